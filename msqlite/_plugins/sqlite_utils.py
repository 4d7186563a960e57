"""Gives every sqlite-utils connection the table and the functions."""

from typing import Any

from sqlite_utils import hookimpl

from msqlite._plugins.loading import load_or_warn


@hookimpl
def prepare_connection(conn: Any) -> None:
    load_or_warn(conn)
