"""What the table needs from a SQLite connection. APSW and the loadable extension both offer it."""

from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import AbstractContextManager
from typing import Any, Protocol

from msqlite._errors import Error

Value = None | int | float | str | bytes
Row = tuple[Any, ...]
Function = Callable[..., Value]

SQLITE_INTERRUPT = 9
LISTED = "IN (SELECT value FROM json_each(?))"  # binds any number of ids as one parameter


class Host(Protocol):
    @property
    def failure(self) -> type[Exception]:
        """What a statement raises when SQLite reports an error."""

    @property
    def reads_whole_in(self) -> bool:
        """Whether a cursor can be given the right side of an IN as one set."""

    def result_code(self, failure: Exception) -> int:
        """SQLite's primary result code."""

    def query(self, sql: str, parameters: Sequence[Value] = ()) -> list[Row]: ...

    def stream(self, sql: str, parameters: Sequence[Value] = ()) -> Generator[Row, None, None]: ...

    def run_once(self, sql: str) -> None:
        """Run a statement on a virtual table. A cached one would keep that table connected."""

    def run_many(self, sql: str, rows: Iterable[Sequence[Value]]) -> None: ...

    def is_interrupted(self) -> bool: ...

    def watched(self, check: Callable[[], object]) -> AbstractContextManager[None]:
        """Call `check` periodically while statements run. If it raises, they are aborted."""

    def data_version(self, schema: str) -> int | None:
        """A number that changes with every commit. None while this connection is writing."""

    def compiling(self) -> object:
        """Return a value that identifies the statement that SQLite is compiling."""

    def total_changes(self) -> int: ...

    def last_rowid(self) -> int: ...

    def set_last_rowid(self, rowid: int) -> None: ...

    def conflict_mode(self) -> int:
        """During a write to a virtual table, the statement's ON CONFLICT mode."""

    def ignore_row(self) -> None:
        """Under OR IGNORE, tell SQLite that the row was skipped, if the host can."""

    def configure_table(self) -> None:
        """While a virtual table connects, mark it innocuous and aware of constraints."""

    def create_module(self, name: str, module: Any, *, eponymous: bool = False) -> None: ...

    def create_function(self, name: str, function: Function, arity: int, flags: int) -> None: ...

    def adapt(self, error: Error) -> Error:
        """Return the error in the form that gives SQLite its result code."""


def quote(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def qualify(schema: str, name: str) -> str:
    return f"{quote(schema)}.{quote(name)}"


def id_list(ids: Iterable[int]) -> str:
    """Make the one parameter of LISTED."""
    return str(list(ids))
