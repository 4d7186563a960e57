"""Steps through a search, a list of rowids or the whole table. Method names are APSW's."""

from collections.abc import Container, Iterator, Sequence

from msqlite._collection.collection import Collection
from msqlite._collection.search import ONE_PASS_DISTANCE, Hit, Scope, search
from msqlite._core.bits import DecodeError
from msqlite._core.query import Query
from msqlite._core.verifier import compare
from msqlite._errors import Error, UsageError
from msqlite._sql.conditions import Conditions
from msqlite._sql.declaration import Columns
from msqlite._sql.planner import Plan, read_plan
from msqlite._sql.reporting import adapted, reported
from msqlite._storage.host import Row, Value

_MOST_REPEATS = 50
_NOTHING: Iterator[Row] = iter(())


class Cursor:
    _plan: Plan
    _conditions: Conditions
    _repeated: tuple[bytes, int, int] | None = None
    _repeats: int
    _remembered: dict[int, Hit]

    def __init__(self, collection: Collection, columns: Columns, refused: Container[str]) -> None:
        self.collection = collection
        self._columns = columns
        self._refused = refused
        self._rows = _NOTHING
        self._current: Row | None = None  # a Hit in a search; else the id and the plan's columns
        self._values: Row | None = None

    @reported
    def Filter(self, mask: int, text: str, values: Sequence[Value | set[Value]]) -> None:
        if text in self._refused:
            raise UsageError(
                "distance has no value where MATCH stands under OR, NOT or CASE: "
                "write ged_within(graph, ged_query(query, tau)), and ged(graph, query) for distance"
            )
        self._plan = plan = read_plan(mask, text, self._columns.stored)
        self._conditions = conditions = Conditions(plan, values)
        if not plan.is_search:
            self._rows = self._scan()
        elif conditions.blob is None or conditions.tau < 0:
            self._rows = _NOTHING
        else:
            self._rows = self._search(conditions.blob, conditions.tau, conditions.scope)
            if conditions.others:
                self._rows = filter(self._meets_other_queries, self._rows)
        self._current, self._values = next(self._rows, None), None

    def _search(self, blob: bytes, tau: int, scope: Scope) -> Iterator[Hit]:
        """A join may ask about row after row. Past a few, one search answers for all of them."""
        if scope.ids is not None and len(scope.ids) == 1 and tau <= ONE_PASS_DISTANCE:
            if self._repeated != (asked := (blob, tau, self.collection.version)):
                self._repeated, self._repeats, self._remembered = asked, 0, {}
            self._repeats += 1
            if self._repeats == _MOST_REPEATS:
                hits = search(self.collection, Query(blob), tau)
                self._remembered = {hit[1]: hit for hit in hits}
            if self._repeats >= _MOST_REPEATS:
                return filter(None, map(self._remembered.get, scope.ids))
        return search(self.collection, Query(blob), tau, scope, self._plan.lazy)

    def _scan(self) -> Iterator[Row]:
        low, high, ids = self._conditions.scope
        if ids is None:
            return self.collection.scan(self._plan.columns, low, high)
        return filter(None, (self.collection.row(self._plan.columns, i) for i in sorted(ids)))

    def _meets_other_queries(self, hit: Hit) -> bool:
        return all(
            compare(Query(query), blob, tau, self.collection.context.guard().check)
            for _, blob in list(self.collection.blobs([hit[1]]))
            for query, tau in self._conditions.others
        )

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
        if not self._plan.is_search or number == columns.command:
            return None
        if number == columns.distance:
            return self._current[0] if self._current else None
        return self._conditions.query if number == columns.query else self._conditions.shown_tau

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
