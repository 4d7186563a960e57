"""The triggers on an external content table, which log each change to it.

A user's own AFTER trigger can end a statement before ours runs, and the change stays. So each
event has a BEFORE trigger too. Incremental blob I/O fires no trigger, but SQLite refuses it on an
indexed column, so the column gets an empty partial index, called the fence.
"""

import zlib
from functools import lru_cache
from typing import NamedTuple

from msqlite._storage.host import Row, qualify, quote
from msqlite._storage.shadow import Shadow
from msqlite._storage.tokens import fold, tokenize

_AFTER = ("insert", "update", "delete")
_ALL = (*_AFTER, *(f"before_{event}" for event in _AFTER))


class Names(NamedTuple):
    table: str
    key: str
    column: str


class Inspection(NamedTuple):
    names: Names
    is_complete: bool  # the BEFORE triggers and the fence are there too
    may_miss_changes: bool  # the schema shows a way in which AFTER triggers could miss a change
    stamp: str  # changes with any change of the schema


class Triggers:
    def __init__(self, shadow: Shadow) -> None:
        self._shadow, self._host, self._schema = shadow, shadow.host, shadow.schema

    def attach(self, index_name: str, names: Names) -> None:
        self._drop_triggers()
        for suffix, definition in _definitions(index_name, names).items():
            trigger = qualify(self._schema, f"{index_name}_{suffix}")
            self._host.query(f"CREATE TRIGGER {trigger} {definition}")

    def fence(self, names: Names) -> None:
        """Create the fence. Its name is stored, as xRename can neither rename nor drop it."""
        if self._is_fenced(names):
            return
        taken = {fold(row[1]) for row in self._objects()}
        name = f"{self._shadow.name}_fence"
        while fold(name) in taken:
            name += "_"
        self._host.query(
            f"CREATE INDEX {qualify(self._schema, name)}"
            f" ON {quote(names.table)}({quote(names.column)} COLLATE BINARY) WHERE 0"
        )
        self._shadow.set_setting(f"fence {name}", name)

    def detach(self) -> None:
        self._drop_triggers()
        for name in self._shadow.settings("fence *"):
            self._host.query(f"DROP INDEX IF EXISTS {qualify(self._schema, str(name))}")

    def _drop_triggers(self) -> None:
        for suffix in _ALL:
            trigger = qualify(self._schema, f"{self._shadow.name}_{suffix}")
            self._host.query(f"DROP TRIGGER IF EXISTS {trigger}")

    def schema_version(self) -> int:
        return int(self._host.query(f"PRAGMA {quote(self._schema)}.schema_version")[0][0])

    def inspect(self) -> Inspection | None:
        """Read the names from a trigger, where SQLite keeps them current. None if any is gone."""
        objects, index_name = self._objects(), self._shadow.name
        triggers = {fold(row[1]): row for row in objects if row[0] == "trigger"}
        ours = {suffix: triggers.pop(fold(f"{index_name}_{suffix}"), None) for suffix in _ALL}
        names = _names_in_trigger(*ours["update"][2:4]) if ours["update"] else None
        if not names:
            return None
        intact = {
            suffix
            for suffix, definition in _definitions(index_name, names).items()
            if (row := ours[suffix]) and _words(row[3])[3:] == _words(definition)
        }
        if not intact.issuperset(_AFTER):
            return None
        tables = [fold(row[1]) for row in objects if row[0] == "table"]
        was_made_anew = fold(f"{index_name}_content") in tables[: tables.index(fold(names.table))]
        has_others = any(fold(row[2]) == fold(names.table) for row in triggers.values())
        may_cut_short = has_others and any(_can_cut_short(row[3] or "") for row in objects)
        return Inspection(
            names,
            len(intact) == len(_ALL) and self._is_fenced(names),
            was_made_anew or may_cut_short,
            # A restored dump counts its versions anew, so the number alone could recur.
            f"{self.schema_version()} {zlib.crc32(repr(objects).encode()):x}",
        )

    def _objects(self) -> list[Row]:
        sql = f"SELECT type, name, tbl_name, sql, rootpage FROM {quote(self._schema)}.sqlite_master"
        return self._host.query(f"{sql} ORDER BY rowid")

    def _is_fenced(self, names: Names) -> bool:
        return any(
            column is not None and fold(column) == fold(names.column)
            for _, index, *_ in self._shadow.pragma("index_list", names.table)
            for _, _, column in self._shadow.pragma("index_info", index)
        )


@lru_cache(maxsize=64)
def _definitions(index_name: str, names: Names) -> dict[str, str]:
    log, key, column = quote(f"{index_name}_log"), quote(names.key), quote(names.column)

    def log_id(row: str) -> str:
        # No OR IGNORE here: the conflict mode of the owner's statement would win.
        is_new = f"NOT EXISTS (SELECT 1 FROM {log} WHERE id = {row}.{key})"
        return f"INSERT INTO {log}(id) SELECT {row}.{key} WHERE {is_new};"

    changed = f"OLD.{key} IS NOT NEW.{key} OR OLD.{column} IS NOT NEW.{column} COLLATE BINARY"
    bodies = {
        "insert": f"BEGIN {log_id('NEW')} END",
        "update": f"WHEN {changed} BEGIN {log_id('OLD')} {log_id('NEW')} END",
        "delete": f"BEGIN {log_id('OLD')} END",
    }
    return {
        prefix + event: f"{moment} {event.upper()} ON {quote(names.table)} {body}"
        for prefix, moment in (("", "AFTER"), ("before_", "BEFORE"))
        for event, body in bodies.items()
    }


@lru_cache(maxsize=1024)
def _words(sql: str) -> tuple[bytes, ...]:
    return tuple(fold(token.name) for token in tokenize(sql))


def _can_cut_short(sql: str) -> bool:
    return b"fail" in (words := _words(sql)) or (b"raise" in words and b"ignore" in words)


@lru_cache(maxsize=64)
def _names_in_trigger(table: str, sql: str) -> Names | None:
    tokens = list(tokenize(sql))
    words = [token.keyword for token in tokens]
    if "when" not in words:
        return None
    # WHEN OLD.key IS NOT NEW.key OR OLD.column ...
    condition = tokens[words.index("when") :]
    return Names(table, condition[3].name, condition[12].name) if len(condition) > 12 else None
