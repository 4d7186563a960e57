"""One face for each way of reaching the table."""

import json
import os
import sqlite3
from contextlib import contextmanager
from importlib.util import find_spec

import apsw
import pytest

import msqlite

# `extension` loads it into APSW's recent SQLite, and `stdlib` into the system's.
NAMES = ("apsw", "extension", "stdlib")
FAILURES = (apsw.Error, sqlite3.Error, msqlite.Error)


def skip_or_fail(reason):
    """In CI everything is there, so a skip would hide a test."""
    (pytest.fail if os.environ.get("MSQLITE_NO_SKIPS") else pytest.skip)(reason)


def needs(*modules):
    for module in modules:
        if find_spec(module) is None:
            skip_or_fail(f"{module} is not installed")


def skip_unless_available(name):
    if name == "stdlib" and not hasattr(sqlite3.Connection, "enable_load_extension"):
        skip_or_fail("this Python's sqlite3 cannot load extensions")
    if name != "apsw":
        try:
            msqlite.extension_path()
        except msqlite.Error as error:
            skip_or_fail(str(error))


class Db:
    def __init__(self, host, path, readonly=False):
        self.host = host
        uri = f"file:{path}?mode=ro" if readonly else str(path)
        if host == "apsw":
            self.raw = msqlite.connect(path, readonly=readonly)
            return
        if host == "extension":
            self.raw = apsw.Connection(uri, apsw.SQLITE_OPEN_URI | 6)
            self.raw.set_busy_timeout(5000)
        else:
            self.raw = sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)
        msqlite.load(self.raw)

    def __call__(self, sql, *parameters):
        return self.raw.execute(sql, parameters).fetchall()

    def script(self, *statements):
        for statement in statements:
            self(statement)

    def one(self, sql, *parameters):
        ((value,),) = self(sql, *parameters)
        return value

    def column(self, sql, *parameters):
        return [row[0] for row in self(sql, *parameters)]

    def info(self, table="t"):
        return json.loads(self.one("SELECT msq_info(?)", table))

    def plan(self, sql, *parameters):
        return " / ".join(row[3] for row in self(f"EXPLAIN QUERY PLAN {sql}", *parameters))

    def fill(self, graphs, table="t"):
        """Create a table whose names are the graphs themselves."""
        self(f"CREATE VIRTUAL TABLE {table} USING msq(name TEXT)")
        self("SAVEPOINT fill")
        for graph in graphs:
            name = graph if isinstance(graph, str) else None
            value = graph if isinstance(graph, str) else bytes(graph)
            self(f"INSERT INTO {table}(graph, name) VALUES (?, ?)", value, name)
        self("RELEASE fill")
        return self

    def near(self, query, tau, table="t"):
        query = query if isinstance(query, str) else bytes(query)
        return self(f"SELECT rowid, distance FROM {table}(?, ?)", query, tau)

    def command(self, command, table="t"):
        self(f"INSERT INTO {table}({table}) VALUES (?)", command)

    @contextmanager
    def fails(self, match, code=None):
        with pytest.raises(FAILURES, match=match) as caught:
            yield
        if code and self.host == "stdlib":
            assert caught.value.sqlite_errorname.startswith(f"SQLITE_{code.upper()}")
        elif code:
            assert isinstance(caught.value, getattr(apsw, f"{code}Error"))

    def close(self):
        self.raw.close()
