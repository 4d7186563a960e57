"""The two stages of a search in one segment: filter, then verify."""

from msqlite._collection.guard import Guard
from msqlite._collection.views import Fetch, View
from msqlite._core.index.candidates import Candidates
from msqlite._core.index.filtering import Filtering

Hit = tuple[int, int, int]  # distance, rowid, and which query of a batch

_CHEAP_VERIFICATION = 5  # up to this distance, verifying a row costs about what looking it up does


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
        candidates.discard(set(ids) - live_ids(ids))
        live_ids = None
    hits: list[Hit] = []
    done = 0
    while done < len(candidates):
        job = candidates.verification(done, tau, fetch, horizon)
        guard.run(job)
        hits += job.hits()
        done += len(job)
    if live_ids and hits:
        live = live_ids([hit[1] for hit in hits])
        hits = [hit for hit in hits if hit[1] in live]
    return hits
