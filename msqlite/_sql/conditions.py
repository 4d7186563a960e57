"""Turns the values that SQLite hands a cursor into one search or one range of rows."""

import math
from collections.abc import Sequence

from msqlite._collection.search import EVERYTHING, Scope
from msqlite._core.verifier import MAX_DISTANCE
from msqlite._errors import UsageError
from msqlite._graphs.values import graph_blob
from msqlite._sql.arguments import as_rowid, is_query, number, threshold, unpack_query
from msqlite._sql.planner import Plan
from msqlite._storage.content import HIGHEST_ID, LOWEST_ID
from msqlite._storage.host import Value


class Conditions:
    """`distance` is measured from the first query. Any others only narrow the rows down."""

    def __init__(self, plan: Plan, values: Sequence[Value | set[Value]]) -> None:
        self.query: Value = None  # as the hidden columns show them
        self.shown_tau: Value = None
        self.blob: bytes | None = None
        self.tau = MAX_DISTANCE
        self.others: list[tuple[bytes, int]] = []
        self.scope = EVERYTHING
        for term, value in zip(plan.terms, values, strict=True):
            if isinstance(value, set) or term.startswith("rowid"):
                self._narrow(term, value)
            elif term == "tau" or term.startswith("distance"):
                if not plan.is_search:
                    raise UsageError("tau needs a query: write table(query, tau)")
                self._limit(threshold(value, exclusive=term == "distance <"))
                if term == "tau":
                    self.shown_tau = value
            else:
                self._add_query(term, value)

    def _limit(self, tau: int) -> None:
        if tau < self.tau:
            self.tau = tau
            if self.shown_tau is None:
                self.shown_tau = tau

    def _add_query(self, term: str, value: Value) -> None:
        if value is None:
            self.tau = -1
            return
        graph, tau = value, MAX_DISTANCE
        if term == "ged_within" or is_query(value):
            graph, tau = unpack_query(value)
        blob = graph_blob(graph)
        if self.blob is None:
            self.query, self.blob = graph, blob
        if blob == self.blob:
            self._limit(tau)
        elif tau < MAX_DISTANCE:
            self.others.append((blob, tau))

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
