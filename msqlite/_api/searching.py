"""Searches and joins."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from types import EllipsisType
from typing import Any, NamedTuple

import apsw

from msqlite._api.tables import DEFAULT_TABLE, Rows, name_in
from msqlite._collection.joining import Terms, close_pairs
from msqlite._errors import TimeLimitError, UsageError, excerpt
from msqlite._forking import NO_FORK
from msqlite._hosts.connection import session_of
from msqlite._sql.arguments import threshold_or_any
from msqlite._values.costs import read_costs
from msqlite._values.questions import Question, check_keep

DEFAULT_WITHIN = 3
DEFAULT_WITHIN_FOR_TOP = 10


class Hit(NamedTuple):
    """`name` is the column of that name, if there is one. `columns` has all but the graph."""

    rowid: int
    distance: float
    name: Any
    graph: str | bytes
    columns: dict[str, Any]


Find = Callable[[Question, float, int | None], list[Hit]]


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
    distance: float


def reach(within: float | EllipsisType | None, top: int | None) -> float:
    """Check a search's arguments, and return the largest distance that it covers."""
    if top is not None and (not isinstance(top, int) or not 0 <= top < 2**63):
        raise UsageError(f"top must be a whole number, not {excerpt(top)}")
    if isinstance(within, EllipsisType):
        return DEFAULT_WITHIN if top is None else DEFAULT_WITHIN_FOR_TOP
    return threshold_or_any(within)


def search(
    db: apsw.Connection,
    query: object,
    within: float | EllipsisType | None = ...,
    top: int | None = None,
    table: str = DEFAULT_TABLE,
    *,
    costs: object = None,
    keep: object = None,
) -> Hits:
    """Find all rows within a distance of the query, or only the `top` nearest of them.

    `within` is 3 unless given, or 10 with `top`. None sets no bound. If the time runs out, the
    `TimeLimitError` holds the hits so far.
    """
    rows = Rows(db, table)
    return hits_of(rows.question(query, costs, keep), partial(find, rows), within, top)


def hits_of(
    question: Question, find: Find, within: float | EllipsisType | None, top: int | None
) -> Hits:
    try:
        return Hits(question, find(question, reach(within, top), top))
    except TimeLimitError as error:
        error.hits = Hits(question, error.hits)
        raise


def find(rows: Rows, question: Question, tau: float, top: int | None) -> list[Hit]:
    condition = "t.graph MATCH ? AND t.distance <= ? ORDER BY t.distance, t.rowid"
    if top is not None:
        condition += f" LIMIT {top:d}"
    hits, query = [], question.for_sql()
    try:
        for rowid, distance, graph, columns in rows.select("t.distance", condition, query, tau):
            hits.append(Hit(rowid, distance, name_in(columns), graph, columns))
    except TimeLimitError as error:
        error.hits = hits
        raise
    return hits


def terms_of(within: float | None, costs: object, keep: object) -> Terms:
    return Terms(threshold_or_any(within), read_costs(costs), check_keep(keep))


def join(
    db: apsw.Connection,
    within: float | None,
    table: str = DEFAULT_TABLE,
    against: str | None = None,
    *,
    progress: Callable[[float], None] | None = None,
    costs: object = None,
    keep: object = None,
) -> Iterator[Pair]:
    """Yield each pair within a distance once: of one table with `a < b`, or across two.

    Edits go from `a` to `b`, so under asymmetric costs or `keep` one table gives both orders.
    All are of the rows as they were at the start, whatever the caller's loop does to them.
    `within=None` sets no bound. `progress` hears the share of the work done, from 0 to 1.
    """
    left, right, terms = Rows(db, table), Rows(db, against or table), terms_of(within, costs, keep)
    is_turned = left.parents and not right.parents  # only an index of parents finds salts
    if is_turned and not terms.is_symmetric:
        raise UsageError("with these costs or keep, `against` must index parents as `table` does")

    def pairs() -> Iterator[Pair]:
        session = session_of(db)  # which also keeps `db` open
        with session.opened(left.spelling) as first, session.opened(right.spelling) as second:
            if is_turned:
                yield from (
                    Pair(a, b, d) for b, a, d in close_pairs(second, first, terms, progress)
                )
            else:
                yield from map(Pair._make, close_pairs(first, second, terms, progress))

    return pairs()
