"""Opens and sets up APSW connections."""

import os
from typing import Any
from weakref import ref

import apsw

from msqlite._errors import Error, FileError, UsageError
from msqlite._hosts.apsw_errors import adapted
from msqlite._hosts.apsw_host import ApswHost
from msqlite._hosts.cursors import expanding
from msqlite._hosts.extension import refuse_async
from msqlite._sql.functions import install
from msqlite._sql.session import Session
from msqlite._values.forms import bound_blob

_BUSY_TIMEOUT_MS = 5000

# Not a weak dictionary, whose callback is Python code, in which a Ctrl-C would be lost.
_sessions: dict[ref[apsw.Connection], Session] = {}


def connect(
    path: str | os.PathLike[str] = ":memory:", *, readonly: bool = False
) -> apsw.Connection:
    """Open a database, ready to search. It waits up to 5 seconds for a lock.

    Args:
        path: A file, which is created if need be, or a `file:` URI.
        readonly: Never create the file or write to it.

    Returns:
        An `apsw.Connection`.

    Raises:
        FileError: The file cannot be opened. One that is no database raises it at first use.

    Example:
        >>> import msqlite
        >>> msqlite.connect().execute("SELECT ged('CCO', 'CCN')").fetchall()
        [(1,)]
    """
    flags = apsw.SQLITE_OPEN_READWRITE | apsw.SQLITE_OPEN_CREATE
    flags = apsw.SQLITE_OPEN_URI | (apsw.SQLITE_OPEN_READONLY if readonly else flags)
    try:
        connection = apsw.Connection(os.fspath(path), flags)
    except apsw.Error as error:
        raise FileError(f"cannot open the database {os.fspath(path)}") from error
    connection.set_busy_timeout(_BUSY_TIMEOUT_MS)
    register(connection)
    return connection


def register(connection: apsw.Connection, *, shorthand: bool = True) -> None:
    """Add the `msq` table and the functions to an APSW connection, and let it bind graph objects.

    Args:
        connection: An `apsw.Connection`.
        shorthand: Expand the short spellings of `ged_within`. With False the SQL is left untouched,
            and only `ged_within(graph, ged_query(query, tau))` uses the index.

    Raises:
        UsageError: The connection is not APSW's, or is async and this is not its thread.

    Example:
        >>> import apsw, msqlite
        >>> msqlite.register(db := apsw.Connection(":memory:"))
        >>> db.execute("SELECT ged('CCO', 'CCN')").fetchall()
        [(1,)]
    """
    if not isinstance(connection, apsw.Connection):
        raise UsageError("register() takes an apsw.Connection; for sqlite3, use msqlite.load()")
    refuse_async(connection)
    if ref(connection) not in _sessions:
        _sessions[ref(connection, _sessions.pop)] = install(ApswHost(connection))
        connection.convert_binding = _binding_converter(connection.convert_binding)
    if shorthand and not getattr(connection.cursor_factory, "expands_shorthand", False):
        connection.cursor_factory = expanding(connection.cursor_factory)


def session_of(connection: apsw.Connection) -> Session:
    refuse_async(connection)
    if not isinstance(connection, apsw.Connection) or ref(connection) not in _sessions:
        raise UsageError("this needs a connection from msqlite.connect() or msqlite.register()")
    return _sessions[ref(connection)]


def _binding_converter(earlier: Any) -> Any:
    def convert(cursor: apsw.Cursor, number: int, value: object) -> Any:
        try:
            if (blob := bound_blob(value)) is not None:
                return blob
        except Error as error:
            raise adapted(error) from None
        if earlier:
            return earlier(cursor, number, value)
        raise TypeError(f"parameter {number} has the type {type(value).__name__}, which SQL lacks")

    return convert
