"""Puts a cost table in the core's terms: whole units, and a row for each label that it names."""

from functools import lru_cache
from itertools import chain
from math import gcd
from statistics import median_low

from msqlite._core.verifier.costs import Rates, Table
from msqlite._values.costs import ONE, Costs, Tariff

Matrix = list[list[int]]

_DEGREES = 8  # the last stands for any more
_UNMARKED = [[[0]], [[0]]]
_ONE, _OTHER = "\ud800", "\ud801"  # no label can be these


@lru_cache(maxsize=32)
def rates_of(costs: Costs, has_core: bool) -> Rates:
    tariffs = costs.vertex, costs.edge
    matrices, marks = list(map(_matrix, tariffs)), _marks(costs)
    positive = {cost for matrix in (*matrices, *marks) for row in matrix for cost in row} - {0}
    unit = gcd(*positive) or ONE
    plain = [cost for t in tariffs for cost in (t.change, t.insert, t.delete) if cost]
    typical = min(median_low(plain or positive or [unit]), 16 * min(positive, default=unit))
    is_counted = not has_core and all(
        t.insert == t.delete == unit and t.change in (0, unit) and not t.names for t in tariffs
    )
    is_counted &= marks == _UNMARKED
    vertex, edge = (
        Table(
            [name.encode() for name in tariff.names],
            _in_units(matrix, unit),
            [] if is_counted else _in_units(marked, unit),
            not (tariff.change or tariff.names or has_core),
            2 + tariff.names.index(tariff.wildcard) if tariff.wildcard else -1,
        )
        for tariff, matrix, marked in zip(tariffs, matrices, marks, strict=True)
    )
    may_leave = _may_leave(matrices[0], max(chain(*marks[0])))
    grain = gcd(*chain(*matrices[1]))
    if (
        may_leave
        or costs.vertex.names
        or marks != _UNMARKED
        or not 0 < grain <= costs.vertex.change
    ):
        grain = unit
    return Rates(
        vertex,
        edge,
        thousandths=unit,
        is_whole=not unit % ONE,
        typical=typical // unit,
        dearest=max(positive, default=unit) // unit,
        may_leave=may_leave,
        grain=grain // unit,
    )


def _matrix(tariff: Tariff) -> Matrix:
    names = tariff.names
    return [[tariff.cost(a, b) for b in (None, _OTHER, *names)] for a in (None, _ONE, *names)]


def _marks(costs: Costs) -> list[Matrix]:
    """A vertex is marked with its degree, and an edge with whether it lies in a ring."""
    vertex = [[costs.neighbour * abs(a - b) for b in range(_DEGREES)] for a in range(_DEGREES)]
    edge = [[0, costs.ring], [costs.ring, 0]]
    return [vertex, edge] if costs.neighbour or costs.ring else _UNMARKED


def _in_units(matrix: Matrix, unit: int) -> Matrix:
    return [[cost // unit for cost in row] for row in matrix]


def _may_leave(matrix: Matrix, marks: int) -> bool:
    """Tell whether deleting a vertex and inserting another can beat putting one on the other."""
    return any(
        row[to] + marks > row[0] + matrix[0][to] for row in matrix[1:] for to in range(1, len(row))
    )
