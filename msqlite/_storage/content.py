"""The %_content shadow table: the rows as inserted, from which the index can be rebuilt."""

import random
from collections.abc import Generator, Iterable, Iterator, Sequence
from hashlib import blake2b

from msqlite._graphs.molecule_blob import without_molecule
from msqlite._storage.host import LISTED, Row, Value, id_list, qualify, quote
from msqlite._storage.shadow import Shadow

LOWEST_ID, HIGHEST_ID = -(2**63), 2**63 - 1

Order = tuple[tuple[int, bool], ...]  # a column, or -1 for the id, and whether it descends

# The encoded graph, if the row stores one: `packed`, or else `graph` if that is a BLOB.
OWN_BLOB = "CAST(coalesce({0}packed, iif(typeof({0}graph) = 'blob', {0}graph, NULL)) AS BLOB)"
_BATCH = "CAST(ifnull(batch, 0) AS INTEGER)"


def digest(value: Value) -> int:
    """Hash a value to 64 bits. An integer is a stored digest, and is returned as it is."""
    if isinstance(value, int):
        return value
    data = value if isinstance(value, bytes) else str(value).encode()
    return int.from_bytes(blake2b(data, digest_size=8).digest(), signed=True)


class Content:
    """A row's `values` are its graph, then the user's columns. `packed` is a copy of its BLOB."""

    def __init__(self, shadow: Shadow, user_columns: int) -> None:
        self._shadow, self._host = shadow, shadow.host
        self.table = shadow.tables["content"]
        self._columns = ["graph", *(f"c{i}" for i in range(user_columns))]
        self._put = f"REPLACE INTO {self.table} VALUES (?, ?, ?{', ?' * len(self._columns)})"

    def _select(self, columns: Sequence[int]) -> str:
        names = "".join([", " + self._columns[column] for column in columns])
        return f"SELECT id{names} FROM {self.table}"

    def scan(self, columns: Sequence[int], low: int, high: int) -> Generator[Row, None, None]:
        sql = f"{self._select(columns)} WHERE id BETWEEN ? AND ? ORDER BY id"
        return self._host.stream(sql, (low, high))

    def row(self, columns: Sequence[int], row_id: int) -> Row | None:
        rows = self._host.query(f"{self._select(columns)} WHERE id = ?", (row_id,))
        return rows[0] if rows else None

    def rows_of(self, columns: Sequence[int], ids: Iterable[int]) -> list[Row]:
        sql = f"{self._select(columns)} WHERE id {LISTED} ORDER BY id"
        return self._host.query(sql, (id_list(ids),))

    def ids_with(self, column: int, value: Value) -> list[int]:
        sql = f"SELECT id FROM {self.table} WHERE {self._columns[column]} = ? ORDER BY id"
        return [row_id for (row_id,) in self._host.query(sql, (value,))]

    def ids_spelling(self, column: int, number: float) -> list[int]:
        """List the rows with text such as '05', which equals a 5 of numeric affinity."""
        name = self._columns[column]
        is_text = f"{name} >= '' AND {name} < ':' AND {name} <> ?1"  # a number sorts in this range
        sql = f"SELECT id FROM {self.table} WHERE {is_text} AND +{name} = CAST(?1 AS NUMERIC)"
        return [row_id for (row_id,) in self._host.query(sql, (number,))]

    def repeated(self, column: int, after_id: int) -> list[Value]:
        """List the values of a column that several of the later rows have."""
        sql = f"SELECT {self._columns[column]} FROM {self.table} WHERE id > ?"
        rows = self._host.query(f"{sql} GROUP BY 1 HAVING count(*) > 1", (after_id,))
        return [value for (value,) in rows]

    def indexed_columns(self) -> frozenset[int]:
        """List the columns that have an ordinary index."""
        indexes = self._shadow.pragma("index_list", f"{self._shadow.name}_content")
        whole = [name for _, name, _, _, is_partial in indexes if not is_partial]
        firsts = {row[2] for name in whole for row in self._shadow.pragma("index_info", name)[:1]}
        return frozenset(i for i, name in enumerate(self._columns) if name in firsts)

    def create_index(self, column: int) -> None:
        schema, table = self._shadow.schema, f"{self._shadow.name}_content"
        name = f"{table}_{self._columns[column]}"
        taken = f"SELECT 1 FROM {quote(schema)}.sqlite_master WHERE name = ? COLLATE NOCASE"
        while self._host.query(taken, (name,)):  # an index keeps its name when its table is renamed
            name += "_"
        index = qualify(schema, name)
        self._host.query(f"CREATE INDEX {index} ON {quote(table)}({self._columns[column]})")

    def order_by(self, order: Order) -> str:
        names = [*self._columns, "id"]
        return "".join(f"{names[column]}{' DESC' * down}, " for column, down in order) + "id"

    def ordered(self, ids: Iterable[int], order: Order) -> list[int]:
        sql = f"SELECT id FROM {self.table} WHERE id {LISTED} ORDER BY {self.order_by(order)}"
        return [row_id for (row_id,) in self._host.query(sql, (id_list(ids),))]

    def count(self) -> int:
        return int(self._host.query(f"SELECT count(*) FROM {self.table}")[0][0])

    def highest_id(self) -> int:
        return self._host.query(f"SELECT max(id) FROM {self.table}")[0][0] or 0

    def unused_id(self, highest: int) -> int:
        """Choose an id as SQLite does: the next, or a random one once those have run out."""
        if highest < HIGHEST_ID:
            return highest + 1
        while self.batch_of(row_id := random.randrange(1, HIGHEST_ID)) is not None:
            continue
        return row_id

    def batch_of(self, row_id: int) -> int | None:
        rows = self._host.query(f"SELECT {_BATCH} FROM {self.table} WHERE id = ?", (row_id,))
        return rows[0][0] if rows else None

    def ids_in_batches(self, ids: Iterable[int], first: int, last: int) -> set[int]:
        sql = f"SELECT id FROM {self.table} WHERE id {LISTED} AND batch BETWEEN ? AND ?"
        return {row_id for (row_id,) in self._host.query(sql, (id_list(ids), first, last))}

    def stored_graphs(self, ids: Iterable[int] | None = None) -> Iterator[Row]:
        """Yield the id, batch, own BLOB or None, and value of some rows, or of all, in order."""
        sql = f"SELECT id, {_BATCH}, {OWN_BLOB.format('')}, graph FROM {self.table}"
        if ids is None:
            rows = self._host.stream(f"{sql} ORDER BY id")
        else:
            rows = self._host.stream(f"{sql} WHERE id {LISTED} ORDER BY id", (id_list(ids),))
        return ((i, n, blob and without_molecule(blob), value) for i, n, blob, value in rows)

    def put(self, row_id: int, batch: int, packed: bytes | None, values: Sequence[Value]) -> None:
        self._host.query(self._put, (row_id, batch, packed, *values))

    def put_many(self, rows: Iterable[Row], batch: int) -> None:
        """Store rows of (id, packed, values)."""
        self._host.run_many(self._put, [(i, batch, packed, *values) for i, packed, values in rows])

    def move(
        self, old_id: int, row_id: int, batch: int, packed: bytes | None, values: Sequence[Value]
    ) -> None:
        names = "".join(f", {name} = ?" for name in self._columns)
        sql = f"UPDATE OR REPLACE {self.table} SET id = ?, batch = ?, packed = ?{names}"
        self._host.query(f"{sql} WHERE id = ?", (row_id, batch, packed, *values, old_id))

    def set_user_columns(self, row_id: int, values: Sequence[Value]) -> None:
        if values:
            names = ", ".join(f"{name} = ?" for name in self._columns[1:])
            self._host.query(f"UPDATE {self.table} SET {names} WHERE id = ?", (*values, row_id))

    def repack(self, rows: Iterable[Row], batch: int) -> None:
        """Set `packed` and the batch of existing rows, given as (id, packed, ...)."""
        sql = f"UPDATE {self.table} SET batch = ?, packed = ? WHERE id = ?"
        self._host.run_many(sql, [(batch, packed, row_id) for row_id, packed, *_ in rows])

    def delete(self, row_id: int) -> None:
        self._host.query(f"DELETE FROM {self.table} WHERE id = ?", (row_id,))
