"""Turns a CostTable into what the core's CostMatrix is made of: matrices of whole units."""

from array import array
from collections.abc import Iterable
from functools import lru_cache
from itertools import chain
from math import gcd
from statistics import median_low

from msqlite._values.costs import ONE, CostTable, EditCosts

Matrix = list[list[int]]

_DEGREES = 8  # the last stands for any more
_NO_FEATURES = [[[0]], [[0]]]
_ONE, _OTHER = "\ud800", "\ud801"  # two labels that the table does not name, as no text has them


@lru_cache(maxsize=32)
def matrix_terms(table: CostTable, has_core: bool) -> tuple[object, ...]:
    """The unit is the greatest common divisor of all costs. Queries share the result."""
    kinds = table.vertex, table.edge
    labels, features = list(map(_label_matrix, kinds)), _feature_matrices(table)
    positive = {cost for matrix in (*labels, *features) for row in matrix for cost in row} - {0}
    unit = gcd(*positive) or ONE
    plain = [cost for kind in kinds for cost in (kind.change, kind.insert, kind.delete) if cost]
    typical = min(median_low(plain or positive or [unit]), 16 * min(positive, default=unit))
    is_plain = not has_core and features == _NO_FEATURES
    is_uniform = is_plain and all(
        k.insert == k.delete == unit and k.change in (0, unit) and not k.names for k in kinds
    )
    vertex, edge = (
        (
            [name.encode() for name in kind.names],
            not (kind.change or kind.names or has_core),  # labels can be ignored
            2 + kind.names.index(kind.wildcard) if kind.wildcard else -1,
            0 if is_uniform else len(of_features).bit_length(),
            _by_direction(of_labels, of_features, unit),
        )
        for kind, of_labels, of_features in zip(kinds, labels, features, strict=True)
    )
    may_delete = _may_delete(labels[0], max(chain(*features[0])))
    edge_gcd = gcd(*chain(*labels[1]))
    is_usable = not may_delete and not table.vertex.names and features == _NO_FEATURES
    edge_gcd = edge_gcd if is_usable and 0 < edge_gcd <= table.vertex.change else unit
    most = max(positive, default=unit)
    return vertex, edge, unit, typical // unit, most // unit, may_delete, edge_gcd // unit


def _label_matrix(kind: EditCosts) -> Matrix:
    names = kind.names
    return [[kind.cost(a, b) for b in (None, _OTHER, *names)] for a in (None, _ONE, *names)]


def _feature_matrices(table: CostTable) -> list[Matrix]:
    """A vertex's feature is its degree, and an edge's is whether it lies in a ring."""
    vertex = [[table.neighbour * abs(a - b) for b in range(_DEGREES)] for a in range(_DEGREES)]
    edge = [[0, table.ring], [table.ring, 0]]
    return [vertex, edge] if table.neighbour or table.ring else _NO_FEATURES


def _by_direction(labels: Matrix, features: Matrix, unit: int) -> list[tuple[bytes, bytes]]:
    """Give both for each direction of costs.pxd. Features get a lowest bit, for being kept."""

    def packed(matrix: Iterable[Iterable[int]]) -> bytes:
        return array("i", (cost // unit for row in matrix for cost in row)).tobytes()

    bits = range(2 * len(features))
    features = [[features[a >> 1][b >> 1] for b in bits] for a in bits]
    return [
        (packed(labels), packed(features)),
        (packed(zip(*labels, strict=True)), packed(zip(*features, strict=True))),
        (bytes(4 * len(labels) ** 2), packed([unit * (not a & 1)] * len(bits) for a in bits)),
    ]


def _may_delete(matrix: Matrix, most_for_features: int) -> bool:
    """Tell whether deleting a vertex and inserting another can beat putting one on the other."""
    return any(
        row[to] + most_for_features > row[0] + matrix[0][to]
        for row in matrix[1:]
        for to in range(1, len(row))
    )
