"""Steps through a search, a list of rowids or the whole table. Method names are APSW's."""

from collections.abc import Callable, Container, Iterator, Sequence

from msqlite._collection.collection import Collection
from msqlite._collection.deadline import Deadline
from msqlite._core.codecs.bits import DecodeError
from msqlite._errors import Error, TimeLimitError, UsageError
from msqlite._search.executor import Match, execute
from msqlite._search.request import SearchRequest
from msqlite._sql import refusals
from msqlite._sql.arguments import ANY_DISTANCE
from msqlite._sql.conditions import Conditions
from msqlite._sql.declaration import Columns
from msqlite._sql.plan_checks import PlanCheck, PlanChecker, Serial
from msqlite._sql.planner import Method, Plan
from msqlite._sql.reporting import adapted, reported
from msqlite._storage.host import Row, Value
from msqlite._values.edits import find_distance
from msqlite._values.queries import Query

_MOST_REPEATS = 50
_NOTHING: Iterator[Row] = iter(())
_SORTED_BY_SQLITE = (
    ". SQLite asks for every row if ORDER BY has more than distance and the table's own columns. "
    "Then add AND distance <= (SELECT max(distance) FROM (SELECT distance FROM table(query) "
    "ORDER BY distance LIMIT k))"
)


class Cursor:
    _plan: Plan
    _conditions: Conditions
    _repeated: tuple[bytes, float, object] | None = None
    _repeats: int
    _remembered: dict[int, Match]
    _uncommitted: Container[int]  # rows whose remembered hits may be out of date
    _refusal: Callable[[], UsageError] | None  # what reading a hidden column raises
    _check: PlanCheck | None = None

    def __init__(
        self,
        collection: Collection,
        columns: Columns,
        plans: dict[tuple[int, str], Plan],
        checker: PlanChecker,
    ) -> None:
        self.collection = collection
        self._columns, self._plans, self._checker = columns, plans, checker
        self._hidden_read: list[int] = []  # the last few hidden columns that SQLite asked for
        self._rows = _NOTHING
        self._current: Row | None = None  # a Match in a search; else the id and the plan's columns
        self._values: Row | None = None

    @reported
    def Filter(self, mask: int, text: str, values: Sequence[Value | set[Value]]) -> None:
        text, _, numbers = text.partition(" #")
        serial = Serial(*map(int, numbers.split("."))) if numbers else None
        self._plan = plan = self._plans[mask, text]
        self._conditions = conditions = Conditions(plan, values)
        self._check = self._checker.of_plan(serial) if serial else None
        self._refusal = self._choose_refusal(serial)
        if not plan.is_search:
            self._rows = self._watched(self._scan()) if self._check else self._scan()
        elif conditions.query is None or conditions.tau < 0:
            self._rows = _NOTHING
        elif self._refusal and plan.relies_on_distance:
            raise self._refusal()
        else:
            is_lazy, queries = plan.method is Method.LIMITED_SEARCH, [conditions.query.prepared()]
            request = SearchRequest(
                queries, conditions.tau, None, conditions.rows, ties=plan.ties, is_lazy=is_lazy
            )
            deadline = self.collection.context.deadline()
            if conditions.others:
                request = self._with_other_queries(request, deadline)
            self._rows = self._search(conditions.query, request, deadline)
        self._advance()

    def _choose_refusal(self, serial: Serial | None) -> Callable[[], UsageError] | None:
        """Choose the error for a plan whose `distance` would be wrong.

        SQLite may run `(near a OR near b) AND distance < 2` as one search for each branch, with
        the test of `distance` in neither. `whole` is then the round of plans for the whole OR.
        """
        if (check := self._check) and serial:
            whole = self._checker.begin_run(serial, check)
            # With no threshold, the first branch would take every row from the others.
            if whole in check.short_of or (
                whole is not None and self._conditions.tau == ANY_DISTANCE
            ):
                if not check.may_read_all:  # the later branches cannot tell what they are
                    raise refusals.split_or()
                return refusals.split_or
        if self._plan.is_unsure:
            return refusals.row_by_row
        return refusals.two_queries if self._conditions.is_ambiguous else None

    def _search(self, query: Query, request: SearchRequest, deadline: Deadline) -> Iterator[Match]:
        """A join may ask about row after row. Past a few, one search answers for all of them."""
        collection, ids = self.collection, request.rows.ids
        if ids is not None and len(ids) == 1 and request.is_near:
            if self._repeated != (asked := (query.for_sql(), request.within, collection.version)):
                self._repeated, self._repeats, self._remembered = asked, 0, {}
            self._repeats += 1
            if self._repeats == _MOST_REPEATS:
                found = execute(
                    collection, SearchRequest(request.queries, request.within), deadline
                )
                self._remembered = {hit[1]: hit for hit in found}
                self._uncommitted = collection.uncommitted()
            if self._repeats >= _MOST_REPEATS and min(ids) not in self._uncommitted:
                hit, accepts = self._remembered.get(min(ids)), request.accepts
                return iter([hit] if hit and (accepts is None or accepts(*hit[:2])) else [])
        hits = execute(collection, request, deadline)
        return hits if self._plan.is_ordered or request.is_near else _advised(hits)

    def _with_other_queries(self, request: SearchRequest, deadline: Deadline) -> SearchRequest:
        """Let the index answer the query with the least threshold first, as that is quickest."""
        queries = [(other.prepared(), limit) for other, limit in self._conditions.others]
        (nearest, least), rows = min(queries, key=lambda other: other[1]), request.rows
        if least < request.within:
            found = execute(self.collection, SearchRequest([nearest], least, rows=rows), deadline)
            rows = rows._replace(ids=frozenset(hit[1] for hit in found))

        def meets_the_others(_: float, row_id: int) -> bool:
            deadline.check()
            return any(
                all(
                    find_distance(q, graph, limit, deadline.check) is not None
                    for q, limit in queries
                )
                for _, graph in list(self.collection.blobs([row_id], deadline))
            )

        return request._replace(rows=rows, accepts=meets_the_others)

    def _scan(self) -> Iterator[Row]:
        low, high, ids = self._conditions.rows
        if ids is None:
            return self.collection.scan(self._plan.columns, low, high)
        return filter(None, (self.collection.row(self._plan.columns, i) for i in sorted(ids)))

    def _watched(self, rows: Iterator[Row]) -> Iterator[Row]:
        """A row that is left with some hidden columns unread has failed a test of `query`."""
        check = self._check
        assert check is not None
        for row in rows:
            self._checker.failed_tests, self._hidden_read = 0, []
            yield row
            if (
                self._columns.query in check.hidden
                and not check.may_read_all
                and set() < set(self._hidden_read) < check.hidden
            ):
                raise refusals.row_by_row()

    def Next(self) -> None:
        try:
            self._advance()
        except (DecodeError, Error) as error:
            raise adapted(self.collection, error) from None

    def _advance(self) -> None:
        """A hit's values are read with it. In a join, the row may change before SQLite asks."""
        self._current = self._values = next(self._rows, None)
        if self._current and self._plan.is_search and self._plan.columns:
            self._values = self._fetch(self._plan.columns)

    def Eof(self) -> bool:
        return self._current is None

    def Rowid(self) -> int:
        assert self._current is not None
        return self._current[1 if self._plan.is_search else 0]  # type: ignore[no-any-return]

    def Column(self, number: int) -> Value:
        columns = self._columns
        if 0 <= number < columns.stored:
            return self._stored(number)
        if not columns.stored <= number <= columns.command:
            return self.Rowid()
        if number == columns.command:
            return None
        if (self._refusal or self._check) and (refusal := self._refusal_of(number)):
            raise adapted(self.collection, refusal())
        if not self._plan.is_search:
            return None
        if number == columns.distance:
            return self._current[0] if self._current else None
        return (
            self._conditions.shown_query if number == columns.query else self._conditions.shown_tau
        )

    def ColumnNoChange(self, number: int) -> Value:
        """An UPDATE reads each column that it leaves as it is."""
        return (
            None if self._columns.query <= number < self._columns.command else self.Column(number)
        )

    def _refusal_of(self, number: int) -> Callable[[], UsageError] | None:
        columns, check = self._columns, None if self._plan.is_search else self._check
        if check and check.tests_query and number == columns.query:
            return refusals.row_by_row
        self._hidden_read = [*self._hidden_read[-8:], number]
        # In older SQLites, UPDATE ... FROM reads every column in order, and does not say why.
        in_order = self._hidden_read[columns.query - number - 1 :]
        if self._plan.is_update and in_order == [*range(columns.query, number + 1)]:
            return None
        # NULL is the truth for a row that has failed every query.
        if check and check.row_tests and self._checker.failed_tests < check.row_tests:
            return refusals.row_by_row
        return self._refusal

    def _stored(self, number: int) -> Value:
        used = self._plan.columns
        if number not in used:
            return self._fetch((number,))[1]  # type: ignore[no-any-return]
        assert self._values is not None
        return self._values[1 + used.index(number)]  # type: ignore[no-any-return]

    @reported
    def _fetch(self, columns: Sequence[int]) -> Row:
        row = self.collection.row(columns, self.Rowid())
        if row is None:
            raise DecodeError(f"it lists row {self.Rowid()}, which is gone")
        return row

    def Close(self) -> None:
        self._rows = _NOTHING


def _advised(hits: Iterator[Match]) -> Iterator[Match]:
    try:
        yield from hits
    except TimeLimitError as error:
        error.args = (f"{error}{_SORTED_BY_SQLITE}",)
        raise
