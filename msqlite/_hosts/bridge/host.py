"""The Host protocol on a client's connection, and `attach`, which the C loader calls."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from itertools import count
from typing import Any
from weakref import ref

from msqlite._errors import Error
from msqlite._hosts.bridge import functions, tables
from msqlite._hosts.bridge.database import Database, SqliteFailure
from msqlite._sql.functions import install
from msqlite._sql.session import Session
from msqlite._storage.host import SQLITE_INTERRUPT, Function, Value

sessions: dict[int, ref[Session]] = {}
_keys = count()


class BridgeHost(Database):
    failure = SqliteFailure
    reads_whole_in = True

    def result_code(self, failure: Exception) -> int:
        return failure.args[1] & 255 if isinstance(failure, SqliteFailure) else 0

    def run_once(self, sql: str) -> None:
        self.query(sql, keep=False)

    def run_many(self, sql: str, rows: Iterable[Sequence[Value]]) -> None:
        for row in rows:
            self.query(sql, row)

    def is_interrupted(self) -> bool:
        """Any statement fails once one is interrupted. SQLite 3.40 has no other way to ask."""
        try:
            self.query("SELECT 1")
        except SqliteFailure as error:
            if self.result_code(error) == SQLITE_INTERRUPT:
                return True
            raise
        return False

    def watched(self, check: Callable[[], object]) -> AbstractContextManager[None]:
        """SQLite has one progress handler, and it is the client's."""
        return nullcontext()

    def ignore_row(self) -> None:
        self.row_ignored = True

    def create_module(self, name: str, module: Any, *, eponymous: bool = False) -> None:
        tables.create_module(self, name, module, eponymous)

    def create_function(self, name: str, function: Function, arity: int, flags: int) -> None:
        functions.create_function(self, name, function, arity, flags)

    def adapt(self, error: Error) -> Error:
        return error  # the bridge picks the result code


def attach(db: int, api: int) -> None:
    """Take the addresses of a `sqlite3` and of its `sqlite3_api_routines`."""
    host = BridgeHost(db, api)
    try:
        host.run_once("SELECT msq_version()")  # a second load changes nothing
    except SqliteFailure:
        key = next(_keys)
        # The callback is `sessions.pop(key, reference)`: no Python code, so it loses no Ctrl-C.
        sessions[key] = ref(install(host), partial(sessions.pop, key))
        host.create_function("_msq_session", lambda: key, 0, 0)
        # Clears the failure above, which would fail an open that loads this as an auto extension.
        host.run_once("SELECT 1")
