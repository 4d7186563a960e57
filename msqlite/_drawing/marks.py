"""Which vertices and edges of a drawing are coloured, and how."""

from typing import NamedTuple

from msqlite._graphs.graph import Graph

WIDTH, HEIGHT = 300, 220  # of one graph's panel

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
CHANGED, REMOVED, ADDED = "#e69f00", "#cc79a7", "#56b4e9"
OPACITY = 0.6


class Marks(NamedTuple):
    vertices: dict[int, str]
    edges: dict[tuple[int, int], str]


def marks_of(graph: Graph, other: Graph, mapping: dict[int, int], missing: str) -> Marks:
    """Colour what the other graph labels differently, and with `missing` what it lacks."""
    labels = {frozenset((u, v)): label for u, v, label in other.edges}
    marks = Marks({}, {})
    for v, label in enumerate(graph.nodes):
        if v not in mapping or other.nodes[mapping[v]] != label:
            marks.vertices[v] = CHANGED if v in mapping else missing
    for u, v, label in graph.edges:
        found = labels.get(frozenset((mapping.get(u, -1), mapping.get(v, -1))))
        if found != label:
            marks.edges[u, v] = missing if found is None else CHANGED
    return marks
