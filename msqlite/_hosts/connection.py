"""Opens and sets up APSW connections."""

import os
from functools import cache
from typing import Any, Self
from weakref import WeakKeyDictionary

import apsw

from msqlite._errors import FileError, UsageError
from msqlite._graphs.values import object_blob
from msqlite._hosts.apsw_host import ApswHost
from msqlite._sql.functions import install
from msqlite._sql.session import Session
from msqlite._sql.shorthand import expand

_BUSY_TIMEOUT_MS = 5000

_sessions: WeakKeyDictionary[apsw.Connection, Session] = WeakKeyDictionary()


def connect(
    path: str | os.PathLike[str] = ":memory:", *, readonly: bool = False
) -> apsw.Connection:
    """Open a database, ready to search. It is created if need be, unless `readonly`."""
    flags = apsw.SQLITE_OPEN_READWRITE | apsw.SQLITE_OPEN_CREATE
    flags = apsw.SQLITE_OPEN_URI | (apsw.SQLITE_OPEN_READONLY if readonly else flags)
    try:
        connection = apsw.Connection(os.fspath(path), flags)
    except apsw.CantOpenError as error:
        raise FileError(f"cannot open the database {os.fspath(path)}") from error
    connection.set_busy_timeout(_BUSY_TIMEOUT_MS)
    register(connection)
    return connection


def register(connection: apsw.Connection, *, shorthand: bool = True) -> None:
    """Add the `msq` table and the functions to a connection, and let it bind graph objects.

    With `shorthand=False` the connection's SQL is left untouched, so that of the spellings of
    `ged_within`, only `ged_within(graph, ged_query(query, tau))` uses the index.
    """
    if not isinstance(connection, apsw.Connection):
        raise UsageError("register() takes an apsw.Connection; for sqlite3, use msqlite.load()")
    if connection not in _sessions:
        _sessions[connection] = install(ApswHost(connection))
        connection.convert_binding = _binding_converter(connection.convert_binding)
    if shorthand and not getattr(connection.cursor_factory, "expands_shorthand", False):
        connection.cursor_factory = _expanding(connection.cursor_factory)


def session_of(connection: apsw.Connection) -> Session:
    if not isinstance(connection, apsw.Connection) or connection not in _sessions:
        raise UsageError("this needs a connection from msqlite.connect() or msqlite.register()")
    return _sessions[connection]


def _binding_converter(earlier: Any) -> Any:
    def convert(cursor: apsw.Cursor, number: int, value: object) -> Any:
        if (blob := object_blob(value)) is not None:
            return blob
        if earlier:
            return earlier(cursor, number, value)
        raise TypeError(f"parameter {number} has the type {type(value).__name__}, which SQL lacks")

    return convert


def _expanding(factory: Any) -> Any:
    if isinstance(factory, type):
        return _expanding_class(factory)

    def make(connection: apsw.Connection) -> _ExpandingProxy:
        return _ExpandingProxy(factory(connection))

    make.expands_shorthand = True  # type: ignore[attr-defined]
    return make


@cache
def _expanding_class(base: Any) -> type:
    class Cursor(base):  # type: ignore[misc]
        expands_shorthand = True

        def execute(self, statements: str, *rest: Any, **options: Any) -> Any:
            return base.execute(self, expand(statements), *rest, **options)

        def executemany(self, statements: str, *rest: Any, **options: Any) -> Any:
            return base.executemany(self, expand(statements), *rest, **options)

    return Cursor


class _ExpandingProxy:
    """Wraps the cursor of a factory that is a function, and so has no class to extend."""

    def __init__(self, cursor: Any) -> None:
        self.__dict__["_cursor"] = cursor

    def execute(self, statements: str, *rest: Any, **options: Any) -> Any:
        return self._cursor.execute(expand(statements), *rest, **options)

    def executemany(self, statements: str, *rest: Any, **options: Any) -> Any:
        return self._cursor.executemany(expand(statements), *rest, **options)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cursor, name)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._cursor, name, value)

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Any:
        return next(self._cursor)
