"""The lower bounds of other filters, to count candidates with. msqlite uses none of them."""

import math
from collections import Counter
from functools import cached_property

import numpy as np
from scipy.optimize import linear_sum_assignment

from msqlite._core.codecs import graph as codec


def _unshared(a: Counter, b: Counter) -> int:
    return max(a.total(), b.total()) - (a & b).total()


def _assignment(first: list, second: list, blank, cost) -> float:
    order = max(len(first), len(second))
    first, second = (items + [blank] * (order - len(items)) for items in (first, second))
    known = {(a, b): cost(a, b) for a in set(first) for b in set(second)}
    matrix = np.array([[known[a, b] for b in second] for a in first], float).reshape(order, order)
    return matrix[linear_sum_assignment(matrix)].sum()


class Features:
    def __init__(self, blob: bytes, path_edges: int) -> None:
        self.nodes, self.edges = codec.decode(blob)
        self.path_edges = path_edges
        self.around = [[] for _ in self.nodes]
        for u, v, label in self.edges:
            self.around[u].append((v, label))
            self.around[v].append((u, label))

    @cached_property
    def stars(self) -> list:
        return [
            (label, tuple(sorted(self.nodes[v] for v, _ in around)))
            for label, around in zip(self.nodes, self.around, strict=True)
        ]

    @cached_property
    def branches(self) -> list:
        return [
            (label, tuple(sorted(edge for _, edge in around)))
            for label, around in zip(self.nodes, self.around, strict=True)
        ]

    @cached_property
    def paths(self) -> tuple[Counter, int]:
        """Count the simple paths by their labels, and the most that pass through one vertex."""
        walks = [((v,), (label,)) for v, label in enumerate(self.nodes)]
        for _ in range(self.path_edges):
            walks = [
                ((*path, v), (*labels, edge, self.nodes[v]))
                for path, labels in walks
                for v, edge in self.around[path[-1]]
                if v not in path
            ]
        once = [(path, labels) for path, labels in walks if path[0] < path[-1]]
        through = Counter(v for path, _ in once for v in path)
        grams = Counter(min(labels, labels[::-1]) for _, labels in once)
        return grams, max(through.values(), default=0)


def c_star(a: Features, b: Features) -> int:
    """Zeng et al.: match stars; an edit moves the total by at most max(4, top degree + 1)."""

    def cost(x, y) -> int:
        return (x[0] != y[0]) + abs(len(x[1]) - len(y[1])) + _unshared(Counter(x[1]), Counter(y[1]))

    degree = max(map(len, a.around + b.around), default=0)
    return math.ceil(_assignment(a.stars, b.stars, (None, ()), cost) / max(4, degree + 1))


def gsimjoin(a: Features, b: Features) -> int:
    """Zhao et al.'s count filter: an edit spoils at most the paths through one vertex."""
    common = (a.paths[0] & b.paths[0]).total()
    return max(
        math.ceil((grams.total() - common) / (most or 1)) for grams, most in (a.paths, b.paths)
    )


def mixed_branch(a: Features, b: Features) -> int:
    """Zheng et al.'s branch bound: match vertices with their edges, an edge counting half."""

    def cost(x, y) -> float:
        return (x[0] != y[0]) + _unshared(Counter(x[1]), Counter(y[1])) / 2

    return math.ceil(_assignment(a.branches, b.branches, (None, ()), cost))


def label_count(a: Features, b: Features) -> int:
    edges = [Counter(label for _, _, label in graph.edges) for graph in (a, b)]
    return _unshared(Counter(a.nodes), Counter(b.nodes)) + _unshared(*edges)


BOUNDS = {"C-Star": c_star, "GSimJoin": gsimjoin, "Mixed": mixed_branch}
