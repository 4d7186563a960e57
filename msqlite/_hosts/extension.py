"""Finds and loads the loadable extension."""

from pathlib import Path
from typing import Any

from msqlite._errors import UsageError

_LIBRARY = Path(__file__).absolute().with_name("libmsqlite.so")


def extension_path() -> str:
    """Return the file that any SQLite client can load."""
    if not _LIBRARY.exists():
        raise UsageError(
            "the loadable extension was not built, as there was no sqlite3ext.h of SQLite 3.40 "
            "or later: add libsqlite3-dev (Debian, Ubuntu) or sqlite-devel (Fedora), then install "
            "msqlite again with pip's --no-cache-dir"
        )
    return str(_LIBRARY)


def load(connection: Any) -> None:
    """Load the extension into a connection of the standard library's `sqlite3`, or one like it."""
    if not hasattr(connection, "enable_load_extension"):
        raise UsageError(
            "this connection cannot load extensions. If it is from sqlite3, this Python was built "
            "without --enable-loadable-sqlite-extensions: use msqlite.connect(), or another Python"
        )
    path = extension_path()
    connection.enable_load_extension(True)
    try:
        connection.load_extension(path)
    finally:
        connection.enable_load_extension(False)
