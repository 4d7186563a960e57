"""Filter, then verify: one query across a collection's segments."""

from collections.abc import Container, Iterator
from operator import itemgetter
from time import monotonic
from typing import NamedTuple

from msqlite._collection.collection import Collection
from msqlite._collection.guard import Guard
from msqlite._collection.views import Fetch, MemoryView, View
from msqlite._core.index.candidates import Candidates
from msqlite._core.index.filtering import Filtering
from msqlite._core.verifier.distance import compare
from msqlite._core.verifier.query import Query
from msqlite._storage.content import HIGHEST_ID, LOWEST_ID, Order
from msqlite._storage.host import Row

Hit = tuple[int, int, int]  # distance, rowid, and which query of a batch

# Up to here one pass finds all matches. Beyond, each distance waits until it is asked for.
ONE_PASS_DISTANCE = 5
_DISTANCE = itemgetter(0)
_FEW_ROWS = 2000
_SHARED_SPAN = 512
_CHEAP_VERIFICATION = 5  # up to this distance, verifying a row costs about what looking it up does


class Scope(NamedTuple):
    """The rowids that a search may return."""

    low: int = LOWEST_ID
    high: int = HIGHEST_ID
    ids: frozenset[int] | None = None


EVERYTHING = Scope()


def verify(
    view: View, fetch: Fetch, candidates: Candidates, floor: int, tau: int, guard: Guard
) -> tuple[list[Hit], int]:
    """Return the live hits, and how many live candidates may be farther than `tau`."""
    live_ids = view.live_ids
    if live_ids and tau > _CHEAP_VERIFICATION:
        ids = candidates.ids()
        candidates.discard(set(ids) - live_ids(ids))
        live_ids = None
    hits: list[Hit] = []
    done = 0
    while done < len(candidates):
        job = candidates.verification(done, floor, tau, fetch)
        guard.run(job)
        hits += job.hits()
        done += len(job)
    misses = done - len(hits)
    if live_ids and hits:
        live = live_ids([hit[1] for hit in hits])
        hits = [hit for hit in hits if hit[1] in live]
    return hits, misses


def search(
    collection: Collection,
    query: Query,
    tau: int,
    scope: Scope = EVERYTHING,
    lazy: bool = False,
    ties: Order = (),
) -> Iterator[Hit]:
    """Yield the matches by distance, `ties` and rowid. Only time in here counts to the limit."""
    guard = collection.context.guard()
    floor, reach = 0, 0 if lazy or tau > ONE_PASS_DISTANCE else tau
    seen: set[int] = set()
    changes = collection.version
    while True:
        # Rows written since the search began may be nearer than the distances already covered.
        known = floor if changes == collection.version else 0
        hits, exhausted = _within(collection, query, known, reach, scope, seen, guard)
        if ties and len(hits) > 1:
            by_id = {hit[1]: hit for hit in hits}
            hits = sorted(map(by_id.__getitem__, collection.ordered(by_id, ties)), key=_DISTANCE)
        else:
            hits.sort()
        found_at, time_left = collection.version, guard.deadline - monotonic()
        for hit in hits:
            if found_at != collection.version and not _still_holds(collection, query, hit):
                continue
            if hit[0] >= floor:
                yield hit
        if exhausted or reach >= tau:
            return
        seen.update([hit[1] for hit in hits])
        floor = reach = reach + 1
        guard.deadline = monotonic() + time_left
        guard.check()


def _within(
    collection: Collection,
    query: Query,
    floor: int,
    tau: int,
    scope: Scope,
    seen: Container[int],
    guard: Guard,
) -> tuple[list[Hit], bool]:
    """Find the unseen matches, and tell whether no row lies beyond them."""
    views: list[View]
    if scope.ids is not None and len(scope.ids) <= _FEW_ROWS:
        views = [MemoryView(_watched(collection.blobs(scope.ids), guard), guard)]
    else:
        views = collection.views(guard)
    hits: list[Hit] = []
    exhausted = True
    span = _SHARED_SPAN if guard.threads > 1 and tau > 2 else 0  # a near search is too brief
    for view in views:
        segment, fetch = view.open(guard)
        job = Filtering(segment, [query], tau, fetch, None, span)
        guard.run(job)
        candidates = job.candidates()
        exhausted &= len(candidates) == len(segment)
        if not candidates:
            continue
        if scope is not EVERYTHING:
            candidates.restrict(scope.low, scope.high)
            if scope.ids is not None:
                candidates.discard(set(candidates.ids()) - scope.ids)
        if seen:
            candidates.discard(seen)
        found, misses = verify(view, fetch, candidates, floor, tau, guard)
        hits += found
        exhausted &= not misses
    return hits, exhausted


def _watched(rows: Iterator[Row], guard: Guard) -> Iterator[Row]:
    """An index on another table may have to parse each of these."""
    for number, row in enumerate(rows, 1):
        if not number % 16:
            guard.check()
        yield row


def _still_holds(collection: Collection, query: Query, hit: Hit) -> bool:
    for _, blob in list(collection.blobs([hit[1]])):
        found = compare(query, blob, hit[0], collection.context.guard().check)
        return found is not None and found[0] == hit[0]
    return False
