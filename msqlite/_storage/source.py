"""The rows of an ordinary table that an msq table indexes, and the log of their changes."""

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


class Pairing(NamedTuple):
    """A row of the table, beside what the index has for it."""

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
        self._content = shadow.tables["content"]
        self._encoding = ""

    def create_log(self, *, repair: bool = False) -> None:
        self._host.query(
            f"CREATE TABLE {'IF NOT EXISTS' * repair} {self._log}(id INTEGER PRIMARY KEY)"
        )

    def rename_log(self, index_name: str) -> None:
        self._host.query(f"ALTER TABLE {self._log} RENAME TO {quote(f'{index_name}_log')}")

    def drop_log(self) -> None:
        self._host.query(f"DROP TABLE IF EXISTS {self._log}")

    def logged_ids(self, low: int, most: int) -> list[int]:
        sql = f"SELECT id FROM {self._log} WHERE id >= ? ORDER BY id LIMIT ?"
        return [row[0] for row in self._host.query(sql, (low, most))]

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
        self,
        names: Names,
        condition: str,
        parameters: Sequence[Value],
        extra: str = "",
        order: str = "1",
    ) -> Iterator[Row]:
        """Yield (id, value, `extra`). Other programs may have stored text that is not Unicode."""
        table, key, value = self._table(names)
        self._encoding = self._encoding or str(self._host.query("PRAGMA encoding")[0][0])
        sql = (
            f"SELECT {key}, typeof({value}) = 'text',"
            f" CASE typeof({value}) WHEN 'text' THEN CAST({value} AS BLOB) ELSE {value} END{extra}"
            f" FROM {table} LEFT JOIN {self._content} c ON c.id = {key}"
            f" WHERE {key} {condition} ORDER BY {order}"
        )
        for row_id, is_text, stored, *rest in self._host.stream(sql, parameters):
            yield row_id, stored.decode(self._encoding, "replace") if is_text else stored, *rest

    def rows(self, names: Names, ids: Iterable[int] | None = None) -> Iterator[Row]:
        """Yield the (id, value) of some rows, or of all, in order."""
        if ids is None:
            return self._read(names, "IS NOT NULL", ())
        return self._read(names, LISTED, (id_list(ids),))

    def pairings(
        self, names: Names, low: int = LOWEST_ID, high: int = HIGHEST_ID
    ) -> Iterator[Pairing]:
        return self._pairings(names, "BETWEEN ? AND ?", (low, high))

    def pairings_of(self, names: Names, ids: Iterable[int]) -> Iterator[Pairing]:
        return self._pairings(names, LISTED, (id_list(ids),))

    def _pairings(
        self, names: Names, condition: str, parameters: Sequence[Value], order: str = "1"
    ) -> Iterator[Pairing]:
        extra = f", {OWN_BLOB.format('c.')}, c.graph, c.id IN {self._logged}"
        return map(Pairing._make, self._read(names, condition, parameters, extra, order))

    def page_end(self, names: Names, low: int, rows: int) -> int:
        """Return the id at which so many rows from `low` on end."""
        table, key, _ = self._table(names)
        sql = f"SELECT {key} FROM {table} WHERE {key} >= ? ORDER BY 1 LIMIT 1 OFFSET ?"
        found = self._host.query(sql, (low, rows - 1))
        return found[0][0] if found else HIGHEST_ID

    def unlike_pairings(self, names: Names, low: int, high: int) -> Iterator[Pairing]:
        """Yield the unlogged rows of a range of which the index has no exact copy."""
        _, key, value = self._table(names)
        unlike = f"(+c.graph IS NOT +{value} COLLATE BINARY OR typeof(c.graph) = 'integer')"
        unlike += f" AND {key} NOT IN {self._logged}"
        return self._pairings(names, f"BETWEEN ? AND ? AND {unlike}", (low, high))

    def pairings_from_the_end(self, names: Names) -> Iterator[Pairing]:
        """Yield the unlogged rows that have a value or an entry, highest id first."""
        _, key, value = self._table(names)
        condition = f"NOT IN {self._logged} AND ({value} NOTNULL OR c.id NOTNULL)"
        return self._pairings(names, condition, (), f"{key} DESC")

    def log_page(self, names: Names, low: int, rows: int) -> tuple[int | None, bytes]:
        """Return the last of so many logged ids, and bytes that tell apart what those rows hold."""
        table, key, value = self._table(names)
        page = f"SELECT id FROM {self._log} WHERE id >= ? ORDER BY id LIMIT ?"
        size = f"ifnull(length(CAST({value} AS BLOB)), -1)"
        parts = (f"group_concat({part})" for part in ("l.id", size, f"quote({value})"))
        sql = (
            f"SELECT max(l.id), CAST({' || '.join(parts)} AS BLOB)"
            f" FROM ({page}) l LEFT JOIN {table} ON {key} = l.id"
        )
        last, text = self._host.query(sql, (low, rows))[0]
        return last, blake2b(text or b"", digest_size=16).digest()

    def existing_ids(self, names: Names, ids: Iterable[int]) -> set[int]:
        """REPLACE removes rows without firing a trigger."""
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
