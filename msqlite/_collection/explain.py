"""The filter on its own, and an account of what each stage of a search does."""

from time import perf_counter
from typing import Any

from msqlite._collection.collection import Collection
from msqlite._collection.guard import Guard
from msqlite._collection.stages import live_among, run_filter
from msqlite._collection.views import Fetch, View
from msqlite._core.index.candidates import Candidates
from msqlite._core.index.filtering import Filtering
from msqlite._core.index.filters import FILTERS
from msqlite._core.verifier.query import Query


def _filter(view: View, query: Query, tau: int, guard: Guard) -> tuple[Candidates, Fetch]:
    segment, fetch = view.open(guard)
    candidates = run_filter(view, Filtering(segment, [query], tau, fetch), guard)
    if view.live_ids:
        ids = candidates.ids()
        candidates.discard(set(ids) - live_among(view.live_ids, ids, guard))
    return candidates, fetch


def candidates(collection: Collection, query: Query, within: float) -> list[tuple[int, float]]:
    """List the id and the lower bound of each row that the filter lets through."""
    guard = collection.context.guard()
    tau, found = query.units(within), list[tuple[int, float]]()
    for view in collection.views(guard):
        passed, _ = _filter(view, query, tau, guard)
        found += zip(passed.ids(), map(query.distance, passed.bounds()), strict=True)
    return sorted(found)


def explain(collection: Collection, query: Query, within: float) -> dict[str, Any]:
    guard, tau = collection.context.guard(), query.units(within)
    survivors = dict.fromkeys(["region", *FILTERS, "forest"], 0)
    entries = passed_count = matches = 0
    filter_seconds = verify_seconds = 0.0
    for view in collection.views(guard):
        started = perf_counter()
        passed, fetch = _filter(view, query, tau, guard)
        filtered = perf_counter()
        done = 0
        while done < len(passed):
            job = passed.verification(done, tau, fetch)
            guard.run(job)
            matches += len(job.hits())
            survivors["forest"] += job.searched
            done += len(job)
        verify_seconds += perf_counter() - filtered
        filter_seconds += filtered - started
        passed_count += len(passed)

        segment, fetch = view.open(guard)
        census = Filtering(segment, [query], tau, fetch)
        entries += len(segment)
        survivors["region"] += census.region_rows
        for name, count in zip(FILTERS, census.count_survivors(guard.check), strict=True):
            survivors[name] += count
    return {
        "graphs": entries,
        "survivors": survivors,
        "candidates": passed_count,
        "matches": matches,
        "filter_ms": round(1000 * filter_seconds, 4),
        "verify_ms": round(1000 * verify_seconds, 4),
    }
