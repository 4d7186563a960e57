"""All close pairs, found a batch of queries at a time."""

from collections.abc import Callable, Iterator

from msqlite._collection.collection import Collection
from msqlite._collection.guard import Guard
from msqlite._collection.search import verify
from msqlite._collection.views import View
from msqlite._core.filtering import Filtering
from msqlite._core.query import Query
from msqlite._storage.host import Row

_BATCH = 256
_SHARED_SPAN = 64
_BATCH_ENTRIES = 1 << 26  # bounds the candidates of a batch, were no filter to reject any

Progress = Callable[[float], None]


def close_pairs(
    left: Collection, right: Collection, tau: int, progress: Progress | None = None
) -> Iterator[tuple[int, int, int]]:
    """Yield (left id, right id, distance). Within one collection, each pair once, lower id first.

    One segment of `right` meets all of `left` before the next is read, so that it stays cached.
    """
    views = right.views(right.context.untimed_guard())
    total = max(1, len(views) * int(str(left.info()["graphs"]))) if progress else 1
    done = 0
    for view in views:
        entries = len(view.open(right.context.untimed_guard())[0])
        for batch in _batches(left, max(1, min(_BATCH, _BATCH_ENTRIES // (entries + 1)))):
            guard = right.context.guard(searches=len(batch))
            yield from sorted(_pairs(view, batch, tau, left is right, guard))
            done += len(batch)
            if progress:
                progress(done / total)


def _batches(collection: Collection, size: int) -> Iterator[list[Row]]:
    """Yield rows of (id, BLOB) in the order of the index, where neighbours walk the same nodes."""
    guard = collection.context.untimed_guard()
    for view in collection.views(guard):
        segment, fetch = view.open(guard)
        ids = segment.row_ids(fetch)
        for first in range(0, len(ids), size):
            page = ids[first : first + size]
            yield list(collection.blobs(view.live_ids(page) if view.live_ids else page))


def _pairs(
    view: View, batch: list[Row], tau: int, within_one: bool, guard: Guard
) -> list[tuple[int, int, int]]:
    ids = [row_id for row_id, _ in batch]
    segment, fetch = view.open(guard)
    queries = [Query(blob or b"") for _, blob in batch]
    span = _SHARED_SPAN if guard.threads > 1 else 0
    job = Filtering(segment, queries, tau, fetch, ids if within_one else None, span)
    guard.run(job)
    hits, _ = verify(view, fetch, job.candidates(), 0, tau, guard)
    pairs = [(ids[query], row_id, distance) for distance, row_id, query in hits]
    return [(min(a, b), max(a, b), d) for a, b, d in pairs] if within_one else pairs
