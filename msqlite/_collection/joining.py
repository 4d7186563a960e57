"""All close pairs, found a batch of queries at a time."""

from array import array
from collections import deque
from collections.abc import Callable, Iterator
from itertools import chain

from msqlite._collection.collection import Collection
from msqlite._collection.guard import Guard
from msqlite._collection.stages import run_filter, verify
from msqlite._collection.views import Portion, View
from msqlite._core.index.filtering import Filtering
from msqlite._core.verifier.query import Query
from msqlite._errors import UsageError
from msqlite._storage.host import Row, quote

_BATCH = 256
_SHARED_SPAN = 64
_BATCH_ENTRIES = 1 << 26  # bounds the candidates of a batch, were no filter to reject any

Progress = Callable[[float], None]
Step = tuple["array[int]", float]  # pairs as runs of three numbers, and the share that is done


def close_pairs(
    left: Collection, right: Collection, tau: int, progress: Progress | None = None
) -> Iterator[tuple[int, int, int]]:
    """Yield (left id, right id, distance). Within one collection, each pair once, lower id first.

    All are of the rows as they were at the start: before the caller's first write to either
    index, the rest of the pairs is worked out and held.
    """
    steps = _steps(left, right, tau)
    held: deque[Step] = deque()
    failures: list[BaseException] = []

    def hold_the_rest() -> None:
        try:
            held.extend(steps)
        except BaseException as error:
            failures.append(error)  # the write is the caller's, and may well be caught there
            raise

    for collection in (left, right):
        collection.readers.append(hold_the_rest)
    try:
        while step := held.popleft() if held else next(steps, None):
            numbers = iter(step[0])
            yield from zip(numbers, numbers, numbers, strict=True)
            if progress:
                progress(step[1])
        if failures:
            raise failures[0]
    finally:
        for collection in (left, right):
            collection.readers.remove(hold_the_rest)


def _steps(left: Collection, right: Collection, tau: int) -> Iterator[Step]:
    """One segment of `right` meets all of `left` before the next is read, so it stays cached."""
    untimed = right.context.untimed_guard()
    lefts = left.portions(untimed)
    rights = lefts if left is right else right.portions(untimed)
    states = {side: side.shadow.read_manifest() for side in (left, right)}
    total = len(rights) * sum(len(portion.view.open(untimed)[0]) for portion in lefts)
    done = 0
    for view, _ in rights:
        size = max(1, min(_BATCH, _BATCH_ENTRIES // (len(view.open(untimed)[0]) + 1)))
        for entries, batch in _batches(lefts, size, untimed):
            guard = right.context.guard(searches=len(batch) or 1)
            pairs = sorted(_pairs(view, batch, tau, left is right, guard))
            done += entries
            yield array("q", chain.from_iterable(pairs)), done / total
            for side, manifest in states.items() if done < total else ():
                if side.shadow.read_manifest() != manifest:
                    raise UsageError(
                        f"a rollback changed {quote(side.shadow.name)} during a join: "
                        "take list(join(...)) before the loop"
                    )


def _batches(portions: list[Portion], size: int, guard: Guard) -> Iterator[tuple[int, list[Row]]]:
    """Yield a count of entries, and the (id, BLOB) of the live ones.

    They come in the order of the index, where neighbours walk the same nodes.
    """
    for view, blobs in portions:
        segment, fetch = view.open(guard)
        ids = segment.row_ids(fetch)
        for first in range(0, len(ids), size):
            page = ids[first : first + size]
            yield len(page), list(blobs(view.live_ids(page) if view.live_ids else page))


def _pairs(
    view: View, batch: list[Row], tau: int, within_one: bool, guard: Guard
) -> list[tuple[int, int, int]]:
    ids = [row_id for row_id, _ in batch]
    segment, fetch = view.open(guard)
    queries = [Query(blob or b"") for _, blob in batch]
    span = _SHARED_SPAN if guard.threads > 1 else 0
    job = Filtering(segment, queries, tau, fetch, ids if within_one else None, span)
    hits = verify(view, fetch, run_filter(view, job, guard), tau, guard)
    pairs = [(ids[query], row_id, distance) for distance, row_id, query in hits]
    return [(min(a, b), max(a, b), d) for a, b, d in pairs] if within_one else pairs
