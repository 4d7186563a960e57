"""Verifies a segment's candidates, and drops those whose rows are gone."""

from msqlite._collection.deadline import Deadline
from msqlite._collection.views import Fetch, LiveIds, View
from msqlite._core.index.candidates import Candidates
from msqlite._core.search.cutoffs import Cutoffs
from msqlite._core.search.verification import Verification

Hit = tuple[int, int, int]  # distance, rowid, and which query of a batch

_CHEAP_VERIFICATION = 5  # up to this distance, verifying a row costs about what looking it up does
_PAGE_IDS = 8192


def live_among(live_ids: LiveIds, ids: list[int], deadline: Deadline) -> set[int]:
    """Return the live ids, looking them up a page at a time: there may be a million."""
    live = live_ids(ids[:_PAGE_IDS])
    for first in range(_PAGE_IDS, len(ids), _PAGE_IDS):
        deadline.check()
        live |= live_ids(ids[first : first + _PAGE_IDS])
    return live


def verify(
    view: View,
    fetch: Fetch,
    candidates: Candidates,
    radius: int,
    deadline: Deadline,
    horizon: int | None = None,
    cutoffs: Cutoffs | None = None,
) -> list[Hit]:
    """Return the live hits within a radius. The other candidates get higher bounds."""
    live_ids = view.live_ids
    if live_ids and radius > _CHEAP_VERIFICATION:
        ids = candidates.ids()
        candidates.discard(set(ids) - live_among(live_ids, ids, deadline))
        live_ids = None
    hits: list[Hit] = []
    done = 0
    while done < len(candidates):
        job = Verification(candidates, done, radius, fetch, horizon, cutoffs)
        deadline.run(job)
        hits += job.hits()
        done += len(job)
    if live_ids and hits:
        live = live_among(live_ids, [hit[1] for hit in hits], deadline)
        hits = [hit for hit in hits if hit[1] in live]
    return hits
