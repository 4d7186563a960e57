"""Turns the values that SQLite hands a cursor into one search or one range of rows."""

import math
from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

from msqlite._collection.widening import EVERYTHING, Scope
from msqlite._errors import UsageError
from msqlite._sql.arguments import ANY_DISTANCE, as_rowid, is_query, number, threshold, unpack_query
from msqlite._sql.planner import QUERIES, Plan
from msqlite._storage.content import HIGHEST_ID, LOWEST_ID
from msqlite._storage.host import Value
from msqlite._values.costs import UNIT
from msqlite._values.questions import Question, question_of

_RANK = attrgetter("rank")


class _Given(NamedTuple):
    rank: tuple[int, bool]  # by spelling, and then one with no threshold of its own first
    graph: Value
    question: Question
    tau: float


class Conditions:
    """`distance` is measured from the query of the first rank. Others only narrow the rows down."""

    def __init__(self, plan: Plan, values: Sequence[Value | set[Value]]) -> None:
        self.query: Value = None  # as the hidden columns show them
        self.shown_tau: Value = None
        self.question: Question | None = None
        self.tau: float = ANY_DISTANCE
        self.others: list[tuple[Question, float]] = []
        self.is_ambiguous = False
        self.scope = EVERYTHING
        queries: list[_Given] = []
        for term, value in zip(plan.terms, values, strict=True):
            if isinstance(value, set) or term.startswith("rowid"):
                self._narrow(term, value)
            elif term not in QUERIES:
                if not plan.is_search:
                    raise UsageError("tau needs a query: write table(query, tau)")
                tau = threshold(value, exclusive=term == "distance <")
                self.tau = min(self.tau, tau)
                if term == "tau" or self.shown_tau is None:
                    self.shown_tau = value if term == "tau" else tau
            elif value is None:
                self.tau = -1
            else:
                is_bounded = term == "ged_within" or is_query(value)
                graph, tau = unpack_query(value) if is_bounded else (value, ANY_DISTANCE)
                rank = QUERIES.index(term), is_bounded
                queries.append(_Given(rank, graph, question_of(graph), tau))
        if queries:
            self._choose(queries, "tau" in plan.terms)

    def _choose(self, queries: list[_Given], has_tau: bool) -> None:
        chosen = min(queries, key=_RANK) if len(queries) > 1 else queries[0]
        self.query, self.question = chosen.graph, chosen.question
        if chosen.tau < ANY_DISTANCE and not has_tau:
            self.shown_tau = chosen.tau
        if not has_tau and isinstance(self.shown_tau, float) and chosen.question.costs is UNIT:
            self.shown_tau = int(self.shown_tau)
        is_past_chosen = False
        for given in queries:
            is_past_chosen |= given is chosen
            if given is chosen or given.question.same_as(chosen.question):
                self.tau = min(self.tau, given.tau)
                continue
            if given.tau < ANY_DISTANCE:
                self.others.append((given.question, given.tau))
            elif given.question.keep:
                self.others.append((given.question.core_alone(), 0))
            # SQLite lists the last written first, and merges a view's conditions in at the start.
            may_be_a_views = is_past_chosen and chosen.rank == (QUERIES.index("match"), True)
            self.is_ambiguous |= given.rank == chosen.rank or may_be_a_views

    def _narrow(self, term: str, value: Value | set[Value]) -> None:
        """SQLite checks these again, so a range may be too wide but never too narrow."""
        low, high, ids = self.scope
        if isinstance(value, set) or term == "rowid =":
            wanted = map(as_rowid, value if isinstance(value, set) else [value])
            listed = frozenset(row_id for row_id in wanted if row_id is not None)
            ids = listed if ids is None else ids & listed
        elif (limit := number(value)) is not None and LOWEST_ID <= limit < HIGHEST_ID:
            if term.startswith("rowid >"):
                low = max(low, math.floor(limit) + (term == "rowid >"))
            else:
                high = min(high, math.ceil(limit))
        self.scope = Scope(low, high, ids)
