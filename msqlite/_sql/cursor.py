"""Steps through a search, a list of rowids or the whole table. Method names are APSW's."""

from collections.abc import Callable, Iterator, Sequence

from msqlite._collection.collection import Collection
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
    _repeated: tuple[bytes, float, int] | None = None
    _repeats: int
    _remembered: dict[int, Match]
    _refusal: Callable[[], UsageError] | None  # of any hidden column
    _doubt: Doubt | None = None

    def __init__(self, collection: Collection, columns: Columns, doubts: Doubts) -> None:
        self.collection = collection
        self._columns = columns
        self._doubts = doubts
        self._hidden_read: list[int] = []  # lately
        self._rows = _NOTHING
        self._current: Row | None = None  # a Match in a search; else the id and the plan's columns
        self._values: Row | None = None

    @reported
    def Filter(self, mask: int, text: str, values: Sequence[Value | set[Value]]) -> None:
        self._plan = plan = read_plan(mask, text, self._columns.stored)
        self._conditions = conditions = Conditions(plan, values)
        self._doubt = self._doubts.by_serial.get(plan.serial)
        self._refusal = self._choose_refusal()
        if not plan.is_search:
            self._rows = self._watched(self._scan()) if self._doubt else self._scan()
        elif conditions.question is None or conditions.tau < 0:
            self._rows = _NOTHING
        elif self._refusal and plan.relies_on_distance:
            raise self._refusal()
        elif conditions.others:
            self._rows = self._narrowed_search(
                conditions.question, conditions.tau, conditions.scope
            )
        else:
            self._rows = self._search(conditions.question, conditions.tau, conditions.scope)
        self._current, self._values = next(self._rows, None), None

    def _choose_refusal(self) -> Callable[[], UsageError] | None:
        if doubt := self._doubt:
            whole = doubt.begin_run()
            # With no threshold, the first branch would take every row from the others.
            if whole and (self._conditions.tau == ANY_DISTANCE or doubt.lacks_part_of(whole)):
                if not doubt.offer.may_read_all:  # the later branches cannot tell what they are
                    raise refusals.split_or()
                return refusals.split_or
        if self._plan.is_unsure:
            return refusals.row_by_row
        return refusals.two_queries if self._conditions.is_ambiguous else None

    def _search(self, question: Question, tau: float, scope: Scope) -> Iterator[Match]:
        """A join may ask about row after row. Past a few, one search answers for all of them."""
        query = question.prepared()
        is_quick = is_near(query, query.units(tau))
        if scope.ids is not None and len(scope.ids) == 1 and is_quick:
            if self._repeated != (asked := (question.for_sql(), tau, self.collection.version)):
                self._repeated, self._repeats, self._remembered = asked, 0, {}
            self._repeats += 1
            if self._repeats == _MOST_REPEATS:
                self._remembered = {hit[1]: hit for hit in search(self.collection, query, tau)}
            if self._repeats >= _MOST_REPEATS:
                return filter(None, map(self._remembered.get, scope.ids))
        hits = search(self.collection, query, tau, scope, self._plan.lazy, self._plan.ties)
        return hits if is_quick or self._plan.is_ordered else _advised(hits)

    def _narrowed_search(self, question: Question, tau: float, scope: Scope) -> Iterator[Match]:
        """Let the index answer the query with the least threshold, as that is the quickest."""
        queries = [(other.prepared(), limit) for other, limit in self._conditions.others]
        nearest, least = min(queries, key=lambda other: other[1])
        if least < tau:
            found = search(self.collection, nearest, least, scope)
            scope = scope._replace(ids=frozenset(hit[1] for hit in found))
        for hit in self._search(question, tau, scope):
            check = self.collection.context.guard().check
            for _, graph in list(self.collection.blobs([hit[1]])):
                if all(find_distance(q, graph, limit, check) is not None for q, limit in queries):
                    yield hit

    def _scan(self) -> Iterator[Row]:
        low, high, ids = self._conditions.scope
        if ids is None:
            return self.collection.scan(self._plan.columns, low, high)
        return filter(None, (self.collection.row(self._plan.columns, i) for i in sorted(ids)))

    def _watched(self, rows: Iterator[Row]) -> Iterator[Row]:
        """A row that is left with some hidden columns unread has failed a test of `query`."""
        assert self._doubt is not None
        offer = self._doubt.offer
        for row in rows:
            self._doubts.failed_tests, self._hidden_read = 0, []
            yield row
            if (
                self._columns.query in offer.hidden
                and not offer.may_read_all
                and set() < set(self._hidden_read) < offer.hidden
            ):
                raise refusals.row_by_row()

    def Next(self) -> None:
        try:
            self._current, self._values = next(self._rows, None), None
        except (DecodeError, Error) as error:
            raise adapted(self.collection, error) from None

    def Eof(self) -> bool:
        return self._current is None

    def Rowid(self) -> int:
        assert self._current is not None
        return self._current[self._plan.is_search]  # type: ignore[no-any-return]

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
        if self._values is None:
            self._values = self._fetch(used) if self._plan.is_search else self._current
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
