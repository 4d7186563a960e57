"""One msq table on one connection. Method names are APSW's."""

from collections.abc import Container, Sequence
from math import inf
from typing import TYPE_CHECKING

from msqlite._collection import integrity
from msqlite._collection.collection import Collection
from msqlite._errors import ConstraintError, CorruptError, Error, UsageError, excerpt
from msqlite._forking import FORK_LOCK
from msqlite._sql import planner, refusals
from msqlite._sql.arguments import as_rowid, is_query
from msqlite._sql.atomic import atomically
from msqlite._sql.cursor import Cursor
from msqlite._sql.declaration import Columns
from msqlite._sql.plan_checks import PlanChecker
from msqlite._sql.reporting import reported
from msqlite._storage.host import Function, Host, Value, quote
from msqlite._storage.tokens import fold, tokenize
from msqlite._values.parents import parent_blob

if TYPE_CHECKING:
    from msqlite._search.unique import Conflict

_IGNORE, _REPLACE = 2, 5  # as sqlite3_vtab_on_conflict() returns them
_COMMANDS = ("optimize", "rebuild", "integrity-check", "upgrade", "sync")


class Table:
    def __init__(
        self,
        collection: Collection,
        columns: Columns,
        overloads: dict[str, Function],
        unique: str | None,
    ) -> None:
        self.collection = collection
        self._host = collection.context.host
        self._columns, self._unique = columns, unique
        self._plans: planner.Plans = {}
        self._checker = PlanChecker(columns)
        overloads = dict(overloads)
        self._mol_match = overloads.pop("mol_match")
        if collection.parents:
            overloads = {name: _on_parents(f, name, self._host) for name, f in overloads.items()}
        self._row_tests = {name: _counted(test, self._checker) for name, test in overloads.items()}
        self._bounded_match = _bounded(self._row_tests["match"], self._host)

    def BestIndexObject(self, info: planner.IndexInfo) -> bool:
        constraints = planner.Constraints(info, self._columns, self.collection.indexed_columns)
        self._checker.enter(self._host.compiling())
        self._checker.note_constraints(constraints)
        plan = planner.choose(info, constraints, self._columns, self._host.reads_whole_in)
        if plan is None:
            return False
        self._plans[info.idxNum, str(plan)] = plan
        self._checker.note_plan(info, constraints)
        return True

    def FindFunction(self, name: str, arguments: int) -> tuple[int, Function] | Function | None:
        name = name.lower()
        if name == "mol_match" and arguments == 2:
            self._host.compiling()
            return planner.MOL_MATCH, self._mol_match
        if name not in self._row_tests or arguments not in (2, 3):
            return None
        self._checker.enter(self._host.compiling())
        operator = self._checker.note_lookup(name == "ged_within" and arguments == 2)
        if name == "match" and self._checker.reads_distance:
            return self._bounded_match
        return (operator, self._row_tests[name]) if operator else self._row_tests[name]

    def Open(self) -> Cursor:
        self._checker.finish()
        return Cursor(self.collection, self._columns, self._plans, self._checker)

    @reported
    def UpdateInsertRow(self, row_id: int | None, fields: Sequence[Value]) -> int:
        columns, previous = self._columns, self._host.last_rowid()
        try:
            if fields[columns.command] is not None:
                self._run_command(fields[columns.command])
                return previous
            if fields[columns.query : columns.command].count(None) != 3:
                raise UsageError("query, tau and distance belong to searches: they cannot be set")
            for column in columns.rowids:
                if fields[column] is not None:
                    row_id = _rowid(fields[column])
            written = self._write(None, row_id, fields[: columns.stored])
            return previous if written is None else written
        finally:
            self._host.set_last_rowid(previous)

    @reported
    def UpdateChangeRow(self, old_id: int, new_id: Value, fields: Sequence[Value]) -> None:
        self.collection.refuse_direct_writes()
        previous = self._host.last_rowid()
        for column in self._columns.rowids:
            if fields[column] != old_id:
                new_id = fields[column]
        row_id, values = _rowid(new_id), fields[: self._columns.stored]
        old = self.collection.row((0,), old_id)
        try:
            if old == (row_id, values[0]):
                self.collection.set_user_columns(row_id, values[1:])
            elif old is not None:  # OR REPLACE may have removed it since SQLite listed it
                self._write(old_id, row_id, values)
        finally:
            self._host.set_last_rowid(previous)

    @reported
    def UpdateDeleteRow(self, row_id: int) -> None:
        self.collection.refuse_direct_writes()
        previous = self._host.last_rowid()
        try:
            self.collection.delete(row_id)
        finally:
            self._host.set_last_rowid(previous)

    def _write(self, old_id: int | None, row_id: int | None, values: Sequence[Value]) -> int | None:
        """Check everything, then write. Return the rowid, or None if the row is ignored."""
        self.collection.refuse_direct_writes()
        collection, mode = self.collection, self._host.conflict_mode()
        name = collection.shadow.name
        if values[0] is None:
            return self._refuse(mode, f"NOT NULL constraint failed: {name}.graph")
        may_replace = row_id == old_id or mode == _REPLACE
        if (
            row_id is not None
            and not may_replace
            and collection.content.batch_of(row_id) is not None
        ):
            return self._refuse(mode, f"UNIQUE constraint failed: {name}.rowid")
        blob = collection.encode(values[0])
        conflicts = self._conflicts(values[0], blob, (old_id, row_id)) if self._unique else []
        if conflicts and mode != _REPLACE:
            return self._refuse(mode, f"UNIQUE constraint failed: {name}.graph: {conflicts[0]}")
        if not conflicts:
            return self._put(old_id, row_id, blob, values)
        row_id = next(collection.unused_ids()) if row_id is None else row_id

        def replace() -> None:
            for conflict in conflicts:
                collection.delete(conflict.row_id)
            self._put(old_id, row_id, blob, values)

        atomically(collection, self._columns, replace)
        return row_id

    def _put(
        self, old_id: int | None, row_id: int | None, blob: bytes, values: Sequence[Value]
    ) -> int:
        if row_id is None:
            return self.collection.append(blob, values)
        self.collection.write(old_id, row_id, blob, values)
        return row_id

    def _refuse(self, mode: int, problem: str) -> int | None:
        if mode != _IGNORE:
            raise ConstraintError(problem)
        self._host.ignore_row()
        return None

    def _conflicts(self, value: Value, blob: bytes, own: Container[object]) -> "list[Conflict]":
        with FORK_LOCK:
            from msqlite._search.unique import UniqueRule
            from msqlite._values.compounds import compound_of

        compound_of(value)  # refuses what is no molecule
        rule = UniqueRule(self.collection, str(self._unique))
        return rule.conflicts(value, rule.component_of(value, blob), own)

    def _run_command(self, command: Value) -> None:
        collection = self.collection
        if work := collection.atomic_work:
            collection.atomic_work = None
            work()
        elif command == "integrity-check":
            integrity.check(collection)
        elif command in _COMMANDS:
            atomically(collection, self._columns, getattr(collection, str(command)))
        elif isinstance(command, str) and command.startswith("index "):
            collection.index_column(self._own_column(command.removeprefix("index ")))
        else:
            known = ", ".join(map(repr, (*_COMMANDS, "index COLUMN")))
            raise UsageError(f"unknown command {excerpt(command)}; try {known}")

    def _own_column(self, text: str) -> int:
        """Find a user's column by its name, bare or quoted."""
        tokens = list(tokenize(text))
        for name in (text.strip(), *(token.name for token in tokens if len(tokens) == 1)):
            if column := self._columns.own.get(fold(name)):
                return column
        known = ", ".join(quote(name.decode()) for name in self._columns.own) or "none"
        raise UsageError(f"cannot index {excerpt(text)}: this table's own columns are {known}")

    @reported
    def Integrity(self, schema: str, name: str, is_quick: int) -> str | None:
        try:
            integrity.check(self.collection, quick=bool(is_quick))
        except CorruptError as error:
            return f"in msq table {quote(schema)}.{quote(name)}: {error}"
        return None

    @reported
    def Rename(self, name: str) -> None:
        self.collection.rename(name)

    @reported
    def Destroy(self) -> None:
        self.collection.drop()


def _counted(test: Function, checker: PlanChecker) -> Function:
    def call(*arguments: Value) -> Value:
        passed = test(*arguments)
        checker.failed_tests += -inf if passed else 1
        return passed

    return call


def _on_parents(test: Function, name: str, host: Host) -> Function:
    """Apply a row-by-row test to the graph's parent, so that it agrees with the index."""

    def call(*arguments: Value) -> Value:
        given, place = list(arguments), int(name == "match")
        try:
            given[place] = None if given[place] is None else parent_blob(given[place])
        except Error as error:
            raise host.adapt(error) from None
        return test(*given)

    return call


def _bounded(match: Function, host: Host) -> Function:
    """Refuse a row-by-row MATCH with no threshold: it could only be meant to give `distance`."""

    def call(query: Value, graph: Value) -> Value:
        if query is not None and not is_query(query):
            raise host.adapt(refusals.row_by_row())
        return match(query, graph)

    return call


def _rowid(value: Value) -> int:
    if (row_id := as_rowid(value)) is None:
        raise UsageError(f"datatype mismatch: a rowid is an integer, not {excerpt(value)}")
    return row_id
