"""All close pairs, found a batch of queries at a time."""

from array import array
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

from msqlite._collection.collection import Collection
from msqlite._collection.context import Context
from msqlite._collection.guard import Guard
from msqlite._collection.stages import run_filter, verify
from msqlite._collection.views import Portion, View
from msqlite._core.index.filtering import Filtering
from msqlite._core.index.walk import TooManyCandidates
from msqlite._core.verifier.query import Query
from msqlite._errors import UsageError
from msqlite._graphs.graph import Graph
from msqlite._storage.host import Row, quote
from msqlite._values.costs import UNIT, Costs
from msqlite._values.parents import parent_smiles
from msqlite._values.questions import MissingCoreError, Question, question_of

_EMPTY = bytes(Graph())
_BATCH = 256
_SHARED_SPAN = 64
_BATCH_ENTRIES = 1 << 26  # of a segment, times the queries of a batch
_MOST_CANDIDATES = 1 << 15  # of several queries at once; also the most pairs that wait for more

Progress = Callable[[float], None]
Pair = tuple[int, int, int]  # two rowids, and their distance in the core's units
Step = tuple["array[int]", float]  # pairs as runs of three numbers, and the share that is done


class Terms(NamedTuple):
    """What makes two rows a pair. The edits go from the left one to the right one."""

    within: float
    costs: Costs = UNIT
    keep: object = None  # looked for in each left row. One that lacks it is in no pair

    @property
    def is_symmetric(self) -> bool:
        return self.costs.is_symmetric and self.keep is None


def close_pairs(
    left: Collection, right: Collection, terms: Terms, progress: Progress | None = None
) -> Iterator[tuple[int, int, float]]:
    """Yield (left id, right id, distance), and no row with itself.

    Within one collection and on symmetric terms, each pair comes once, lower id first.
    All are of the rows as they were at the start: before the caller's first write to either
    index, the rest of the pairs is worked out and held.
    """
    steps, scale = _steps(left, right, terms), Question(None, _EMPTY, terms.costs).prepared()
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
            yield from zip(numbers, numbers, map(scale.distance, numbers), strict=True)
            if progress:
                progress(step[1])
        if failures:
            raise failures[0]
    finally:
        for collection in (left, right):
            collection.readers.remove(hold_the_rest)


def _steps(left: Collection, right: Collection, terms: Terms) -> Iterator[Step]:
    """One segment of `right` meets all of `left` before the next is read, so it stays cached."""
    untimed = right.context.untimed_guard()
    lefts = left.portions(untimed)
    rights = lefts if left is right else right.portions(untimed)
    # Only a row's value has its numbering, and the charges that a SMARTS may ask for.
    values = (
        left.values(untimed) if terms.keep is not None or right.parents > left.parents else None
    )
    states = {side: side.shadow.read_manifest() for side in (left, right)}
    total = len(rights) * sum(len(portion.view.open(untimed)[0]) for portion in lefts)
    done = 0

    def step(pairs: list[Pair]) -> Iterator[Step]:
        yield array("q", chain.from_iterable(sorted(pairs))), done / total
        for side, manifest in states.items() if done < total else ():
            if side.shadow.read_manifest() != manifest:
                raise UsageError(
                    f"a rollback changed {quote(side.shadow.name)} during a join: "
                    "take list(join(...)) before the loop"
                )

    for view, _ in rights:
        size = max(1, min(_BATCH, _BATCH_ENTRIES // (len(view.open(untimed)[0]) + 1)))
        for entries, batch in _batches(lefts, size, untimed):
            queries, waiting = _queries(left, right, sorted(batch), terms, values), []
            for pairs in _pairs(view, queries, terms, left is right, right.context):
                waiting += pairs
                if len(waiting) >= _MOST_CANDIDATES:
                    yield from step(waiting)
                    waiting = []
            done += entries
            yield from step(waiting)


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


def _queries(
    left: Collection,
    right: Collection,
    batch: list[Row],
    terms: Terms,
    values: Callable[[int], Row | None] | None,
) -> list[tuple[int, Query]]:
    queries = []
    for row_id, blob in batch:
        question = Question(blob, blob or b"", terms.costs)
        if values:
            (guard := right.context.guard()).check()
            value = (values(row_id) or (row_id, blob))[1]
            value = parent_smiles(value) if left.parents or right.parents else value
            try:
                question = question_of(value, None, terms.keep, guard.check)
            except MissingCoreError:
                continue
            question = question._replace(costs=terms.costs)
        queries.append((row_id, question.prepared()))
    return queries


def _pairs(
    view: View, queries: list[tuple[int, Query]], terms: Terms, within_one: bool, context: Context
) -> Iterator[list[Pair]]:
    """Halve the queries until their candidates are few enough to hold."""
    if not queries:
        return
    ids, prepared = [row_id for row_id, _ in queries], [query for _, query in queries]
    guard, is_upward = context.guard(searches=len(ids)), within_one and terms.is_symmetric
    segment, fetch = view.open(guard)
    span, tau = _SHARED_SPAN if guard.threads > 1 else 0, prepared[0].units(terms.within)
    upward, most = ids if is_upward else None, _MOST_CANDIDATES if len(ids) > 1 else 0
    candidates = None
    with suppress(TooManyCandidates):
        candidates = run_filter(
            view, Filtering(segment, prepared, tau, fetch, upward, span, most=most), guard
        )
    if candidates is None:
        for half in (queries[: len(ids) // 2], queries[len(ids) // 2 :]):
            yield from _pairs(view, half, terms, within_one, context)
        return
    hits = verify(view, fetch, candidates, tau, guard)
    pairs = [(ids[query], row_id, distance) for distance, row_id, query in hits]
    if is_upward:
        yield [(min(a, b), max(a, b), d) for a, b, d in pairs]
    else:
        yield [pair for pair in pairs if pair[0] != pair[1] or not within_one]
