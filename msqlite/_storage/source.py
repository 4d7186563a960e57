"""An ordinary table that an msq table indexes, and the triggers that log its changes."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

from msqlite._errors import UsageError
from msqlite._storage.host import LISTED, Row, Value, id_list, qualify, quote
from msqlite._storage.shadow import Shadow
from msqlite._storage.tokens import fold, tokenize

_EVENTS = ("insert", "update", "delete")


class Names(NamedTuple):
    table: str
    key: str
    column: str


class Source:
    """The log is no shadow table, because the triggers must write it on any connection."""

    def __init__(self, shadow: Shadow, table: str, column: str) -> None:
        self._shadow, self._host, self._schema = shadow, shadow.host, shadow.schema
        self._declared = table, column
        self._log = qualify(shadow.schema, f"{shadow.name}_log")
        self._logged = f"(SELECT id FROM {self._log})"
        self._content = shadow.tables["content"]

    def attach(self, index_name: str, names: Names, *, repair: bool = False) -> None:
        log, key, column = quote(f"{index_name}_log"), quote(names.key), quote(names.column)

        def note(row: str) -> str:
            # No OR IGNORE here: the conflict mode of the registry's own statement would win.
            return (
                f"INSERT INTO {log}(id) SELECT {row}.{key}"
                f" WHERE NOT EXISTS (SELECT 1 FROM {log} WHERE id = {row}.{key});"
            )

        changed = f"OLD.{key} IS NOT NEW.{key} OR OLD.{column} IS NOT NEW.{column} COLLATE BINARY"
        bodies = {
            "insert": f"BEGIN {note('NEW')} END",
            "update": f"WHEN {changed} BEGIN {note('OLD')} {note('NEW')} END",
            "delete": f"BEGIN {note('OLD')} END",
        }
        self._host.query(
            f"CREATE TABLE {'IF NOT EXISTS' * repair} {quote(self._schema)}.{log}"
            "(id INTEGER PRIMARY KEY)"
        )
        for event in _EVENTS:
            self._host.query(
                f"CREATE TRIGGER {'IF NOT EXISTS' * repair}"
                f" {qualify(self._schema, f'{index_name}_{event}')}"
                f" AFTER {event.upper()} ON {quote(names.table)} {bodies[event]}"
            )

    def detach(self) -> None:
        self._drop_triggers()
        self._host.query(f"DROP TABLE IF EXISTS {self._log}")

    def rename(self, index_name: str) -> None:
        names = self.names()
        self._drop_triggers()
        self._host.query(f"ALTER TABLE {self._log} RENAME TO {quote(f'{index_name}_log')}")
        self.attach(index_name, names, repair=True)

    def _drop_triggers(self) -> None:
        for event in _EVENTS:
            trigger = qualify(self._schema, f"{self._shadow.name}_{event}")
            self._host.query(f"DROP TRIGGER IF EXISTS {trigger}")

    def declared_names(self) -> Names:
        """Check that the table named in the arguments can be indexed."""
        table, column = self._declared
        kinds = self._host.query(
            f"SELECT type, rootpage FROM {quote(self._schema)}.sqlite_master"
            " WHERE name = ? COLLATE NOCASE AND type IN ('table', 'view')",
            (table,),
        )
        if not kinds:
            raise UsageError(f"there is no table {quote(table)} in {quote(self._schema)}")
        if not kinds[0][1]:
            raise UsageError(f"{quote(table)} is a view or a virtual table, so it has no triggers")
        columns = self._host.query(f"PRAGMA {quote(self._schema)}.table_xinfo({quote(table)})")
        if fold(column) not in [fold(row[1]) for row in columns]:
            listed = ", ".join(quote(row[1]) for row in columns)
            raise UsageError(f"{quote(table)} has no column {quote(column)}; it has {listed}")
        keys = [row[1] for row in columns if row[5]]
        indexes = self._host.query(f"PRAGMA {quote(self._schema)}.index_list({quote(table)})")
        if len(keys) != 1 or any(row[3] == "pk" for row in indexes):
            raise UsageError(
                f"{quote(table)} has no stable integer key: it needs an INTEGER PRIMARY KEY that "
                "is its rowid, because VACUUM may renumber other rowids, and other keys can hold "
                "values that are not integers"
            )
        return Names(table, keys[0], column)

    def names(self) -> Names:
        """Read the names from a trigger, where SQLite keeps them current through renames."""
        triggers = self._host.query(
            f"SELECT tbl_name, sql FROM {quote(self._schema)}.sqlite_master"
            " WHERE type = 'trigger' AND name COLLATE NOCASE IN (?, ?, ?)",
            [f"{self._shadow.name}_{event}" for event in _EVENTS],
        )
        found = [names for row in triggers if (names := _names_in_trigger(*row))]
        if len(triggers) != len(_EVENTS) or not found:
            raise self._shadow.damage(f"its triggers on {quote(self._declared[0])} are gone")
        return found[0]

    def _keys(self, names: Names) -> str:
        return f"SELECT {quote(names.key)} FROM {qualify(self._schema, names.table)}"

    def _read(
        self, names: Names, condition: str, parameters: Sequence[Value] = (), extra: str = "0"
    ) -> Generator[Row, None, None]:
        """Yield (id, value, `extra`). Other programs may have stored text that is not Unicode."""
        key, value = f"s.{quote(names.key)}", f"s.{quote(names.column)}"
        sql = (
            f"SELECT {key}, typeof({value}) = 'text',"
            f" CASE typeof({value}) WHEN 'text' THEN CAST({value} AS BLOB) ELSE {value} END,"
            f" {extra} FROM {qualify(self._schema, names.table)} s"
            f" WHERE {key} {condition} ORDER BY 1"
        )
        for row_id, is_text, stored, other in self._host.stream(sql, parameters):
            yield row_id, stored.decode(self._encoding, "replace") if is_text else stored, other

    @cached_property
    def _encoding(self) -> str:
        return str(self._host.query("PRAGMA encoding")[0][0])

    def rows(self, names: Names, ids: Iterable[int] | None = None) -> Iterator[Row]:
        """Yield the (id, value) of some rows, or of all, in order."""
        if ids is None:
            return (row[:2] for row in self._read(names, "IS NOT NULL"))
        return (row[:2] for row in self._read(names, LISTED, (id_list(ids),)))

    def logged_rows(self, names: Names) -> list[Row]:
        return [row[:2] for row in self._read(names, f"IN {self._logged}")]

    def classified_rows(self, names: Names, low: int, high: int) -> Iterator[Row]:
        """Yield each (id, value, whether the index holds that value)."""
        key = f"s.{quote(names.key)}"
        indexed = f"{key} IN (SELECT id FROM {self._content}) AND {key} NOT IN {self._logged}"
        return self._read(names, "BETWEEN ? AND ?", (low, high), indexed)

    def unchanged_ids(self, names: Names, ids: Iterable[int]) -> set[int]:
        """REPLACE removes rows without firing a trigger, so the table is asked as well."""
        key = quote(names.key)
        rows = self._host.query(
            f"{self._keys(names)} WHERE {key} {LISTED} AND {key} NOT IN {self._logged}",
            (id_list(ids),),
        )
        return {row_id for (row_id,) in rows}

    def vanished_ids(self, names: Names) -> list[int]:
        sql = f"SELECT id FROM {self._content} WHERE id NOT IN ({self._keys(names)})"
        return [row_id for (row_id,) in self._host.query(sql)]

    def logged_ids(self, most: int = -1) -> list[int]:
        return [row[0] for row in self._host.query(f"SELECT id FROM {self._log} LIMIT ?", (most,))]

    def clear_log(self, ids: Iterable[int]) -> None:
        sql = f"DELETE FROM {self._log} WHERE id {LISTED}"
        self._host.query(sql, (id_list(ids),))


@lru_cache(maxsize=64)
def _names_in_trigger(table: str, sql: str) -> Names | None:
    tokens = list(tokenize(sql))
    words = [token.keyword for token in tokens]
    if "when" not in words:
        return None
    # WHEN OLD.key IS NOT NEW.key OR OLD.column ...
    condition = tokens[words.index("when") :]
    return Names(table, condition[3].name, condition[12].name) if len(condition) > 12 else None
