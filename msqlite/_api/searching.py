"""Searches and joins."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from types import EllipsisType
from typing import Any, NamedTuple

import apsw

from msqlite._api.tables import DEFAULT_TABLE, Rows, name_in
from msqlite._collection.joining import close_pairs
from msqlite._core.verifier.distance import MAX_DISTANCE
from msqlite._errors import TimeLimitError, UsageError, excerpt
from msqlite._forking import NO_FORK
from msqlite._hosts.connection import session_of
from msqlite._sql.arguments import threshold
from msqlite._values.forms import graph_blob

DEFAULT_WITHIN = 3
DEFAULT_WITHIN_FOR_TOP = 10


class Hit(NamedTuple):
    """`name` is the column of that name, if there is one. `columns` has all but the graph."""

    rowid: int
    distance: int
    name: Any
    graph: str | bytes
    columns: dict[str, Any]


Find = Callable[[bytes, int, int | None], list[Hit]]


class Hits(list[Hit]):
    """A list of hits by distance, then rowid, that draws itself in Jupyter."""

    def __init__(self, query: object, hits: Iterable[Hit] = ()) -> None:
        super().__init__(hits)
        self._query = query

    def _repr_html_(self) -> str:
        with NO_FORK:
            from msqlite._drawing.report import fragment

        return fragment(self._query, self)


class Pair(NamedTuple):
    """Two rowids and their distance."""

    a: int
    b: int
    distance: int


def reach(within: float | EllipsisType | None, top: int | None) -> int:
    """Check a search's arguments, and return the largest distance that it covers."""
    if top is not None and (not isinstance(top, int) or not 0 <= top < 2**63):
        raise UsageError(f"top must be a whole number, not {excerpt(top)}")
    if isinstance(within, EllipsisType):
        return DEFAULT_WITHIN if top is None else DEFAULT_WITHIN_FOR_TOP
    return MAX_DISTANCE if within is None else threshold(within)


def search(
    db: apsw.Connection,
    query: object,
    within: float | EllipsisType | None = ...,
    top: int | None = None,
    table: str = DEFAULT_TABLE,
) -> Hits:
    """Find all rows within a distance of the query, or only the `top` nearest of them.

    `within` is 3 unless given, or 10 with `top`. None sets no bound. If the time runs out, the
    `TimeLimitError` holds the hits so far.
    """
    return hits_of(query, partial(find, Rows(db, table)), within, top)


def hits_of(
    query: object, find: Find, within: float | EllipsisType | None, top: int | None
) -> Hits:
    try:
        return Hits(query, find(graph_blob(query), reach(within, top), top))
    except TimeLimitError as error:
        error.hits = Hits(query, error.hits)
        raise


def find(rows: Rows, blob: bytes, tau: int, top: int | None) -> list[Hit]:
    condition = "t.graph MATCH ? AND t.distance <= ? ORDER BY t.distance, t.rowid"
    if top is not None:
        condition += f" LIMIT {top:d}"
    hits = []
    try:
        for rowid, distance, graph, columns in rows.select("t.distance", condition, blob, tau):
            hits.append(Hit(rowid, distance, name_in(columns), graph, columns))
    except TimeLimitError as error:
        error.hits = hits
        raise
    return hits


def join(
    db: apsw.Connection,
    within: float | None,
    table: str = DEFAULT_TABLE,
    against: str | None = None,
    *,
    progress: Callable[[float], None] | None = None,
) -> Iterator[Pair]:
    """Yield each pair within a distance once: of one table with `a < b`, or across two.

    All are of the rows as they were at the start, whatever the caller's loop does to them.
    `within=None` sets no bound. `progress` hears the share of the work done, from 0 to 1.
    """
    left, right, tau = Rows(db, table), Rows(db, against or table), reach(within, None)

    def pairs() -> Iterator[Pair]:
        session = session_of(db)  # which also keeps `db` open
        with session.opened(left.spelling) as first, session.opened(right.spelling) as second:
            yield from map(Pair._make, close_pairs(first, second, tau, progress))

    return pairs()
