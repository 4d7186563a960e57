"""The connection protocol on an APSW connection."""

import threading
import weakref
from collections.abc import Callable, Generator, Iterable, Sequence
from functools import partial
from typing import Any

import apsw

from msqlite import _errors as errors
from msqlite._storage.host import Row, Value


# APSW picks SQLite's result code by an exception's class, and callers may catch either parent.
class ConstraintError(errors.ConstraintError, apsw.ConstraintError): ...


class CorruptError(errors.CorruptError, apsw.CorruptError):
    # The plain code would make the transaction read-only, and so bar the rebuild that mends it.
    extendedresult = apsw.SQLITE_CORRUPT_VTAB


class InterruptError(errors.InterruptError, apsw.InterruptError): ...


class FormatError(errors.FormatError, apsw.SQLError): ...


class GraphError(errors.GraphError, apsw.SQLError): ...


class TimeLimitError(errors.TimeLimitError, apsw.SQLError): ...


class UsageError(errors.UsageError, apsw.SQLError): ...


_ADAPTED = {
    kind.__bases__[0]: kind
    for kind in (
        *(ConstraintError, CorruptError, InterruptError, FormatError, GraphError),
        *(TimeLimitError, UsageError),
    )
}


class _Executing(threading.local):
    statement: object = None  # a cursor of msqlite's sets a new one for each text that it runs


executing = _Executing()


def _unhooked(cursor: apsw.Cursor, connection: apsw.Connection) -> apsw.Cursor:
    """Keep the owner's hooks from vetoing a statement or reshaping its rows."""
    if connection.row_trace or cursor.row_trace:
        cursor.row_trace = lambda _, row: row
    if connection.exec_trace or cursor.exec_trace:
        cursor.exec_trace = lambda *_: True
    if connection.convert_jsonb:
        cursor.convert_jsonb = lambda _, column, value: value
    return cursor


class ApswHost:
    failure = apsw.Error
    reads_whole_in = False  # it fails the statement when the set is empty

    def __init__(self, connection: apsw.Connection) -> None:
        # SQLite holds the host where the collector cannot see it, so a strong link would leak.
        self._reference = weakref.ref(connection)

    @property
    def _connection(self) -> apsw.Connection:
        connection = self._reference()
        if connection is None:
            raise apsw.ConnectionClosedError("the connection has been closed")
        return connection

    def _cursor(self) -> apsw.Cursor:
        connection = self._connection
        cursor = apsw.Cursor(connection)
        if connection.row_trace or connection.exec_trace or connection.convert_jsonb:
            return _unhooked(cursor, connection)
        return cursor

    def query(self, sql: str, parameters: Sequence[Value] = ()) -> list[Row]:
        return self._cursor().execute(sql, parameters).fetchall()

    def stream(self, sql: str, parameters: Sequence[Value] = ()) -> Generator[Row, None, None]:
        # A connection closes only the cursors that came from its factory, and cannot close itself
        # while another is open.
        cursor = self._connection.cursor()
        if not isinstance(cursor, apsw.Cursor):
            cursor = self._cursor()
        try:
            apsw.Cursor.execute(_unhooked(cursor, self._connection), sql, parameters)
            yield from iter(partial(apsw.Cursor.fetchone, cursor), None)
        finally:
            apsw.Cursor.close(cursor, True)

    def run_once(self, sql: str) -> None:
        self.query(sql)

    def run_many(self, sql: str, rows: Iterable[Sequence[Value]]) -> None:
        self._cursor().executemany(sql, rows)

    def is_interrupted(self) -> bool:
        return self._connection.is_interrupted

    def data_version(self, schema: str) -> int | None:
        connection = self._connection
        is_writing = connection.txn_state(schema) == apsw.SQLITE_TXN_WRITE
        return None if is_writing else connection.data_version(schema)

    def compiling(self) -> object:
        return executing.statement

    def total_changes(self) -> int:
        return self._connection.total_changes()

    def last_rowid(self) -> int:
        return self._connection.last_insert_rowid()

    def set_last_rowid(self, rowid: int) -> None:
        self._connection.set_last_insert_rowid(rowid)

    def conflict_mode(self) -> int:
        return self._connection.vtab_on_conflict()

    def ignore_row(self) -> None:
        """APSW would raise the error that SQLite needs to hear, so `changes()` counts the row."""

    def configure_table(self) -> None:
        self._connection.vtab_config(apsw.SQLITE_VTAB_CONSTRAINT_SUPPORT, 1)
        self._connection.vtab_config(apsw.SQLITE_VTAB_INNOCUOUS)

    def create_module(self, name: str, module: Any, *, eponymous: bool = False) -> None:
        def create(version: int) -> None:
            self._connection.create_module(
                name,
                module,
                use_bestindex_object=True,
                use_no_change=True,
                iVersion=version,
                eponymous_only=eponymous,
            )

        try:
            create(1 if eponymous else 4)
        except Exception as error:
            if "xShadowName" not in str(error):
                raise
            create(2)  # APSW has 33 slots a process for modules with shadow tables

    def create_function(
        self, name: str, function: Callable[..., Value], arguments: int, flags: int
    ) -> None:
        self._connection.create_scalar_function(name, function, arguments, flags=flags)

    def adapt(self, error: errors.Error) -> errors.Error:
        kind = _ADAPTED.get(type(error))
        if kind is None:
            return error
        adapted = kind(*error.args)
        vars(adapted).update(vars(error))
        return adapted
