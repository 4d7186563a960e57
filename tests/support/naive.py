"""Slow, plain twins of the fast code."""

import math
from collections import Counter
from functools import cache
from itertools import combinations_with_replacement, permutations, zip_longest

import numpy as np

from msqlite import Graph


@cache
def _bijections(order: int) -> np.ndarray:
    return np.array(list(permutations(range(order))), np.int8).T.copy()


@cache
def distance(a: Graph, b: Graph) -> int:
    """Try every bijection between the graphs, the smaller padded with absent vertices."""
    order, codes = max(len(a.nodes), len(b.nodes)), {}
    first, second = np.zeros((2, order, order), np.int8)
    for graph, matrix in ((a, first), (b, second)):
        for u, v, label in [*graph.edges, *((v, v, label) for v, label in enumerate(graph.nodes))]:
            matrix[u, v] = matrix[v, u] = codes.setdefault(label, len(codes) + 1)
    images, cells = _bijections(order), combinations_with_replacement(range(order), 2)
    return int(np.min(sum(second[images[u], images[v]] != first[u, v] for u, v in cells)))


def cost_of(a: Graph, b: Graph, mapping) -> int:
    """Count the edits that a mapping stands for."""
    images = [("gone", v) if w is None else w for v, w in enumerate(mapping)]
    assert len(set(images)) == len(a.nodes)

    def items(graph, names):
        listed = [*graph.edges, *((v, v, label) for v, label in enumerate(graph.nodes))]
        return {frozenset((names[u], names[v])): label for u, v, label in listed}

    before, after = items(a, images), items(b, range(len(b.nodes)))
    return sum(before.get(key) != after.get(key) for key in before | after)


def search(rows: dict[int, Graph], query: Graph, tau: float) -> list[tuple[int, int]]:
    found = sorted((distance(query, graph), rowid) for rowid, graph in rows.items())
    return [(rowid, d) for d, rowid in found if d <= tau]


def degree_grams(graph: Graph) -> Counter:
    return Counter(
        (label, tuple(sorted(edge[2] for edge in graph.edges if v in edge[:2])))
        for v, label in enumerate(graph.nodes)
    )


def paper_bounds(g: Graph, h: Graph) -> list[int]:
    """The number, label, degree q-gram and degree-sequence bounds, as the paper states them."""
    order, size = max(len(g.nodes), len(h.nodes)), max(len(g.edges), len(h.edges))
    vertices = (Counter(g.nodes) & Counter(h.nodes)).total()
    edges = (Counter(e[2] for e in g.edges) & Counter(e[2] for e in h.edges)).total()
    grams = (degree_grams(g) & degree_grams(h)).total()
    degrees = [
        sorted((len(x[1]) for x in degree_grams(k).elements()), reverse=True) for k in (g, h)
    ]
    changes = [x - y for x, y in zip_longest(*degrees, fillvalue=0)]
    moved = sum(math.ceil(sum(max(0, sign * c) for c in changes) / 2) for sign in (1, -1))
    return [
        abs(len(g.nodes) - len(h.nodes)) + abs(len(g.edges) - len(h.edges)),
        order - vertices + size - edges,
        math.ceil((2 * order - vertices - grams) / 2),
        order - vertices + moved,
    ]


def apply_edits(graph: Graph, edits) -> Graph:
    """Apply edits, given as dicts, and insist that each is a legal step."""
    nodes, edges = dict(enumerate(graph.nodes)), {(u, v): label for u, v, label in graph.edges}
    for edit in edits:
        action, kind = edit["op"].split("_")
        items, key = (
            (nodes, edit["vertices"][0]) if kind == "vertex" else (edges, (*edit["vertices"],))
        )
        assert items.get(key) == edit["old"] != edit["new"]
        assert (action == "insert", action == "delete") == (
            edit["old"] is None,
            edit["new"] is None,
        )
        if action == "delete":
            del items[key]
        else:
            items[key] = edit["new"]
        assert all(u in nodes and v in nodes for u, v in edges)
    place = {v: i for i, v in enumerate(nodes)}
    return Graph(nodes.values(), [(place[u], place[v], label) for (u, v), label in edges.items()])


def as_networkx(graph: Graph):
    import networkx

    result = networkx.Graph()
    result.add_nodes_from((v, {"label": label}) for v, label in enumerate(graph.nodes))
    result.add_edges_from((u, v, {"label": label}) for u, v, label in graph.edges)
    return result


def isomorphic(a: Graph, b: Graph) -> bool:
    import networkx

    def same(x, y):
        return x == y

    return networkx.is_isomorphic(as_networkx(a), as_networkx(b), same, same)
