"""The external content table and column of an index, and whether its change log is complete."""

from enum import Enum, auto
from typing import NamedTuple

from msqlite._errors import CorruptError, UsageError
from msqlite._storage.host import Row, quote
from msqlite._storage.shadow import Shadow
from msqlite._storage.tokens import fold
from msqlite._storage.triggers import Inspection, Names, Triggers

# An old index, with AFTER triggers alone, can only be checked by parsing every row. Past this
# many rows, its log is trusted instead.
MOST_PARSED_UNASKED = 5000


class Trust(Enum):
    FULL = auto()  # the log has every change
    FROM_NOW = auto()  # it is complete since the last schema change, which may have changed rows
    NONE = auto()  # a row may change unlogged at any time


class SourceState(NamedTuple):
    names: Names
    trust: Trust
    stamp: str


class ExternalTable:
    """The `seal` setting is the schema's stamp when index and log last covered every row."""

    def __init__(self, shadow: Shadow, table: str, column: str) -> None:
        self._shadow, self._host, self._schema = shadow, shadow.host, shadow.schema
        self.declared = table, column
        self.triggers = Triggers(shadow)
        self._known: tuple[int | None, object, SourceState] | None = None

    def current(self) -> SourceState:
        version = self._host.data_version(self._schema)
        if self._known and version is not None and self._known[0] == version:
            return self._known[2]
        key = self.triggers.schema_version(), self._shadow.setting("seal")
        state = self._known[2] if self._known and self._known[1] == key else self._examine()
        if version is not None:  # after a rollback, another schema may get the same number
            self._known = version, key, state
        return state

    def _examine(self) -> SourceState:
        if (found := self.triggers.inspect()) is None:
            raise self._shadow.damage(f"its triggers on {quote(self._last_names()[0])} are gone")
        if reused := self._reused_name(found.names):
            index = quote(self._shadow.name)
            raise CorruptError(
                f"{index} follows {reused[1]}, which was renamed, and {reused[0]} is now another."
                f" To index that, run rebuild: INSERT INTO {index}({index}) VALUES ('rebuild')."
                f" To keep {reused[1]}, drop {index} and index it under its new name"
            )
        try:
            key = self.checked_names(found.names.table, found.names.column).key
        except UsageError as error:
            raise self._shadow.damage(str(error)) from None
        if fold(key) != fold(found.names.key):
            raise self._shadow.damage(f"the key of {quote(found.names.table)} has changed")
        return SourceState(found.names, self._trust(found), found.stamp)

    def _trust(self, found: Inspection) -> Trust:
        seal = self._shadow.setting("seal")
        if found.is_complete:
            return Trust.FULL if seal == found.stamp else Trust.FROM_NOW
        if seal is None and not found.may_miss_changes:
            sql = f"SELECT 1 FROM {self._shadow.tables['content']} LIMIT 1 OFFSET ?"
            if self._host.query(sql, (MOST_PARSED_UNASKED,)):
                return Trust.FULL
        return Trust.NONE

    def _last_names(self) -> tuple[str, str]:
        found = self._shadow.settings("source") + self._shadow.settings("column")
        return (str(found[0]), str(found[1])) if len(found) == 2 else self.declared

    def _reused_name(self, names: Names) -> tuple[str, str] | None:
        """If another table or column has taken the old name, return (old name, new name)."""
        table, column = self._last_names()
        if fold(table) != fold(names.table):
            was_renamed_too = fold(self._shadow.name) == fold(f"{names.table}_msq")
            if self.is_table(table) and not was_renamed_too:
                return quote(table), quote(names.table)
        if fold(column) != fold(names.column) and self._has_column(names.table, column):
            return f"the column {quote(column)}", f"the column {quote(names.column)}"
        return None

    def is_table(self, name: str) -> bool:
        return any(root for (root,) in self._roots(name))

    def names_to_rebuild(self) -> Names:
        found = self.triggers.inspect()
        table, column = self._last_names()
        if found:
            reused = self._reused_name(found.names)
            if not reused or not self.is_table(table):
                table = found.names.table
            if not reused:
                column = found.names.column
        try:
            return self.checked_names(table, column)
        except UsageError as error:
            raise UsageError(
                f"{error}. If it was renamed, drop {quote(self._shadow.name)} and index it again"
            ) from None

    def seal(self) -> None:
        found = self.triggers.inspect()
        assert found is not None
        self.remember(found.names)
        self._shadow.set_setting("seal", found.stamp)

    def remember(self, names: Names) -> None:
        self._shadow.set_setting("source", names.table)
        self._shadow.set_setting("column", names.column)

    def checked_names(self, table: str, column: str) -> Names:
        """Check that a table can be indexed, and find its key."""
        if not self._roots(table):
            raise UsageError(f"there is no table {quote(table)} in {quote(self._schema)}")
        if not self.is_table(table):
            raise UsageError(f"{quote(table)} is a view or a virtual table, so it has no triggers")
        columns = self._shadow.pragma("table_xinfo", table)
        if not self._has_column(table, column):
            listed = ", ".join(quote(row[1]) for row in columns)
            raise UsageError(f"{quote(table)} has no column {quote(column)}; it has {listed}")
        keys = [row[1] for row in columns if row[5]]
        if len(keys) != 1 or "pk" in [row[3] for row in self._shadow.pragma("index_list", table)]:
            raise UsageError(
                f"{quote(table)} has no stable integer key: it needs an INTEGER PRIMARY KEY that "
                "is its rowid, because VACUUM may renumber other rowids, and other keys can hold "
                "values that are not integers"
            )
        return Names(table, keys[0], column)

    def _roots(self, name: str) -> list[Row]:
        sql = f"SELECT rootpage FROM {quote(self._schema)}.sqlite_master WHERE name = ?"
        return self._host.query(f"{sql} COLLATE NOCASE AND type IN ('table', 'view')", (name,))

    def _has_column(self, table: str, column: str) -> bool:
        return fold(column) in [fold(row[1]) for row in self._shadow.pragma("table_xinfo", table)]
