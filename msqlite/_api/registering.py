"""Decides what each record of an import does under `update` and `unique`, and writes it."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from msqlite._collection.collection import Collection
from msqlite._errors import FileError, GraphError, UsageError, excerpt
from msqlite._forking import FORK_LOCK
from msqlite._storage.host import Row, Value

if TYPE_CHECKING:
    from msqlite._search.unique import UniqueRule

NAMELESS = "it has no name, by which an update could know it"

_MOST_WAITING = 50_000  # changes that are held while new rows load
_PRUNING_ROWS = 2048


class Change(NamedTuple):
    row_id: int
    blob: bytes | None  # None if its structure stays
    values: Sequence[Value]


class Registrar:
    """`columns` are the places of the graph, the name and the fields among a row's values."""

    def __init__(
        self, collection: Collection, columns: Sequence[int], update: bool, unique: str | None
    ) -> None:
        self._collection, self._columns, self._updates = collection, columns, update
        self._width = 1 + len(collection.types)
        self._ids, self._last_old_id = collection.unused_ids(), collection.content.highest_id()
        self._names, self._replaced = set[str](), set[int]()  # of the records so far
        self._changes: list[Change] = []
        self._recent_names: dict[int, Value] = {}  # of new rows, by id
        self._rule: UniqueRule | None = None
        if unique:
            with FORK_LOCK:
                from msqlite._search import unique as rules

            self._rule = rules.UniqueRule(collection, unique)

    def row_named(self, name: str | None) -> Row | None:
        """Give the id and the values of the row that a record replaces, if any."""
        if not self._updates or not name:
            return None
        ids = self._collection.content.ids_with(self._columns[1], name)
        if len(ids) > 1:
            raise UsageError(f"the rows {ids[0]} and {ids[1]} are both named {excerpt(name)}")
        if name in self._names or not self._replaced.isdisjoint(ids):
            raise UsageError(f"the name {excerpt(name)} is repeated")
        self._names.add(name)
        self._replaced.update(ids)
        return self._collection.row(range(self._width), ids[0]) if ids else None

    def placed(self, record: Sequence[Value], old: Row | None) -> list[Value]:
        """Lay a record's graph, name and fields out as a row. Other columns keep their values."""
        values: list[Value] = list(old[1:]) if old else [None] * self._width
        graph, name, fields = self._columns
        values[graph], values[name], values[fields] = record
        return values

    def is_unchanged(self, values: Sequence[Value], old: Row) -> bool:
        """The lookup has matched the name, but perhaps in another case, or as a number."""
        graph, name, fields = self._columns
        is_named_alike = values[name] == old[1 + name] or not isinstance(old[1 + name], str)
        return is_named_alike and all(values[i] == old[1 + i] for i in (graph, fields))

    def admit(
        self, blob: bytes | None, values: Sequence[Value], old: Row | None
    ) -> Row | str | None:
        """Return a new row's (id, BLOB, values), or None if a change is queued, or else a reason.

        `blob` is None if the structure is that of `old`, and so needs no check.
        """
        if self._updates and not values[self._columns[1]]:
            return NAMELESS
        rule, component = self._rule if blob else None, 0
        if rule and blob:
            try:
                component = rule.component_of(values[0], blob)
                if conflicts := rule.conflicts(values[0], component, old[:1] if old else ()):
                    return self._refusal(conflicts[0].row_id, str(conflicts[0]))
            except GraphError as error:
                return str(error)
        row_id = old[0] if old else next(self._ids)
        if rule:
            rule.add(row_id, values[0], component)
        if old:
            self._changes.append(Change(row_id, blob, values))
        return None if old else (row_id, blob, values)

    def _refusal(self, row_id: int, reason: str) -> str:
        name = (
            self._recent_names.get(row_id)
            or (self._collection.row(self._columns[1:2], row_id) or (None, None))[1]
        )
        return f"{reason}, {excerpt(name)}" if name else reason

    def write(self, rows: Iterator[Row | None]) -> None:
        """Load what `admit` returned. Changes wait, as no row may be written during a load."""
        is_done = False

        def new_rows() -> Iterator[Row]:
            nonlocal is_done
            for row in rows:
                if row is not None:
                    self._remember(row)
                    yield row
                elif len(self._changes) >= _MOST_WAITING:
                    return
            is_done = True

        while not is_done:
            self._collection.load_numbered(new_rows())
            for row_id, blob, values in self._changes:
                if blob is None:
                    self._collection.set_user_columns(row_id, values[1:])
                else:
                    self._collection.write(row_id, row_id, blob, values)
            self._changes.clear()
        if self._updates:  # the column may take two texts, such as 7 and 007, for one name
            for name in self._collection.content.repeated(self._columns[1], self._last_old_id):
                raise FileError(f"the name {excerpt(name)} is repeated; nothing was imported")

    def _remember(self, row: Row) -> None:
        """A load stores its rows a page at a time. Hold what the rule needs of them until then."""
        if self._rule is None:
            return
        self._recent_names[row[0]] = row[2][self._columns[1]]
        if not len(self._recent_names) % _PRUNING_ROWS:
            for (row_id,) in self._collection.rows_of((), self._recent_names):
                del self._recent_names[row_id], self._rule.unwritten[row_id]
