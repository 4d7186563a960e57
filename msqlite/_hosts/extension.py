"""Finds and loads the loadable extension."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from msqlite._errors import UsageError

if TYPE_CHECKING:
    from msqlite._sql.session import Session

_CANNOT_LOAD = (
    "this connection cannot load extensions. If it is from sqlite3, this Python was built "
    "without --enable-loadable-sqlite-extensions: use msqlite.connect(), or another Python"
)
_LIBRARY = Path(__file__).absolute().with_name("libmsqlite.so")


def extension_path() -> str:
    """Find the loadable extension, which any SQLite client can load.

    Returns:
        The path of its file.

    Raises:
        UsageError: The extension was not built.

    Example:
        >>> import msqlite
        >>> msqlite.extension_path().endswith("libmsqlite.so")
        True
    """
    if not _LIBRARY.exists():
        raise UsageError(
            "the loadable extension was not built, as there was no sqlite3ext.h of SQLite 3.40 "
            "or later: add libsqlite3-dev (Debian, Ubuntu) or sqlite-devel (Fedora), then install "
            "msqlite again with pip's --no-cache-dir"
        )
    return str(_LIBRARY)


def load(connection: Any) -> None:
    """Load the extension into a connection. One that has it already stays as it is.

    Args:
        connection: A connection of the standard library's `sqlite3`, or one like it.

    Raises:
        UsageError: The extension was not built, or the connection cannot load extensions.

    Example:
        >>> import sqlite3, msqlite
        >>> msqlite.load(db := sqlite3.connect(":memory:"))
        >>> db.execute("SELECT ged('CCO', 'CCN')").fetchall()
        [(1,)]
    """
    refuse_async(connection)
    if _allows(connection, "msq_version()"):
        return
    if not hasattr(connection, "enable_load_extension"):
        raise UsageError(_CANNOT_LOAD)
    path, was_enabled = extension_path(), _allows(connection, "load_extension(NULL)")
    connection.enable_load_extension(True)
    try:
        connection.load_extension(path)
    finally:
        connection.enable_load_extension(was_enabled)


def is_in_own_thread(connection: Any) -> bool:
    """Outside its worker thread, an async connection of APSW's only returns coroutines."""
    if getattr(connection, "is_async", False) is not True:
        return True
    probe = connection.txn_state()
    getattr(probe, "close", bool)()
    return isinstance(probe, int)


def refuse_async(connection: Any) -> None:
    if not is_in_own_thread(connection):
        raise UsageError(
            "this connection is async, so call msqlite in its own thread: "
            "await db.async_run(msqlite.register, db), and likewise for the other functions. "
            "Read the pairs of a join there too"
        )


def _allows(connection: Any, call: str) -> bool:
    try:
        connection.execute(f"SELECT {call}").fetchall()
    except Exception:  # each driver has its own errors
        return False
    return True


def loaded_session(connection: Any) -> "Session":
    load(connection)
    from msqlite._hosts.bridge.host import sessions

    session = sessions[connection.execute("SELECT _msq_session()").fetchone()[0]]()
    assert session  # it lives as long as the connection is open
    return session


def load_everywhere() -> None:
    """If this Python's `sqlite3` cannot load it, ask its SQLite to do so for each connection."""
    import _sqlite3
    import ctypes

    path = extension_path()
    if not hasattr(_sqlite3.Connection, "enable_load_extension"):
        try:
            ask = ctypes.CDLL(getattr(_sqlite3, "__file__", None)).sqlite3_auto_extension
        except (OSError, AttributeError):
            raise UsageError(_CANNOT_LOAD) from None
        if not _allows(_sqlite3.connect(":memory:"), "load_extension(NULL) WHERE 0"):
            raise UsageError(_CANNOT_LOAD)  # that SQLite gives extensions none of its functions
        ask(ctypes.CDLL(path).sqlite3_msqlite_init)
