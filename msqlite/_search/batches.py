"""Many queries, each with its own hits and its own time, a batch to each run of the executor."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from time import monotonic
from typing import NamedTuple, TypeVar

from msqlite._collection.collection import Collection
from msqlite._collection.deadline import Deadline
from msqlite._core.search.known_pairs import KnownPairs
from msqlite._core.sweep.layout import suits_sweep
from msqlite._core.verifier.query import PreparedQuery
from msqlite._errors import TimeLimitError, UsageError
from msqlite._search.executor import execute
from msqlite._search.joins import JoinRequest, RowQueries
from msqlite._search.request import SearchRequest
from msqlite._storage.host import quote

T = TypeVar("T")

_MOST_QUERIES = 256
_MOST_ENTRIES = 1 << 26  # rows times queries. The sweep keeps two bytes for each
_BRIEF_SECONDS = 1  # batches grow until they take this long, so that results keep coming

# Makes the request for a batch. It gets the deadline, for the work of its conditions.
MakeRequest = Callable[[Sequence[PreparedQuery], Deadline], SearchRequest]


class Answer(NamedTuple):
    """One query's hits, as (distance, rowid) in order."""

    hits: list[tuple[float, int]]
    timed_out: bool = False
    complete_within: float | None = None  # if it did, no hit is missing up to here


def answers(
    collection: Collection, queries: Iterable[PreparedQuery], make_request: MakeRequest
) -> Iterator[Answer]:
    """Yield each query's answer, in their order. They must share their costs."""
    for batch in _batches(collection, iter(queries)):
        yield from _answer(collection, batch, lambda _, *rest: make_request(*rest))


def _batches(collection: Collection, items: Iterator[T]) -> Iterator[list[T]]:
    rows = sum(segment.rows for segment in collection.shadow.read_manifest().segments)
    size, most = 4, max(1, min(_MOST_QUERIES, _MOST_ENTRIES // (rows + 1)))
    while batch := list(islice(items, min(size, most))):
        started = monotonic()
        yield batch
        size *= 2 if monotonic() - started < _BRIEF_SECONDS and size < most else 1


def _answer(
    collection: Collection,
    queries: list[PreparedQuery],
    make_request: Callable[[list[int], Sequence[PreparedQuery], Deadline], SearchRequest],
) -> list[Answer]:
    """Those that the sweep cannot take go by themselves, so as not to keep it from the others."""
    found = [Answer([]) for _ in queries]

    def time_out(places: list[int], query: int, complete_within: float | None) -> None:
        found[places[query]] = Answer(found[places[query]].hits, True, complete_within)

    suits = list(map(suits_sweep, queries))
    for kind in set(suits):
        places = [place for place, own in enumerate(suits) if own == kind]
        # The executor times each query's verifying. This limit on the whole is for all other work,
        # and leaves room for one query that uses the time of every thread.
        threads = collection.context.settings.threads
        deadline = collection.context.deadline(len(places) + threads * (len(places) > 1))
        request = make_request(places, [queries[place] for place in places], deadline)
        request = request._replace(timed_out=partial(time_out, places))
        try:
            for distance, row_id, query in execute(collection, request, deadline):
                found[places[query]].hits.append((distance, row_id))
        except TimeLimitError:  # in a condition, before any search began
            for query in range(len(places)):
                time_out(places, query, None)
    return found


def answers_of_rows(
    left: Collection,
    right: Collection,
    join: JoinRequest,
    top: int,
    make_request: MakeRequest,
    progress: Callable[[float], None] | None,
) -> Iterator[tuple[int, Answer]]:
    """Yield each rowid of `left` with its `top` nearest other rows of `right`, in no set order."""
    rows, known = RowQueries(left, right, join), KnownPairs()
    manifest, version, done = left.shadow.read_manifest(), right.version, 0

    is_mutual = left is right and join.is_symmetric

    def request_for(
        ids: list[int], places: list[int], queries: Sequence[PreparedQuery], deadline: Deadline
    ) -> SearchRequest:
        request = make_request(queries, deadline)._replace(top=top + (left is right))
        if is_mutual and not request.accepts and version == right.version:
            return request._replace(apply_known=partial(known.apply, [ids[i] for i in places]))
        return request

    each = (row for _, page in rows.pages(_MOST_QUERIES) for row in page)
    for batch in _batches(right, each):
        ids = [row_id for row_id, query in batch if query]
        queries = [query for _, query in batch if query]
        yield from ((row_id, Answer([])) for row_id, query in batch if not query)
        found = _answer(right, queries, partial(request_for, ids))
        for row_id, query, answer in zip(ids, queries, found, strict=True):
            if left is right:
                if is_mutual and not answer.timed_out:
                    hits = [(query.units(distance), other) for distance, other in answer.hits]
                    reach = hits[-1][0] if len(hits) > top else query.units(join.within) + 1
                    known.add(row_id, hits, reach)
                answer = without_row(answer, row_id, top)
            yield row_id, answer
        if progress:
            progress(min(1, (done := done + len(batch)) / rows.entries))
        if left.shadow.read_manifest() != manifest:
            raise UsageError(f"{quote(left.shadow.name)} changed while its rows were the queries")


def without_row(answer: Answer, row_id: int, top: int) -> Answer:
    return answer._replace(hits=[hit for hit in answer.hits if hit[1] != row_id][:top])
