"""The Graph class, and its JSON and BLOB forms."""

import json
import operator
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, Self

from msqlite import _display
from msqlite._core.codecs import graph as codec
from msqlite._core.codecs.bits import DecodeError
from msqlite._errors import GraphError, excerpt
from msqlite._graphs.molecule_blob import without_molecule

MAX_VALUE_BYTES = 4 * 2**20
TOO_LARGE = "the value is larger than the limit of 4 MB"
WEIGHTED_MAGIC = b"MSQW"
NEAREST_MAGIC = b"MSQN"  # likewise of ged_nearest()
_AXES = ("x", "y", "z")

Edge = tuple[int, int, str]


class Graph:
    """A simple, undirected graph with text labels.

    `nodes` are the vertex labels. An edge is `(u, v)` or `(u, v, label)`, where `u` and `v`
    are places in `nodes`. A graph's BLOB may stand in place of both. Two Graphs are equal if they
    are numbered alike; `ged` ignores that.
    """

    __slots__ = ("_blob", "_edges", "_names", "_nodes")

    def __init__(self, nodes: Iterable[object] = (), edges: Iterable[Sequence[Any]] = ()) -> None:
        if not isinstance(nodes, Iterable) or not isinstance(edges, Iterable):
            wrong = edges if isinstance(nodes, Iterable) else nodes
            raise GraphError(f"Graph takes a list of labels and one of edges, not {excerpt(wrong)}")
        if isinstance(edges, tuple) and not edges:  # as when none are given
            nodes, edges = _nodes_and_edges(nodes)
        if isinstance(nodes, bytes | bytearray | memoryview):
            raise GraphError("bytes are no labels: give a graph's BLOB alone, or labels as text")
        labels = list(nodes)
        check_size(len(labels), 0)
        self._nodes = tuple(map(label_text, labels))
        self._edges = _simple_edges(edges, len(labels))
        self._blob = encode(self._nodes, self._edges)
        self._names: tuple[Hashable, ...] | None = None

    @classmethod
    def from_networkx(
        cls, g: Any, node_label: str | None = "label", edge_label: str | None = "label"
    ) -> Self:
        """Take the labels from these attributes; None means no labels. The nodes give `names`."""
        if not hasattr(g, "is_multigraph"):
            raise GraphError(f"{excerpt(g)} is not a networkx graph")
        if g.is_directed():
            raise GraphError("the graph is directed; only undirected graphs are supported")
        for u, v in g.edges() if g.is_multigraph() else ():
            if g.number_of_edges(u, v) > 1:
                raise GraphError(
                    f"the multigraph has parallel edges from {excerpt(u)} to {excerpt(v)}"
                )
        places = {node: place for place, node in enumerate(g)}
        nodes = _labels([data for _, data in g.nodes(data=True)], node_label, "node")
        edges = _labels([data for *_, data in g.edges(data=True)], edge_label, "edge")
        ends = ((places[u], places[v]) for u, v in g.edges())
        graph = cls(nodes, [(*pair, label) for pair, label in zip(ends, edges, strict=True)])
        graph._names = tuple(places)
        return graph

    @property
    def names(self) -> tuple[Hashable, ...] | None:
        """Each vertex's node, if this came from networkx."""
        return getattr(self, "_names", None)  # one that an older release pickled has none

    @property
    def nodes(self) -> tuple[str, ...]:
        return self._nodes

    @property
    def edges(self) -> tuple[Edge, ...]:
        """Each edge once, as `(u, v, label)` with `u < v`, in order."""
        return self._edges

    def __bytes__(self) -> bytes:
        """The BLOB that `ged_graph()` returns."""
        return self._blob

    def __eq__(self, other: object) -> bool:
        return self._blob == other._blob if isinstance(other, Graph) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._blob)

    def __repr__(self) -> str:
        return f"Graph({list(self._nodes)!r}, {list(self._edges)!r})"

    def _repr_svg_(self) -> str:
        return _display.svg(self._blob)


def _nodes_and_edges(value: Iterable[object]) -> tuple[Iterable[object], Iterable[Sequence[Any]]]:
    """Decode a BLOB given as `nodes`. Refuse other whole graphs, which iterate as labels."""
    if isinstance(value, bytes | bytearray | memoryview):
        check_blob(blob := without_molecule(bytes(value)))
        return codec.decode(blob)
    if hasattr(value, "is_multigraph"):
        raise GraphError("this is a networkx graph, and no list of labels: use Graph.from_networkx")
    is_json = isinstance(value, str) and value.lstrip().startswith("{") and '"nodes"' in value
    if is_json or (isinstance(value, Mapping) and isinstance(value.get("nodes"), list)):
        raise GraphError("this is a whole graph, and no list of labels: pass its nodes and edges")
    return value, ()


def _positions(items: list[dict[Any, Any]], kind: str) -> set[str]:
    """Name the attributes that hold coordinates. An `x` or a `pos` of another type may not."""

    def values(name: str) -> list[Any]:
        return [item[name] for item in items if item.get(name) is not None]

    found = {"pos"} if all(map(_is_point, values("pos"))) else set()
    if kind == "node" and values("x") and values("y"):
        found |= {axis for axis in _AXES if all(map(_is_coordinate, values(axis)))}
    return found


def _is_point(value: object) -> bool:
    """Graphviz writes a point, and an edge's curve, as text."""
    if isinstance(value, str):
        return bool(re.search(r"\d\s*,\s*[-.\d]", value))
    return isinstance(value, Iterable)


def _is_coordinate(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError):
        return False
    return not isinstance(value, bool)


def _labels(items: list[dict[Any, Any]], key: str | None, kind: str) -> list[object]:
    if key is None:
        return [""] * len(items)
    if items and not any(key in item for item in items):
        others = {str(name) for item in items for name in item} - _positions(items, kind)
        if others or key != "label":
            listed = ", ".join(map(excerpt, sorted(others)[:10])) or "no other"
            raise GraphError(
                f"no {kind} has the attribute {excerpt(key)}, and they have {listed}: use "
                f"Graph.from_networkx(g, {kind}_label=...), where None means no labels"
            )
    return ["" if item.get(key) is None else item[key] for item in items]


def label_text(label: object) -> str:
    if isinstance(label, str):
        return str(label)
    if isinstance(label, bool) or not isinstance(label, Real):
        raise GraphError(f"a label must be text or a number, not {excerpt(label)}")
    if isinstance(label, Integral):
        return str(label)
    number = float(label)
    return str(int(number)) if number.is_integer() else repr(number)


def _simple_edges(edges: Iterable[Sequence[Any]], order: int) -> tuple[Edge, ...]:
    labels: dict[tuple[int, int], str] = {}
    for edge in edges:
        try:
            if isinstance(edge, str | dict) or not 2 <= len(edge) <= 3 or bool in map(type, edge):
                raise TypeError
            u, v = sorted((operator.index(edge[0]), operator.index(edge[1])))
        except TypeError:
            raise GraphError(
                f"an edge must be two vertex numbers and an optional label, not {excerpt(edge)}"
            ) from None
        if u < 0 or v >= order:
            raise GraphError(
                f"the edge {excerpt(edge)} names a vertex that does not exist; there are {order}"
            )
        if u == v:
            raise GraphError(f"vertex {u} has a self-loop")
        label = label_text(edge[2]) if len(edge) == 3 and edge[2] is not None else ""
        if labels.setdefault((u, v), label) != label:
            raise GraphError(f"vertices {u} and {v} are joined by two different edges")
        check_size(order, len(labels))
    return tuple(sorted((u, v, label) for (u, v), label in labels.items()))


def check_size(vertices: int, edges: int) -> None:
    try:
        codec.check_size(vertices, edges)
    except ValueError as error:
        raise GraphError(str(error)) from None


def encode(nodes: Sequence[str], edges: Sequence[Edge]) -> bytes:
    """Make the BLOB of edges that are known to be distinct, each with `u < v`."""
    try:
        blob = codec.encode(nodes, edges)
    except UnicodeEncodeError:
        raise GraphError("a label is not valid Unicode") from None
    except ValueError as error:
        raise GraphError(str(error)) from None
    if len(blob) > MAX_VALUE_BYTES:
        raise GraphError(TOO_LARGE)
    return blob


def check_blob(blob: bytes) -> None:
    if not blob.startswith(codec.MAGIC):
        if blob.startswith(WEIGHTED_MAGIC):
            raise GraphError(
                "the value of ged_weighted() is not a graph: it may only stand as the query, or "
                "as the first of a pair"
            )
        if blob.startswith(NEAREST_MAGIC):
            raise GraphError(
                "ged_nearest() is for MATCH alone: write graph MATCH ged_nearest(q, k)"
            )
        raise GraphError("the BLOB is not a graph: make one with ged_graph(), or pass text")
    if blob[4:5] > bytes([codec.VERSION]):
        raise GraphError(f"the graph BLOB has version {blob[4]}, which needs a newer msqlite")
    try:
        codec.check(blob)
    except DecodeError as error:
        raise GraphError(f"the graph BLOB is damaged or past a limit: {error}") from None


def from_blob(blob: bytes) -> Graph:
    return Graph(*codec.decode(blob))


def to_json(blob: bytes) -> str:
    nodes, edges = codec.decode(blob)
    return json.dumps({"nodes": nodes, "edges": edges}, ensure_ascii=False, separators=(",", ":"))


def from_json(text: str) -> Graph:
    try:
        parsed = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise GraphError(f"the graph is not valid JSON: {error}") from None
    if parsed.pop("directed", False):
        raise GraphError("the graph is directed; only undirected graphs are supported")
    nodes, edges = parsed.pop("nodes", None), parsed.pop("edges", [])
    if not isinstance(nodes, list) or not isinstance(edges, list):
        raise GraphError('a JSON graph needs a list of "nodes", and may have a list of "edges"')
    if unknown := parsed.keys() - {"id", "name"}:
        raise GraphError(f"a JSON graph has no key {excerpt(min(unknown))}")
    return Graph(nodes, edges)
