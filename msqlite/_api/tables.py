"""Finds the table that a caller means, and reads the rows that searches name."""

import json
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from typing import Any

import apsw

from msqlite._collection.follower import Follower
from msqlite._errors import UsageError
from msqlite._files.quoting import unused_key
from msqlite._hosts.connection import session_of
from msqlite._sql.declaration import Declaration
from msqlite._sql.session import Session
from msqlite._storage.host import qualify, quote
from msqlite._storage.tokens import fold
from msqlite._values.parents import of_parent
from msqlite._values.questions import Question, question_of

DEFAULT_TABLE = "graphs"


def index_of(session: Session, table: str) -> tuple[str, str, Declaration] | None:
    """Find `<table>_msq`, unless it has followed its table to a new name and left this one's."""
    try:
        schema, name, declared = found = session.find(f"{table}_msq")
    except UsageError:
        return None
    if declared.source:
        with session.opened(f"{schema}.{name}") as follower:
            assert isinstance(follower, Follower)
            following, meant = follower.following, name[: -len("_msq")]
            inspected = following.triggers.inspect()
            followed = inspected.names.table if inspected else meant
            if fold(followed) != fold(meant) and following.is_table(meant):
                raise UsageError(
                    f"{quote(name)} follows {quote(followed)}, not {quote(meant)}. Drop it, or "
                    f"rename it: ALTER TABLE {quote(name)} RENAME TO {quote(followed + '_msq')}"
                )
    return found


class Rows:
    """An msq table. For an index on another table, the other columns come from that one."""

    def __init__(self, db: apsw.Connection, table: str) -> None:
        self.session = session_of(db)
        try:
            self.schema, self.name, declared = self.session.find(table)
        except UsageError:
            if (index := index_of(self.session, table)) is None:
                raise
            self.schema, self.name, declared = index
        self.spelling = f"{self.schema}.{self.name}"
        self.sql_name = qualify(self.schema, self.name)
        self.columns = list(declared.names)
        self.parents = declared.parents
        self.source = ""
        if declared.source:
            with self.session.opened(self.spelling) as follower:
                assert isinstance(follower, Follower)
                names = follower.source_names()
            source = qualify(self.schema, names.table)
            listed = self.session.host.query(
                "SELECT name FROM pragma_table_xinfo(?, ?)", (names.table, self.schema)
            )
            self.columns = [name for (name,) in listed if fold(name) != fold(names.column)]
            self.source = f" CROSS JOIN {source} s ON s.{quote(names.key)} = t.rowid"

    def question(self, value: object, costs: object = None, keep: object = None) -> Question:
        """On a table of parents, ask for the query's parent."""
        question = question_of(value, costs, keep)
        return of_parent(question) if self.parents else question

    def select(
        self, extra: str, condition: str = "1", *parameters: Any
    ) -> Iterator[tuple[Any, ...]]:
        """Yield (rowid, `extra`, graph, the other columns by name). The table's alias is t."""
        alias = "s" if self.source else "t"
        others = "".join(f", {alias}.{quote(name)}" for name in self.columns)
        sql = f"SELECT t.rowid, {extra}, t.graph{others} FROM {self.sql_name} t{self.source}"
        for row in self.session.host.stream(f"{sql} WHERE {condition}", parameters):
            yield *row[:3], dict(zip(self.columns, row[3:], strict=True))


def name_in(columns: dict[str, Any]) -> Any:
    return next((value for key, value in columns.items() if key.lower() == "name"), None)


def flattened(columns: dict[str, Any], taken: tuple[str, ...]) -> dict[str, Any]:
    """Spread the importer's `fields` out beside the other columns, leaving `name` out."""
    flat: dict[str, Any] = dict.fromkeys(taken)
    for key, value in columns.items():
        spread = _json_object(value) if key == "fields" else None
        if key.lower() != "name":
            for inner, item in ({key: value} if spread is None else spread).items():
                flat[unused_key(inner, flat)] = item
    return {key: value for key, value in flat.items() if key not in taken}


def _json_object(value: object) -> dict[str, Any] | None:
    try:
        parsed = json.loads(value) if isinstance(value, str) else None
    except (ValueError, RecursionError):
        return None
    return parsed if isinstance(parsed, dict) else None


@contextmanager
def writing(db: apsw.Connection) -> Generator[None, None, None]:
    """Keep all of a block's writes or none, and take the write lock before reading anything."""
    host = session_of(db).host
    outermost = not db.in_transaction
    host.query("BEGIN IMMEDIATE" if outermost else "SAVEPOINT msqlite")
    try:
        yield
        host.query("COMMIT" if outermost else "RELEASE msqlite")
    except BaseException:
        if db.in_transaction:
            host.query("ROLLBACK" if outermost else "ROLLBACK TO msqlite; RELEASE msqlite")
        raise
