"""The rows as they were inserted. They are the truth that the whole index is made from."""

import random
from collections.abc import Generator, Iterable, Sequence

from msqlite._storage.host import LISTED, Row, Value, id_list
from msqlite._storage.shadow import Shadow

LOWEST_ID, HIGHEST_ID = -(2**63), 2**63 - 1

Order = tuple[tuple[int, bool], ...]  # a column, or -1 for the id, and whether it descends

_BLOB = "CAST(coalesce(packed, graph) AS BLOB)"
_IN_BATCHES = "batch BETWEEN ? AND ?"


class Content:
    """A row's `values` are its graph, then the user's columns. `packed` is NULL for a BLOB."""

    def __init__(self, shadow: Shadow, user_columns: int) -> None:
        self._host = shadow.host
        self.table = shadow.tables["content"]
        self._columns = ["graph", *(f"c{i}" for i in range(user_columns))]
        marks = ", ".join("?" * (len(self._columns) + 3))
        self._put = f"REPLACE INTO {self.table} VALUES ({marks})"

    def _select(self, columns: Sequence[int]) -> str:
        names = "".join([", " + self._columns[column] for column in columns])
        return f"SELECT id{names} FROM {self.table}"

    def scan(self, columns: Sequence[int], low: int, high: int) -> Generator[Row, None, None]:
        sql = f"{self._select(columns)} WHERE id BETWEEN ? AND ? ORDER BY id"
        return self._host.stream(sql, (low, high))

    def row(self, columns: Sequence[int], row_id: int) -> Row | None:
        rows = self._host.query(f"{self._select(columns)} WHERE id = ?", (row_id,))
        return rows[0] if rows else None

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

    def unused_id(self) -> int:
        """Choose an id as SQLite does: the next, or a random one once those have run out."""
        if (highest := self.highest_id()) < HIGHEST_ID:
            return highest + 1
        while self.batch_of(row_id := random.randrange(1, HIGHEST_ID)) is not None:
            continue
        return row_id

    def batch_of(self, row_id: int) -> int | None:
        sql = f"SELECT CAST(ifnull(batch, 0) AS INTEGER) FROM {self.table} WHERE id = ?"
        rows = self._host.query(sql, (row_id,))
        return rows[0][0] if rows else None

    def ids_in_batches(self, ids: Iterable[int], first: int, last: int) -> set[int]:
        sql = f"SELECT id FROM {self.table} WHERE id {LISTED} AND {_IN_BATCHES}"
        return {row_id for (row_id,) in self._host.query(sql, (id_list(ids), first, last))}

    def blobs(
        self, ids: Iterable[int], first: int = LOWEST_ID, last: int = HIGHEST_ID
    ) -> Generator[Row, None, None]:
        """Yield the (id, BLOB) of those rows that exist and lie in a range of batches."""
        sql = f"SELECT id, {_BLOB} FROM {self.table} WHERE id {LISTED} AND {_IN_BATCHES}"
        return self._host.stream(sql, (id_list(ids), first, last))

    def batch_blobs(self, ids: Sequence[int], first: int, last: int) -> Generator[Row, None, None]:
        """As `blobs`, where `ids` cover all of those batches. Close ids are read as a range."""
        if not ids or max(ids) - min(ids) > 2 * len(ids):
            return self.blobs(ids, first, last)
        sql = f"SELECT id, {_BLOB} FROM {self.table} WHERE id BETWEEN ? AND ? AND {_IN_BATCHES}"
        return self._host.stream(sql, (min(ids), max(ids), first, last))

    def all_graphs(self) -> Generator[Row, None, None]:
        """Yield each row's id, graph value and BLOB."""
        return self._host.stream(f"SELECT id, graph, {_BLOB} FROM {self.table} ORDER BY id")

    def put(self, row_id: int, batch: int, blob: bytes, values: Sequence[Value]) -> None:
        self._host.query(self._put, (row_id, batch, _packed(blob, values[0]), *values))

    def put_many(self, rows: Iterable[Row], batch: int) -> None:
        """Store rows of (id, BLOB, values)."""
        self._host.run_many(
            self._put,
            [(row_id, batch, _packed(blob, values[0]), *values) for row_id, blob, values in rows],
        )

    def move(
        self, old_id: int, row_id: int, batch: int, blob: bytes, values: Sequence[Value]
    ) -> None:
        names = "".join(f", {name} = ?" for name in self._columns)
        self._host.query(
            f"UPDATE OR REPLACE {self.table} SET id = ?, batch = ?, packed = ?{names} WHERE id = ?",
            (row_id, batch, _packed(blob, values[0]), *values, old_id),
        )

    def set_user_columns(self, row_id: int, values: Sequence[Value]) -> None:
        if values:
            names = ", ".join(f"{name} = ?" for name in self._columns[1:])
            self._host.query(f"UPDATE {self.table} SET {names} WHERE id = ?", (*values, row_id))

    def repack(self, rows: Iterable[Row], batch: int) -> None:
        """Give rows of (id, BLOB, graph value) a new BLOB and batch."""
        self._host.run_many(
            f"UPDATE {self.table} SET batch = ?, packed = ? WHERE id = ?",
            [(batch, _packed(blob, value), row_id) for row_id, blob, value in rows],
        )

    def delete(self, row_id: int) -> None:
        self._host.query(f"DELETE FROM {self.table} WHERE id = ?", (row_id,))

    def move_to_batch(self, batch: int) -> None:
        self._host.query(f"UPDATE {self.table} SET batch = ?", (batch,))

    def delete_batch(self, batch: int) -> None:
        self._host.query(f"DELETE FROM {self.table} WHERE batch = ?", (batch,))


def _packed(blob: bytes, value: Value) -> bytes | None:
    return None if isinstance(value, bytes) and value == blob else blob
