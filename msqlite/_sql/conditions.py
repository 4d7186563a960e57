"""Turns the arguments of xFilter into one search, or one range of rows."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from msqlite._errors import UsageError
from msqlite._search.request import ALL_ROWS, RowFilter
from msqlite._sql.arguments import (
    ANY_DISTANCE,
    as_rowid,
    is_nearest,
    is_query,
    number,
    threshold,
    unpack_nearest,
    unpack_query,
)
from msqlite._sql.planner import QUERIES, ROWID_TERMS, Plan, Term
from msqlite._storage.content import HIGHEST_ID, LOWEST_ID
from msqlite._storage.host import Value
from msqlite._values.costs import UNIT
from msqlite._values.queries import Query, query_of


class _QueryTerm(NamedTuple):
    rank: tuple[int, bool]  # by spelling, and then one with no threshold of its own first
    graph: Value
    query: Query
    tau: float


class NearestTerm(NamedTuple):
    """A `ged_nearest()`. No other condition has a say in which rows it picks."""

    query: Query
    tau: float
    k: int


class Conditions:
    """`distance` is measured from the query that ranks first. Other queries only filter rows."""

    def __init__(self, plan: Plan, values: Sequence[Value | set[Value]]) -> None:
        self.shown_query: Value = None  # as the hidden columns show them
        self.shown_tau: Value = None
        self.query: Query | None = None
        self.tau: float = ANY_DISTANCE
        self.others: list[tuple[Query, float]] = []
        self.nearest: list[NearestTerm] = []
        self.is_ambiguous = False
        self.rows = ALL_ROWS
        self.patterns: list[Value] = []
        self.looked_up: Value = None
        queries: list[_QueryTerm] = []
        for term, value in zip(plan.terms, values, strict=True):
            if isinstance(value, set) or term in ROWID_TERMS:
                self._narrow(term, value)
            elif term is Term.MOL_MATCH:
                self.patterns.append(value)
            elif term in (Term.COLUMN_EQ, Term.COLUMN_IN):
                self.looked_up = value
            elif term not in QUERIES:
                if not plan.is_search:
                    raise UsageError("tau needs a query: write table(query, tau)")
                tau = threshold(value, exclusive=term is Term.DISTANCE_LT)
                self.tau = min(self.tau, tau)
                if term is Term.TAU or self.shown_tau is None:
                    self.shown_tau = value if term is Term.TAU else tau
            elif value is None:
                self.tau = -1
            elif term is Term.MATCH and is_nearest(value):
                blob, tau, k = unpack_nearest(value)
                self.nearest.append(NearestTerm(query := query_of(blob), tau, k))
                queries.append(_QueryTerm((QUERIES.index(term), True), blob, query, tau))
            else:
                is_bounded = term is Term.GED_WITHIN or is_query(value)
                graph, tau = unpack_query(value) if is_bounded else (value, ANY_DISTANCE)
                rank = QUERIES.index(term), is_bounded
                queries.append(_QueryTerm(rank, graph, query_of(graph), tau))
        if queries:
            self._choose(queries, Term.TAU in plan.terms)

    def _choose(self, queries: list[_QueryTerm], has_tau: bool) -> None:
        chosen = min(queries, key=lambda term: term.rank) if len(queries) > 1 else queries[0]
        self.shown_query, self.query = chosen.graph, chosen.query
        if chosen.tau < ANY_DISTANCE and not has_tau:
            self.shown_tau = chosen.tau
        if not has_tau and isinstance(self.shown_tau, float) and chosen.query.costs is UNIT:
            self.shown_tau = int(self.shown_tau)
        is_past_chosen = False
        for given in queries:
            is_past_chosen |= given is chosen
            if given is chosen or given.query.same_as(chosen.query):
                self.tau = min(self.tau, given.tau)
                continue
            if given.tau < ANY_DISTANCE:
                self.others.append((given.query, given.tau))
            elif given.query.keep:
                self.others.append((given.query.core_alone(), 0))
            # SQLite lists the last written first, and merges a view's conditions in at the start.
            may_be_from_view = is_past_chosen and chosen.rank == (QUERIES.index(Term.MATCH), True)
            self.is_ambiguous |= given.rank == chosen.rank or may_be_from_view

    def _narrow(self, term: Term, value: Value | set[Value]) -> None:
        """SQLite checks these again, so a range may be too wide but never too narrow."""
        low, high, ids = self.rows
        if isinstance(value, set) or term is Term.ROWID_EQ:
            wanted = map(as_rowid, value if isinstance(value, set) else [value])
            listed = frozenset(row_id for row_id in wanted if row_id is not None)
            ids = listed if ids is None else ids & listed
        elif (limit := number(value)) is not None and LOWEST_ID <= limit < HIGHEST_ID:
            if term in (Term.ROWID_GT, Term.ROWID_GE):
                low = max(low, math.floor(limit) + (term is Term.ROWID_GT))
            else:
                high = min(high, math.ceil(limit))
        self.rows = RowFilter(low, high, ids)
