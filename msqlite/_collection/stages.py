"""The two stages of a search in one segment: filter, then verify."""

from msqlite._collection.guard import Guard
from msqlite._collection.views import Fetch, LiveIds, View
from msqlite._core.index.candidates import Candidates
from msqlite._core.index.filtering import Filtering

Hit = tuple[int, int, int]  # distance, rowid, and which query of a batch

_CHEAP_VERIFICATION = 5  # up to this distance, verifying a row costs about what looking it up does
_PAGE_IDS = 8192


def live_among(live_ids: LiveIds, ids: list[int], guard: Guard) -> set[int]:
    """Look them up a page at a time, as there may be a million."""
    live = live_ids(ids[:_PAGE_IDS])
    for first in range(_PAGE_IDS, len(ids), _PAGE_IDS):
        guard.check()
        live |= live_ids(ids[first : first + _PAGE_IDS])
    return live


def run_filter(view: View, job: Filtering, guard: Guard) -> Candidates:
    job.unfold(view.make_room, guard.check)
    guard.run(job)
    return job.candidates()


def verify(
    view: View,
    fetch: Fetch,
    candidates: Candidates,
    tau: int,
    guard: Guard,
    horizon: int | None = None,
) -> list[Hit]:
    """Return the live hits. The rest get bounds past `tau`, and up to `horizon` if cheap."""
    live_ids = view.live_ids
    if live_ids and tau > _CHEAP_VERIFICATION:
        ids = candidates.ids()
        candidates.discard(set(ids) - live_among(live_ids, ids, guard))
        live_ids = None
    hits: list[Hit] = []
    done = 0
    while done < len(candidates):
        job = candidates.verification(done, tau, fetch, horizon)
        guard.run(job)
        hits += job.hits()
        done += len(job)
    if live_ids and hits:
        live = live_among(live_ids, [hit[1] for hit in hits], guard)
        hits = [hit for hit in hits if hit[1] in live]
    return hits
