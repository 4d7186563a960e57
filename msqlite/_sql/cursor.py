"""Steps through a search, a list of rowids or the whole table. Method names are APSW's."""

from collections.abc import Callable, Container, Iterator, Sequence

from msqlite._collection.collection import Collection
from msqlite._collection.guard import Guard
from msqlite._collection.search import Match, search
from msqlite._collection.widening import Scope, is_near
from msqlite._core.codecs.bits import DecodeError
from msqlite._errors import Error, TimeLimitError, UsageError
from msqlite._sql import refusals
from msqlite._sql.arguments import ANY_DISTANCE
from msqlite._sql.conditions import Conditions
from msqlite._sql.declaration import Columns
from msqlite._sql.doubts import Doubt, Doubts
from msqlite._sql.planner import Plan, read_plan
from msqlite._sql.reporting import adapted, reported
from msqlite._storage.host import Row, Value
from msqlite._values.edits import find_distance
from msqlite._values.questions import Question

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
    _doubt: Doubt | None = None

    def __init__(self, collection: Collection, columns: Columns, doubts: Doubts) -> None:
        self.collection = collection
        self._columns = columns
        self._doubts = doubts
        self._hidden_read: list[int] = []  # the last few hidden columns that SQLite asked for
        self._rows = _NOTHING
        self._current: Row | None = None  # a Match in a search; else the id and the plan's columns
        self._values: Row | None = None

    @reported
    def Filter(self, mask: int, text: str, values: Sequence[Value | set[Value]]) -> None:
        self._plan = plan = read_plan(mask, text, self._columns.stored)
        self._conditions = conditions = Conditions(plan, values)
        self._doubt = self._doubts.of_plan(plan.serial) if plan.serial else None
        self._refusal = self._choose_refusal()
        if not plan.is_search:
            self._rows = self._watched(self._scan()) if self._doubt else self._scan()
        elif conditions.question is None or conditions.tau < 0:
            self._rows = _NOTHING
        elif self._refusal and plan.relies_on_distance:
            raise self._refusal()
        else:
            run = self._narrowed_search if conditions.others else self._search
            guard = self.collection.context.guard()
            self._rows = run(conditions.question, conditions.tau, conditions.scope, guard)
        self._advance()

    def _choose_refusal(self) -> Callable[[], UsageError] | None:
        """Choose the error for a plan whose `distance` would be wrong.

        SQLite may run `(near a OR near b) AND distance < 2` as one search for each branch, with
        the test of `distance` in neither. `whole` is then the round of plans for the whole OR.
        """
        if (doubt := self._doubt) and self._plan.serial:
            whole = self._doubts.begin_run(self._plan.serial, doubt)
            # With no threshold, the first branch would take every row from the others.
            if whole in doubt.short_of or (
                whole is not None and self._conditions.tau == ANY_DISTANCE
            ):
                if not doubt.may_read_all:  # the later branches cannot tell what they are
                    raise refusals.split_or()
                return refusals.split_or
        if self._plan.is_unsure:
            return refusals.row_by_row
        return refusals.two_queries if self._conditions.is_ambiguous else None

    def _search(
        self,
        question: Question,
        tau: float,
        scope: Scope,
        guard: Guard,
        accepts: Callable[[float, int], bool] | None = None,
    ) -> Iterator[Match]:
        """A join may ask about row after row. Past a few, one search answers for all of them."""
        query, collection, plan = question.prepared(), self.collection, self._plan
        is_quick = is_near(query, query.units(tau))
        if scope.ids is not None and len(scope.ids) == 1 and is_quick:
            if self._repeated != (asked := (question.for_sql(), tau, collection.version)):
                self._repeated, self._repeats, self._remembered = asked, 0, {}
            self._repeats += 1
            if self._repeats == _MOST_REPEATS:
                self._remembered = {hit[1]: hit for hit in search(collection, query, tau, guard)}
                self._uncommitted = collection.uncommitted()
            if self._repeats >= _MOST_REPEATS and min(scope.ids) not in self._uncommitted:
                hit = self._remembered.get(min(scope.ids))
                return iter([hit] if hit and (accepts is None or accepts(*hit)) else [])
        hits = search(collection, query, tau, guard, scope, plan.lazy, plan.ties, accepts)
        return hits if is_quick or plan.is_ordered else _advised(hits)

    def _narrowed_search(
        self, question: Question, tau: float, scope: Scope, guard: Guard
    ) -> Iterator[Match]:
        """Let the index answer the query with the least threshold, as that is the quickest."""
        queries = [(other.prepared(), limit) for other, limit in self._conditions.others]
        nearest, least = min(queries, key=lambda other: other[1])
        if least < tau:
            found = search(self.collection, nearest, least, guard, scope)
            scope = scope._replace(ids=frozenset(hit[1] for hit in found))

        def meets_the_others(_: float, row_id: int) -> bool:
            guard.check()
            return any(
                all(find_distance(q, graph, limit, guard.check) is not None for q, limit in queries)
                for _, graph in list(self.collection.blobs([row_id], guard))
            )

        return self._search(question, tau, scope, guard, meets_the_others)

    def _scan(self) -> Iterator[Row]:
        low, high, ids = self._conditions.scope
        if ids is None:
            return self.collection.scan(self._plan.columns, low, high)
        return filter(None, (self.collection.row(self._plan.columns, i) for i in sorted(ids)))

    def _watched(self, rows: Iterator[Row]) -> Iterator[Row]:
        """A row that is left with some hidden columns unread has failed a test of `query`."""
        doubt = self._doubt
        assert doubt is not None
        for row in rows:
            self._doubts.failed_tests, self._hidden_read = 0, []
            yield row
            if (
                self._columns.query in doubt.hidden
                and not doubt.may_read_all
                and set() < set(self._hidden_read) < doubt.hidden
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
        if (self._refusal or self._doubt) and (refusal := self._refusal_of(number)):
            raise adapted(self.collection, refusal())
        if not self._plan.is_search:
            return None
        if number == columns.distance:
            return self._current[0] if self._current else None
        return self._conditions.query if number == columns.query else self._conditions.shown_tau

    def ColumnNoChange(self, number: int) -> Value:
        """An UPDATE reads each column that it leaves as it is."""
        return (
            None if self._columns.query <= number < self._columns.command else self.Column(number)
        )

    def _refusal_of(self, number: int) -> Callable[[], UsageError] | None:
        columns, doubt = self._columns, None if self._plan.is_search else self._doubt
        if doubt and doubt.tests_query and number == columns.query:
            return refusals.row_by_row
        self._hidden_read = [*self._hidden_read[-8:], number]
        # In older SQLites, UPDATE ... FROM reads every column in order, and does not say why.
        in_order = self._hidden_read[columns.query - number - 1 :]
        if self._plan.is_update and in_order == [*range(columns.query, number + 1)]:
            return None
        # NULL is the truth for a row that has failed every query.
        if doubt and doubt.row_tests and self._doubts.failed_tests < doubt.row_tests:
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
