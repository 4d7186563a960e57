"""Connected components, and the edges that lie in rings."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator


def components(
    vertices: Iterable[int], around: Callable[[int], Iterable[int]]
) -> Iterator[set[int]]:
    """Yield the connected components of the subgraph that `vertices` induce."""
    left = dict.fromkeys(vertices)
    while left:
        stack = [left.popitem()[0]]
        found = set(stack)
        while stack:
            for other in around(stack.pop()):
                if other in left:
                    del left[other]
                    found.add(other)
                    stack.append(other)
        yield found


def adjacency(edges: Iterable[Iterable[int]]) -> defaultdict[int, list[int]]:
    """List the neighbours of each vertex that has an edge."""
    around = defaultdict(list)
    for u, v in edges:
        around[u].append(v)
        around[v].append(u)
    return around


def ring_edges(edges: list[tuple[int, int]]) -> set[tuple[int, int]]:
    """Find the edges on cycles: each one outside a spanning forest, and the path it closes."""
    around = defaultdict(list)
    for edge in edges:
        for u, v in (edge, edge[::-1]):
            around[u].append((v, edge))
    above: dict[int, tuple[int, tuple[int, int]]] = {}
    depths: dict[int, int] = {}
    for root in around:
        queue = [] if root in depths else [root]
        depths.setdefault(root, 0)
        for u in queue:
            for v, edge in around[u]:
                if v not in depths:
                    depths[v], above[v] = depths[u] + 1, (u, edge)
                    queue.append(v)
    found = set(edges).difference(edge for _, edge in above.values())
    for u, v in list(found):
        while u != v:
            u, v = (u, v) if depths[u] >= depths[v] else (v, u)
            u, edge = above[u]
            found.add(edge)
    return found
