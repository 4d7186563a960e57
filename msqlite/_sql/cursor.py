"""Steps through a search, a list of rowids or the whole table. Method names are APSW's."""

from collections.abc import Callable, Container, Iterator, Sequence

from msqlite._collection.collection import Collection
from msqlite._collection.deadline import Deadline
from msqlite._core.codecs.bits import DecodeError
from msqlite._errors import Error, TimeLimitError, UsageError
from msqlite._forking import FORK_LOCK
from msqlite._search.executor import Match, execute
from msqlite._search.request import ALL_ROWS, SearchRequest
from msqlite._sql import refusals
from msqlite._sql.arguments import ANY_DISTANCE
from msqlite._sql.conditions import Conditions
from msqlite._sql.declaration import Columns
from msqlite._sql.plan_checks import PlanCheck, PlanChecker, Serial
from msqlite._sql.planner import Method, Plan, Plans, Term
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
    _picked: frozenset[int]  # the rows that every ged_nearest() picks
    _picked_for: object = None
    _screened: tuple[object, frozenset[int]] = None, frozenset()  # a key, and possible matches
    _cached: dict[int, Match]
    _uncommitted: Container[int]  # rows whose remembered hits may be out of date
    _refusal: Callable[[], UsageError] | None  # makes the error for reading a hidden column
    _check: PlanCheck | None = None
    _found_at: int | None  # the database's version at a hit whose graph has yet to be read

    def __init__(
        self, collection: Collection, columns: Columns, plans: Plans, checker: PlanChecker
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
        self._check = check = self._checker.of_plan(serial) if serial else None
        self._refusal = self._choose_refusal(serial)
        if not plan.is_search:
            self._rows = self._checked_scan(self._scan(), check) if check else self._scan()
        elif conditions.query is None or conditions.tau < 0 or None in conditions.patterns:
            self._rows = _NOTHING
        elif self._refusal and plan.relies_on_distance:
            raise self._refusal()
        else:
            # SQLite applies a LIMIT itself, by asking for no more. The executor works only on
            # demand, but makes one pass of a near search unless it is told of the LIMIT.
            is_lazy, queries = plan.method is not Method.SEARCH, [conditions.query.prepared()]
            request = SearchRequest(
                queries, conditions.tau, None, conditions.rows, ties=plan.ties, is_lazy=is_lazy
            )
            deadline = self.collection.context.deadline()
            if conditions.nearest:
                request = self._among_nearest(request, deadline)
            if conditions.others:
                request = self._with_other_queries(request, deadline)
            if conditions.patterns:
                request = self._with_patterns(request, deadline)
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
            is_unbounded = whole is not None and self._conditions.tau == ANY_DISTANCE
            if is_unbounded or whole in check.missing_from:
                if not check.may_read_all:  # the later branches could not detect the split
                    raise refusals.split_or()
                return refusals.split_or
        if self._plan.lacks_query:
            return refusals.row_by_row
        return refusals.two_queries if self._conditions.is_ambiguous else None

    def _search(self, query: Query, request: SearchRequest, deadline: Deadline) -> Iterator[Match]:
        """Run the search. If a join probes it rowid by rowid many times, run it once and cache."""
        collection, ids = self.collection, request.rows.ids
        if ids is not None and len(ids) == 1 and request.is_near:
            if self._repeated != (key := (query.for_sql(), request.within, collection.version)):
                self._repeated, self._repeats, self._cached = key, 0, {}
            self._repeats += 1
            if self._repeats == _MOST_REPEATS:
                unfiltered = SearchRequest(request.queries, request.within)
                self._cached = {hit[1]: hit for hit in execute(collection, unfiltered, deadline)}
                self._uncommitted = collection.uncommitted()
            if self._repeats >= _MOST_REPEATS and min(ids) not in self._uncommitted:
                hit, accepts = self._cached.get(min(ids)), request.accepts
                return iter([hit] if hit and (accepts is None or accepts(*hit[:2])) else [])
        hits = execute(collection, request, deadline)
        is_bounded = self._plan.is_ordered or request.is_near or request.top is not None
        return hits if is_bounded else _with_timeout_advice(hits)

    def _among_nearest(self, request: SearchRequest, deadline: Deadline) -> SearchRequest:
        """Keep a search to the rows that each ged_nearest() picks."""
        conditions, rows = self._conditions, request.rows
        first, *more = conditions.nearest
        is_alone = not (more or conditions.others or request.ties) and rows is ALL_ROWS
        if is_alone and first.query is conditions.query:
            return request._replace(top=first.k)
        # A join may ask of one rowid after another, and must not search for each.
        key = self.collection.version, [(q.for_sql(), tau, k) for q, tau, k in conditions.nearest]
        if self._picked_for != key or self.collection.uncommitted(self._picked):
            picks = (SearchRequest([q.prepared()], tau, k) for q, tau, k in conditions.nearest)
            found = ({hit[1] for hit in execute(self.collection, one, deadline)} for one in picks)
            self._picked, self._picked_for = frozenset(set.intersection(*found)), key
        rows = rows.among(self._picked)
        return request._replace(rows=rows, top=len(rows.ids or ()))

    def _with_other_queries(self, request: SearchRequest, deadline: Deadline) -> SearchRequest:
        """Let the index answer the query with the least threshold first, as that is quickest."""
        queries = [(other.prepared(), limit) for other, limit in self._conditions.others]
        (nearest, least), rows = min(queries, key=lambda other: other[1]), request.rows
        if least < request.within:
            found = execute(self.collection, SearchRequest([nearest], least, rows=rows), deadline)
            rows = rows._replace(ids=frozenset(hit[1] for hit in found))

        def meets_the_others(_: float, row_id: int) -> bool:
            deadline.check()
            for _, graph in list(self.collection.blobs([row_id], deadline)):
                found = (find_distance(q, graph, limit, deadline.check) for q, limit in queries)
                return None not in found
            return False

        return request._replace(rows=rows, accepts=meets_the_others)

    def _with_patterns(self, request: SearchRequest, deadline: Deadline) -> SearchRequest:
        """Keep a far search to the rows that may match. Others have few hits for SQLite to test."""
        with FORK_LOCK:
            from msqlite._search.matching import screen
            from msqlite._values.patterns import pattern_of

        patterns = list(map(pattern_of, self._conditions.patterns))
        if request.is_near or request.rows.ids is not None or request.top is not None:
            return request
        key = self.collection.version, patterns
        if self._screened[0] != key or self.collection.uncommitted():
            self._screened = key, frozenset(screen(self.collection, patterns, deadline).possible)
        return request._replace(rows=request.rows._replace(ids=self._screened[1]))

    def _matches(self) -> Iterator[Row]:
        with FORK_LOCK:
            from msqlite._search.matching import matching_rows
            from msqlite._values.patterns import pattern_of

        collection, texts = self.collection, self._conditions.patterns
        patterns = [pattern_of(text) for text in texts if text is not None]
        if None in texts:
            return _NOTHING
        deadline = collection.context.deadline()
        return matching_rows(
            collection, patterns, self._plan.columns, deadline, self._conditions.rows
        )

    def _scan(self) -> Iterator[Row]:
        plan, (low, high, ids) = self._plan, self._conditions.rows
        if plan.method is Method.PATTERN_SEARCH:
            return self._matches()
        if plan.method is Method.COLUMN_LOOKUP:
            ids = frozenset(self._looked_up(plan.looked_up, self._conditions.looked_up))
        if ids is None:
            return self.collection.scan(plan.columns, low, high)
        return filter(None, (self.collection.row(plan.columns, i) for i in sorted(ids)))

    def _looked_up(self, column: int, value: Value) -> list[int]:
        """SQLite does not tell a value's affinity, but tests each row again. For IN, it forgets."""
        content = self.collection.content
        spelled = content.ids_spelling(column, value) if isinstance(value, int | float) else []
        if spelled and Term.COLUMN_IN in self._plan.terms:
            raise refusals.number_among_texts(value, spelled[0])
        return content.ids_with(column, value) + spelled

    def _checked_scan(self, rows: Iterator[Row], check: PlanCheck) -> Iterator[Row]:
        """A row that SQLite leaves with some hidden columns unread has failed a test of `query`."""
        for row in rows:
            self._checker.failed_tests, self._hidden_read = 0, []
            yield row
            is_partly_read = set() < set(self._hidden_read) < check.hidden
            if is_partly_read and self._columns.query in check.hidden and not check.may_read_all:
                raise refusals.row_by_row()

    def Next(self) -> None:
        try:
            self._advance()
        except (DecodeError, Error) as error:
            raise adapted(self.collection, error) from None

    def _advance(self) -> None:
        """A hit's values are read with it. In a join, the row may change before SQLite asks.

        But every `ged_within(graph, ...)` names the graph, which few statements read. So outside a
        write transaction, that column alone waits until it is asked for.
        """
        self._current = self._values = next(self._rows, None)
        if self._current and self._plan.is_search and (columns := self._plan.columns):
            self._found_at = self._data_version() if columns == (0,) else None
            self._values = self._fetch(columns) if self._found_at is None else None

    def _data_version(self) -> int | None:
        return self.collection.context.host.data_version(self.collection.shadow.schema)

    @reported
    def _late_graph(self) -> Row:
        """Read the hit's graph. If anything was written since, it must still be at its distance."""
        assert self._current is not None and self._conditions.query is not None
        if self._found_at == self._data_version():
            return self._fetch((0,))
        (distance, row_id, _), query = self._current, self._conditions.query.prepared()
        deadline = self.collection.context.deadline()
        for _, blob in list(self.collection.blobs([row_id], deadline)):
            if find_distance(query, blob, distance, deadline.check) == distance:
                return self._fetch((0,))
        raise UsageError(f"row {row_id} was changed before the statement read its graph")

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
        conditions = self._conditions
        return conditions.shown_query if number == columns.query else conditions.shown_tau

    def ColumnNoChange(self, number: int) -> Value:
        """Called in place of Column for each column that an UPDATE leaves unchanged."""
        is_hidden = self._columns.query <= number < self._columns.command
        return None if is_hidden else self.Column(number)

    def _refusal_of(self, number: int) -> Callable[[], UsageError] | None:
        columns, check = self._columns, None if self._plan.is_search else self._check
        if check and check.tests_query and number == columns.query:
            return refusals.row_by_row
        self._hidden_read = [*self._hidden_read[-8:], number]
        # In older SQLites, UPDATE ... FROM reads every column in order, and does not say why.
        in_order = self._hidden_read[columns.query - number - 1 :]
        if self._plan.is_update and in_order == [*range(columns.query, number + 1)]:
            return None
        # NULL is the right value for a row that has failed every query.
        if check and check.row_tests and self._checker.failed_tests < check.row_tests:
            return refusals.row_by_row
        return self._refusal

    def _stored(self, number: int) -> Value:
        used = self._plan.columns
        if number not in used:
            return self._fetch((number,))[1]  # type: ignore[no-any-return]
        self._values = self._values or self._late_graph()
        return self._values[1 + used.index(number)]  # type: ignore[no-any-return]

    @reported
    def _fetch(self, columns: Sequence[int]) -> Row:
        if (row := self.collection.row(columns, self.Rowid())) is None:
            raise DecodeError(f"it lists row {self.Rowid()}, which is gone")
        return row

    def Close(self) -> None:
        self._rows = _NOTHING


def _with_timeout_advice(hits: Iterator[Match]) -> Iterator[Match]:
    try:
        yield from hits
    except TimeLimitError as error:
        error.args = (f"{error}{_SORTED_BY_SQLITE}",)
        raise
