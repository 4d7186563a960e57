"""Cost tables: the presets, and the JSON that users write. Costs are held in thousandths."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property, lru_cache
from numbers import Real
from typing import Any

from msqlite._errors import GraphError, UsageError, excerpt
from msqlite._graphs.graph import label_text
from msqlite._values.numbers import as_written

Pair = tuple[str | None, str | None]  # from and to; None is no label

ONE = 1000
_MOST_LABELS = 1000
_ANY_ATOM, _ANY_BOND = "*", "unspecified"  # the second is the label of ~ in SMILES


@dataclass(frozen=True)
class EditCosts:
    """The costs of vertices, or of edges."""

    change: int = ONE
    insert: int = ONE
    delete: int = ONE
    labels: Mapping[Pair, int] = field(default_factory=dict)
    wildcard: str | None = None  # the query's label that matches any

    def cost(self, old: str | None, new: str | None) -> int:
        if old == new or (old is not None and new is not None and old == self.wildcard):
            return 0
        plain = self.insert if old is None else self.delete if new is None else self.change
        return self.labels.get((old, new), plain)

    @property
    def names(self) -> list[str]:
        named = {self.wildcard, *(label for pair in self.labels for label in pair)}
        return sorted(label for label in named if label is not None)

    def least(self, is_insertion: bool) -> int:
        listed = [cost for pair, cost in self.labels.items() if pair[not is_insertion] is None]
        return min([self.insert if is_insertion else self.delete, *listed])

    @property
    def is_symmetric(self) -> bool:
        is_mirrored = all(self.cost(new, old) == cost for (old, new), cost in self.labels.items())
        return is_mirrored and self.insert == self.delete and self.wildcard is None


@dataclass(frozen=True, eq=False)
class CostTable:
    spelling: str  # a preset's name, or JSON
    vertex: EditCosts = field(default_factory=EditCosts)
    edge: EditCosts = field(default_factory=EditCosts)
    neighbour: int = 0  # the cost of each neighbour that a vertex gains or loses
    ring: int = 0  # the cost of an edge that enters or leaves a ring

    @cached_property
    def is_symmetric(self) -> bool:
        return self.vertex.is_symmetric and self.edge.is_symmetric

    def __reduce__(self) -> tuple[object, ...]:
        return read_costs, (self.spelling,)

    def of_growth(self, items: int) -> float:
        """Return a lower bound on the cost of gaining `items` vertices plus edges (or losing)."""
        return abs(items) * min(self.vertex.least(items > 0), self.edge.least(items > 0)) / ONE


_HALOGENS = ("F", "Cl", "Br", "I")
UNIT = CostTable("unit")
_PRESETS = [
    UNIT,
    CostTable(
        "chemistry",
        EditCosts(1000, 50, 50, {(a, b): 250 for a in _HALOGENS for b in _HALOGENS if a != b}),
        EditCosts(250, 400, 400),
        neighbour=550,
        ring=400,
    ),
    CostTable("connectivity", edge=EditCosts(change=0)),
    CostTable("skeleton", EditCosts(change=0), EditCosts(change=0)),
    CostTable(
        "substructure",
        EditCosts(insert=0, wildcard=_ANY_ATOM),
        EditCosts(insert=0, wildcard=_ANY_BOND),
    ),
]
PRESETS = {preset.spelling: preset for preset in _PRESETS}


@lru_cache
def free(any_vertex: str | None, any_edge: str | None) -> CostTable:
    vertex, edge = EditCosts(0, 0, 0, wildcard=any_vertex), EditCosts(0, 0, 0, wildcard=any_edge)
    return CostTable("", vertex, edge)


def read_costs(value: object) -> CostTable:
    """Take None, a preset's name, a JSON object or a dict."""
    if value is None:
        return UNIT
    if isinstance(value, str):
        return PRESETS.get(value) or _from_json(value)
    if isinstance(value, Mapping):
        return _from_json(_from_object(value).spelling)
    raise UsageError(f"costs must be a preset's name or a JSON object, not {excerpt(value)}")


@lru_cache(maxsize=32)
def _from_json(text: str) -> CostTable:
    if not text.lstrip().startswith("{"):
        raise UsageError(
            f"there is no preset {excerpt(text)}; try {', '.join(PRESETS)}, or a JSON object"
        )
    try:
        parsed = json.loads(text, object_pairs_hook=_without_repeats)
    except (json.JSONDecodeError, RecursionError) as error:
        raise UsageError(f"the costs are not valid JSON: {error}") from None
    return _from_object(parsed)


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise UsageError(f"the costs give {excerpt(key)} twice")
        found[key] = value
    return found


def _from_object(table: object) -> CostTable:
    given = _entries(table, "the costs", ("vertex", "edge"))
    kinds = {kind: _edit_costs(given.get(kind, {}), kind) for kind in ("vertex", "edge")}
    spelling = {
        kind: {
            "change": edits.change / ONE,
            "insert": edits.insert / ONE,
            "delete": edits.delete / ONE,
            "labels": [[*pair, cost / ONE] for pair, cost in edits.labels.items()],
        }
        for kind, edits in kinds.items()
    }
    return CostTable(json.dumps(spelling, separators=(",", ":")), *kinds.values())  # type: ignore[arg-type]


def _entries(value: object, place: str, keys: tuple[str, ...]) -> Mapping[str, Any]:
    if not isinstance(value, Mapping):
        raise UsageError(f"{place} must be an object, not {excerpt(value)}")
    for key in value:
        if key not in keys:
            raise UsageError(f"there is no key {excerpt(key)} in {place}; try {', '.join(keys)}")
    return value


def _edit_costs(value: object, kind: str) -> EditCosts:
    plain = ("change", "insert", "delete")
    given = _entries(value, f"the costs of {kind!r}", (*plain, "labels"))
    change, insert, delete = (_thousandths(given.get(key, 1), f"{kind}.{key}") for key in plain)
    listed = given.get("labels", [])
    if not isinstance(listed, list | tuple):
        raise UsageError(f"{kind}.labels must be a list of [from, to, cost], not {excerpt(listed)}")
    labels: dict[Pair, int] = {}
    for entry in listed:
        place = f"{excerpt(entry)} in {kind}.labels"
        if not isinstance(entry, list | tuple) or len(entry) != 3:
            raise UsageError(f"{place} is not [from, to, cost]")
        old, new = (_label(label, place) for label in entry[:2])
        cost = _thousandths(entry[2], place)
        if old == new and cost:
            raise UsageError(f"{place} is no edit, and so cannot have a cost")
        if old != new and labels.setdefault((old, new), cost) != cost:
            raise UsageError(f"{place} contradicts an earlier entry")
    edits = EditCosts(change, insert, delete, labels)
    if len(edits.names) > _MOST_LABELS:
        raise UsageError(f"{kind}.labels names more than the limit of {_MOST_LABELS:,} labels")
    return edits


def _label(label: object, place: str) -> str | None:
    try:
        return None if label is None else label_text(label).encode().decode()
    except (GraphError, UnicodeError):
        raise UsageError(f"{place} has a label that is not text, a number or null") from None


def _thousandths(cost: object, place: str) -> int:
    cost = as_written(cost)
    if isinstance(cost, Real | Decimal) and not isinstance(cost, bool) and cost == cost:
        number: Any = cost
        # 0.1 + 0.2 is meant as 0.3.
        if 0 <= number <= 1000 and abs(number * ONE - round(number * ONE)) < 1e-6:
            return round(float(number) * ONE)
    raise UsageError(
        f"the cost of {place} must be from 0 to 1,000 with up to three places, not {excerpt(cost)}"
    )
