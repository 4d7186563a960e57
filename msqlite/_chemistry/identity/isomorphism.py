"""Maps one labelled graph onto another, by colour refinement and individualisation.

Stereo takes part in the refinement, so a mapping keeps it too.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

Poll = Callable[[], object]
_Colours = list[list[int]]  # for each graph, and each of its vertices


class Arrangement(NamedTuple):
    """How some vertices lie around others. A negative number stands for what is no vertex."""

    kind: str
    centres: tuple[int, ...]
    orders: list[tuple[int, ...]]  # each order of those vertices that describes it


class Labelled(NamedTuple):
    labels: Sequence[Hashable]
    neighbours: Sequence[Sequence[int]]
    arrangements: Sequence[Arrangement] = ()


def are_isomorphic(a: Labelled, b: Labelled, poll: Poll) -> bool:
    # A choice near stereo is the one that may fail, so those come first.
    first = [v for one in a.arrangements for v in one.orders[0] if v >= 0]
    stack = [iter([_refined((a, b), (a.labels, b.labels), poll)])]
    while stack:
        colours = next(filter(None, stack[-1]), None)
        if colours is None:
            stack.pop()
        elif (vertex := _next_vertex(colours[0], first)) is None:
            return True
        else:
            stack.append(_choices(a, b, colours, vertex, poll))
    return False


def mappings(
    a: Labelled, b: Labelled, cost: Callable[[_Colours], int], detailed: Labelled, poll: Poll
) -> Iterator[tuple[int, list[int]]]:
    """Yield each isomorphism with its cost, the cheapest first.

    `cost` bounds from below what any mapping that keeps some colours costs. `detailed` is b with
    all that is known of it. Of mappings that differ only by one of its symmetries, one is given.
    """
    queue: list[tuple[int, int, _Colours]] = []
    serials = count(0, -1)  # among equals, the latest is the nearest to a whole mapping
    if start := _refined((a, b), (a.labels, b.labels), poll):
        queue.append((cost(start), next(serials), start))
    while queue:
        least, _, colours = heappop(queue)
        if (vertex := _next_vertex(colours[0])) is None:
            image = {colour: w for w, colour in enumerate(colours[1])}
            yield least, [image[colour] for colour in colours[0]]
            continue
        labels = list(zip(colours[1], detailed.labels, strict=True))
        kinds = classes(detailed._replace(labels=labels), poll)
        tried = set()
        for w, colour in enumerate(colours[1]):
            is_new = colour == colours[0][vertex] and kinds[w] not in tried
            if is_new and (chosen := _with_pair(a, b, colours, (vertex, w), poll)):
                tried.add(kinds[w])
                heappush(queue, (cost(chosen), next(serials), chosen))


def classes(graph: Labelled, poll: Poll) -> list[int]:
    """Number the vertices. No symmetry swaps two whose numbers differ."""
    colours = _refined((graph,), (graph.labels,), poll)
    assert colours is not None
    return colours[0]


def _next_vertex(colours: list[int], preferred: Iterable[int] = ()) -> int | None:
    """Choose one that shares its colour, with as few others as can be."""
    sizes = Counter(colours)
    for vertices in (preferred, range(len(colours))):
        if shared := [v for v in vertices if sizes[colours[v]] > 1]:
            return min(shared, key=lambda v: sizes[colours[v]])
    return None


def _choices(
    a: Labelled, b: Labelled, colours: _Colours, vertex: int, poll: Poll
) -> Iterator[_Colours | None]:
    for w, colour in enumerate(colours[1]):
        if colour == colours[0][vertex]:
            yield _with_pair(a, b, colours, (vertex, w), poll)


def _with_pair(
    a: Labelled, b: Labelled, colours: _Colours, pair: tuple[int, int], poll: Poll
) -> _Colours | None:
    ours, theirs = map(list, colours)
    ours[pair[0]] = theirs[pair[1]] = -1
    return _refined((a, b), (ours, theirs), poll)


def _refined(
    graphs: Sequence[Labelled], labels: Sequence[Sequence[Hashable]], poll: Poll
) -> _Colours | None:
    """Split the colours until they are stable. None if the graphs' colours come to differ."""
    known = -1
    while True:
        poll()
        numbers: dict[Hashable, int] = {}
        colours = [[numbers.setdefault(label, len(numbers)) for label in side] for side in labels]
        if sorted(colours[0]) != sorted(colours[-1]):
            return None
        if len(numbers) == known:
            return colours
        known = len(numbers)
        labels = list(map(_surroundings, graphs, colours))


def _surroundings(graph: Labelled, colours: list[int]) -> list[Hashable]:
    colour_of = colours.__getitem__
    found: list[Hashable] = [
        (own, *sorted(map(colour_of, around)))
        for own, around in zip(colours, graph.neighbours, strict=True)
    ]
    stereo = defaultdict(list)
    for kind, centres, orders in graph.arrangements:
        least = min(tuple(colours[v] if v >= 0 else v for v in order) for order in orders)
        for v in centres:
            stereo[v].append((kind, least))
    for v, seen in stereo.items():
        found[v] = found[v], *sorted(seen)
    return found
