"""The connection protocol on an APSW connection."""

import threading
import weakref
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import apsw

from msqlite import _errors as errors
from msqlite._hosts.apsw_errors import adapted
from msqlite._storage.host import Function, Row, Value

_PROGRESS_STEPS = 200
_MOST_PLANNING_CALLS = 2048  # between two reconnections of the tables


class _Executing(threading.local):
    statement: object = None  # a cursor of msqlite's sets a new one for each text that it runs


executing = _Executing()
# Not a WeakSet, whose callback is Python code, in which a Ctrl-C would be lost.
due_to_reconnect: set[weakref.ref[apsw.Connection]] = set()


def reconnect_tables(connection: apsw.Connection) -> None:
    """APSW keeps each answer of FindFunction until its table disconnects, so make it do so.

    Reading the schema anew would abort a running statement. With no transaction, none is reading.
    """
    if connection.txn_state() != apsw.SQLITE_TXN_NONE:
        return
    due_to_reconnect.discard(weakref.ref(connection))
    if not connection.config(apsw.SQLITE_DBCONFIG_WRITABLE_SCHEMA, -1):  # this would turn it off
        with suppress(Exception):  # the application's authorizer may refuse, with any error
            cursor = _unhooked(apsw.Cursor(connection), connection)
            cursor.execute("PRAGMA writable_schema = RESET", can_cache=False)


def _unhooked(cursor: apsw.Cursor, connection: apsw.Connection) -> apsw.Cursor:
    """Keep the application's trace hooks from vetoing a statement or changing its rows."""
    if connection.row_trace or cursor.row_trace:
        cursor.row_trace = lambda _, row: row
    if connection.exec_trace or cursor.exec_trace:
        cursor.exec_trace = lambda *_: True
    if connection.convert_jsonb:
        cursor.convert_jsonb = lambda _, column, value: value
    return cursor


class ApswHost:
    failure = apsw.Error
    reads_whole_in = False  # APSW fails the statement when the set is empty

    def __init__(self, connection: apsw.Connection) -> None:
        # SQLite holds the host where the collector cannot see it, so a strong link would leak.
        self._reference = weakref.ref(connection)
        self._is_async = connection.is_async
        self._planning_calls = 0

    @property
    def _connection(self) -> apsw.Connection:
        if (connection := self._reference()) is None:
            raise apsw.ConnectionClosedError("the connection has been closed")
        return connection

    def _cursor(self) -> apsw.Cursor:
        connection = self._connection
        cursor = apsw.Cursor(connection)
        if connection.row_trace or connection.exec_trace or connection.convert_jsonb:
            return _unhooked(cursor, connection)
        return cursor

    def result_code(self, failure: Exception) -> int:
        return int(getattr(failure, "result", 0))

    def query(self, sql: str, parameters: Sequence[Value] = ()) -> list[Row]:
        return self._cursor().execute(sql, parameters).fetchall()

    def stream(self, sql: str, parameters: Sequence[Value] = ()) -> Generator[Row, None, None]:
        # A connection closes only the cursors that came from its factory, and cannot close itself
        # while another is open.
        cursor = self._connection.cursor()
        if not isinstance(cursor, apsw.Cursor):
            cursor = self._cursor()
        # No `finally` closes it: Python would drop a Ctrl-C there, if the reader just lets go.
        apsw.Cursor.execute(_unhooked(cursor, self._connection), sql, parameters)
        yield from iter(partial(apsw.Cursor.fetchone, cursor), None)

    def run_once(self, sql: str) -> None:
        self.query(sql)

    def run_many(self, sql: str, rows: Iterable[Sequence[Value]]) -> None:
        self._cursor().executemany(sql, rows)

    def is_interrupted(self) -> bool:
        connection = self._connection
        if self._is_async:
            # It raises if the call was cancelled or is overdue. SQLite asks it only between steps.
            getattr(connection.async_controller, "progress_checker", bool)()
        return connection.is_interrupted

    @contextmanager
    def watched(self, check: Callable[[], object]) -> Generator[None, None, None]:
        def progress() -> bool:
            check()
            return False

        connection = self._connection
        try:
            connection.set_progress_handler(progress, _PROGRESS_STEPS, id=progress)
            yield
        finally:
            connection.set_progress_handler(None, id=progress)

    def data_version(self, schema: str) -> int | None:
        connection = self._connection
        is_writing = connection.txn_state(schema) == apsw.SQLITE_TXN_WRITE
        return None if is_writing else connection.data_version(schema)

    def compiling(self) -> object:
        """APSW counts each statement that it has prepared, but none that failed to compile."""
        self._planning_calls += 1
        if not self._planning_calls % _MOST_PLANNING_CALLS:
            due_to_reconnect.add(weakref.ref(self._connection, due_to_reconnect.discard))
        counts = self._connection.cache_stats()
        return counts["hits"] + counts["misses"], executing.statement

    def total_changes(self) -> int:
        return self._connection.total_changes()

    def last_rowid(self) -> int:
        return self._connection.last_insert_rowid()

    def set_last_rowid(self, rowid: int) -> None:
        self._connection.set_last_insert_rowid(rowid)

    def conflict_mode(self) -> int:
        return self._connection.vtab_on_conflict()

    def ignore_row(self) -> None:
        """Do nothing: APSW would raise the code that signals it. So `changes()` counts the row."""

    def configure_table(self) -> None:
        self._connection.vtab_config(apsw.SQLITE_VTAB_CONSTRAINT_SUPPORT, 1)
        self._connection.vtab_config(apsw.SQLITE_VTAB_INNOCUOUS)

    def create_module(self, name: str, module: Any, *, eponymous: bool = False) -> None:
        create = partial(self._connection.create_module, name, module, eponymous_only=eponymous)
        try:
            create(use_bestindex_object=True, use_no_change=True, iVersion=1 if eponymous else 4)
        except Exception as error:
            if type(error) is not Exception:
                raise
            # APSW has 33 slots a process for modules with shadow tables.
            create(use_bestindex_object=True, use_no_change=True, iVersion=2)

    def create_function(self, name: str, function: Function, arity: int, flags: int) -> None:
        self._connection.create_scalar_function(name, function, arity, flags=flags)

    def adapt(self, error: errors.Error) -> errors.Error:
        return adapted(error)
