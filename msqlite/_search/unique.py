"""The rule of `unique = RELATION`: which rows a molecule would duplicate."""

from collections.abc import Container
from functools import lru_cache
from typing import NamedTuple

from msqlite._collection.collection import Collection
from msqlite._core.index.components import NO_MOLECULE
from msqlite._errors import GraphError
from msqlite._search.duplicates import DuplicateFinder
from msqlite._storage.host import Value
from msqlite._values import compounds
from msqlite._values.relations import RELATIONS

_RECENT_COMPOUNDS = 1024


class Conflict(NamedTuple):
    row_id: int
    relation: str

    def __str__(self) -> str:
        if self.relation == "identical":
            return f"it is identical to row {self.row_id}"
        article = "an" if self.relation == "isotopologue" else "a"
        return f"it is {article} {self.relation} of row {self.row_id}"


class UniqueRule:
    """Its candidates are the rows that the table had at first, and those that are added."""

    def __init__(self, collection: Collection, relation: str) -> None:
        self._collection, self._refused = collection, RELATIONS[: RELATIONS.index(relation) + 1]
        self._finder, self._poll = (
            DuplicateFinder(collection),
            collection.context.no_deadline().check,
        )
        self._compound = lru_cache(_RECENT_COMPOUNDS)(compounds.compound_of)
        self._added: dict[int, tuple[int, ...]] = {}  # ids, by their component
        self.unwritten: dict[int, Value] = {}  # the graphs of those that the table may not have yet

    def component_of(self, value: Value, blob: bytes) -> int:
        """Only a mixture needs parsing."""
        first, *others = self._finder.hashes_of(blob)
        if others or first in (0, NO_MOLECULE):  # 0 is the hash of an empty graph
            return self._finder.component_of(self._compound(value))
        return first

    def conflicts(self, value: Value, component: int, ignored: Container[object]) -> list[Conflict]:
        found = []
        for row_id in sorted({*self._finder.ids_with(component), *self._added.get(component, ())}):
            if (
                row_id not in ignored
                and (relation := self._relation(value, row_id)) in self._refused
            ):
                found.append(Conflict(row_id, relation))
        return sorted(found, key=lambda conflict: RELATIONS.index(conflict.relation))

    def _relation(self, value: Value, row_id: int) -> str:
        self._poll()
        other = self.unwritten.get(row_id) or (self._collection.row((0,), row_id) or (0, None))[1]
        own = self._compound(value)
        if other == value:
            return "identical"
        try:
            return compounds.relation(own, self._compound(other), self._poll)
        except GraphError as error:
            raise GraphError(f"it cannot be compared with row {row_id}: {error}") from None

    def add(self, row_id: int, value: Value, component: int) -> None:
        self._added[component] = (*self._added.get(component, ()), row_id)
        self.unwritten[row_id] = value
