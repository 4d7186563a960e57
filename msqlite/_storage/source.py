"""SQL on the external content table, and on %_log, which lists the ids of its changed rows."""

from collections.abc import Iterable, Iterator, Sequence
from hashlib import blake2b
from typing import NamedTuple

from msqlite._storage.content import HIGHEST_ID, LOWEST_ID, OWN_BLOB, digest
from msqlite._storage.host import LISTED, Row, Value, id_list, qualify, quote
from msqlite._storage.shadow import Shadow
from msqlite._storage.triggers import Names

_LONGEST_COPIED = 200
_UNDECIDED_ID = -1  # what a BEFORE INSERT trigger logs while SQLite has yet to choose


def fingerprint(value: Value, table_format: int) -> Value:
    """What the index keeps of a value, to tell later whether it has changed."""
    is_long = isinstance(value, str) and len(value) > _LONGEST_COPIED
    return digest(value) if table_format > 1 or is_long else value


class SourceRow(NamedTuple):
    """A row of the external table, joined to its entry in %_content."""

    id: int
    value: Value
    blob: bytes | None  # if the index has a copy beside its segments
    fingerprint: Value  # None if it has no entry
    is_logged: bool

    @property
    def is_unchanged(self) -> bool:
        if not isinstance(self.value, str | bytes):
            return False
        return self.fingerprint == (
            digest(self.value) if isinstance(self.fingerprint, int) else self.value
        )


class Source:
    """The log is no shadow table, because the triggers must write it on any connection."""

    def __init__(self, shadow: Shadow) -> None:
        self._host, self._schema = shadow.host, shadow.schema
        self._log = qualify(shadow.schema, f"{shadow.name}_log")
        self._logged = f"(SELECT id FROM {self._log})"
        self._log_page = f"SELECT id FROM {self._log} WHERE id >= ? ORDER BY id LIMIT ?"
        self._content = shadow.tables["content"]
        self._encoding = ""

    def create_log(self, *, repair: bool = False) -> None:
        table = f"IF NOT EXISTS {self._log}" if repair else self._log
        self._host.query(f"CREATE TABLE {table}(id INTEGER PRIMARY KEY)")

    def drop_log(self) -> None:
        self._host.query(f"DROP TABLE IF EXISTS {self._log}")

    def logged_ids(self, low: int, most: int) -> list[int]:
        return [row[0] for row in self._host.query(self._log_page, (low, most))]

    def logged_count(self) -> int:
        sql = f"SELECT count(*) FROM {self._log} WHERE id <> {_UNDECIDED_ID}"
        return int(self._host.query(sql)[0][0])

    def log(self, ids: Iterable[int]) -> None:
        sql = f"INSERT OR IGNORE INTO {self._log} SELECT value FROM json_each(?)"
        self._host.query(sql, (id_list(ids),))

    def clear_log(self, ids: Iterable[int] | None = None) -> None:
        if ids is None:
            self._host.query(f"DELETE FROM {self._log}")
        else:
            self._host.query(f"DELETE FROM {self._log} WHERE id {LISTED}", (id_list(ids),))

    def _table(self, names: Names) -> tuple[str, str, str]:
        table = f"{qualify(self._schema, names.table)} s"
        return table, f"s.{quote(names.key)}", f"s.{quote(names.column)}"

    def _read(
        self, names: Names, test: str, bound: Sequence[Value], extra: str = "", order: str = "1"
    ) -> Iterator[Row]:
        """Yield (id, value, `extra`). Other programs may have stored text that is not Unicode."""
        table, key, value = self._table(names)
        self._encoding = self._encoding or str(self._host.query("PRAGMA encoding")[0][0])
        sql = (
            f"SELECT {key}, typeof({value}) = 'text',"
            f" CASE typeof({value}) WHEN 'text' THEN CAST({value} AS BLOB) ELSE {value} END{extra}"
            f" FROM {table} LEFT JOIN {self._content} c ON c.id = {key}"
            f" WHERE {key} {test} ORDER BY {order}"
        )
        for row_id, is_text, stored, *rest in self._host.stream(sql, bound):
            yield row_id, stored.decode(self._encoding, "replace") if is_text else stored, *rest

    def rows(self, names: Names, ids: Iterable[int] | None = None) -> Iterator[Row]:
        """Yield the (id, value) of some rows, or of all, in order."""
        if ids is None:
            return self._read(names, "IS NOT NULL", ())
        return self._read(names, LISTED, (id_list(ids),))

    def joined_rows(
        self, names: Names, low: int = LOWEST_ID, high: int = HIGHEST_ID
    ) -> Iterator[SourceRow]:
        return self._joined(names, "BETWEEN ? AND ?", (low, high))

    def joined_rows_of(self, names: Names, ids: Iterable[int]) -> Iterator[SourceRow]:
        return self._joined(names, LISTED, (id_list(ids),))

    def _joined(
        self, names: Names, condition: str, parameters: Sequence[Value], order: str = "1"
    ) -> Iterator[SourceRow]:
        extra = f", {OWN_BLOB.format('c.')}, c.graph, c.id IN {self._logged}"
        return map(SourceRow._make, self._read(names, condition, parameters, extra, order))

    def page_end(self, names: Names, low: int, rows: int) -> int:
        """Return the last id of the page of `rows` rows that starts at `low`."""
        table, key, _ = self._table(names)
        sql = f"SELECT {key} FROM {table} WHERE {key} >= ? ORDER BY 1 LIMIT 1 OFFSET ?"
        found = self._host.query(sql, (low, rows - 1))
        return found[0][0] if found else HIGHEST_ID

    def differing_rows(self, names: Names, low: int, high: int) -> Iterator[SourceRow]:
        """Yield the unlogged rows of a range of which the index has no exact copy."""
        _, key, value = self._table(names)
        differs = f"(+c.graph IS NOT +{value} COLLATE BINARY OR typeof(c.graph) = 'integer')"
        differs += f" AND {key} NOT IN {self._logged}"
        return self._joined(names, f"BETWEEN ? AND ? AND {differs}", (low, high))

    def rows_descending(self, names: Names) -> Iterator[SourceRow]:
        """Yield the unlogged rows that have a value or an entry, highest id first."""
        _, key, value = self._table(names)
        condition = f"NOT IN {self._logged} AND ({value} NOTNULL OR c.id NOTNULL)"
        return self._joined(names, condition, (), f"{key} DESC")

    def log_page(self, names: Names, low: int, rows: int) -> tuple[int | None, bytes]:
        """Read up to `rows` logged rows from id `low` on. Return the last id and a content hash."""
        table, key, value = self._table(names)
        size = f"ifnull(length(CAST({value} AS BLOB)), -1)"
        parts = (f"group_concat({part})" for part in ("l.id", size, f"quote({value})"))
        sql = (
            f"SELECT max(l.id), CAST({' || '.join(parts)} AS BLOB)"
            f" FROM ({self._log_page}) l LEFT JOIN {table} ON {key} = l.id"
        )
        last, text = self._host.query(sql, (low, rows))[0]
        return last, blake2b(text or b"", digest_size=16).digest()

    def existing_ids(self, names: Names, ids: Iterable[int]) -> set[int]:
        """Needed because REPLACE deletes rows without firing a trigger."""
        table, key, _ = self._table(names)
        rows = self._host.query(f"SELECT {key} FROM {table} WHERE {key} {LISTED}", (id_list(ids),))
        return {row_id for (row_id,) in rows}

    def vanished_ids(self, names: Names) -> list[int]:
        table, key, _ = self._table(names)
        sql = f"SELECT id FROM {self._content} WHERE id NOT IN (SELECT {key} FROM {table})"
        return [row_id for (row_id,) in self._host.query(sql)]

    def ordered(self, names: Names, ids: Iterable[int], order: str) -> list[int]:
        """Sort ids by an ORDER BY on `id` and `graph`."""
        table, key, value = self._table(names)
        rows = f"SELECT {key} AS id, {value} COLLATE BINARY AS graph FROM {table}"
        sql = f"SELECT id FROM ({rows}) WHERE id {LISTED} ORDER BY {order}"
        return [row_id for (row_id,) in self._host.query(sql, (id_list(ids),))]
