"""Searches and joins."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from types import EllipsisType
from typing import Any, NamedTuple

import apsw

from msqlite._api.tables import DEFAULT_TABLE, Rows, name_in
from msqlite._collection.joining import close_pairs
from msqlite._core.verifier.distance import MAX_DISTANCE
from msqlite._errors import UsageError, excerpt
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

    `within` is 3 unless given, or 10 with `top`. None sets no bound.
    """
    return Hits(query, find(Rows(db, table), graph_blob(query), reach(within, top), top))


def find(rows: Rows, blob: bytes, tau: int, top: int | None, floor: int = 0) -> list[Hit]:
    condition = "t.graph MATCH ? AND t.distance BETWEEN ? AND ? ORDER BY t.distance, t.rowid"
    if top is not None and not floor:  # with a floor, a LIMIT would only redo the nearer distances
        condition += f" LIMIT {top:d}"
    return [
        Hit(rowid, distance, name_in(columns), graph, columns)
        for rowid, distance, graph, columns in islice(
            rows.select("t.distance", condition, blob, floor, tau), top
        )
    ]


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
