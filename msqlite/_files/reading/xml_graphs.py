"""GraphML and GXL. No entity is expanded and nothing is fetched."""

import json
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, tostring

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from msqlite._errors import FileError
from msqlite._files.reading.records import Options, Reading, Record, best_id, find_name
from msqlite._files.reading.streams import Text, too_long
from msqlite._graphs.graph import MAX_VALUE_BYTES, label_text

_NODE_LABELS = ("label", "element", "symbol", "chem", "atom", "atom_type", "type", "name")
_EDGE_LABELS = ("label", "valence", "order", "bond", "bond_type", "type")
_NEVER_LABELS = {"id", "x", "y", "z"}
_MOST_DEPTH = 100
_SAMPLE = 20

Attributes = dict[str, str]


class _Graph(NamedTuple):
    element: Element
    attributes: Attributes
    nodes: list[tuple[str, Attributes]]
    edges: list[tuple[str, str, Attributes]]
    problem: str | None


class _Collector(TreeBuilder):
    """Hands over each outermost graph and key as it closes, and keeps none of them."""

    def __init__(self) -> None:
        super().__init__()
        self.finished: list[Element] = []
        self._open: list[Element] = []

    def start(self, tag: str, attributes: dict[str, str], /) -> Element:
        if len(self._open) > _MOST_DEPTH:
            raise FileError(f"its XML is nested more than {_MOST_DEPTH} deep")
        self._open.append(super().start(tag.rpartition("}")[2], attributes))
        return self._open[-1]

    def end(self, tag: str, /) -> Element:
        element = self._open.pop()
        super().end(element.tag)
        if len(self._open) == 1:
            self._open[0].remove(element)
            self.finished.append(element)
        return element


def read(text: Text, options: Options, kind: str, file_name: str) -> Reading:
    graphs = _graphs(text)
    sample = list(islice(graphs, _SAMPLE))
    nodes = [node[1] for graph in sample for node in graph.nodes]
    edges = [edge[2] for graph in sample for edge in graph.edges]
    node_label = _label(nodes, options.node_label, _NODE_LABELS, "--node-label")
    edge_label = _label(edges, options.edge_label, _EDGE_LABELS, "--edge-label")
    keys = list({key: None for graph in sample for key in graph.attributes})
    id_key = find_name(options.id, keys, "--id") if options.id else best_id(set(keys) - {"id"})
    if not id_key and len(sample) > 1:  # a lone graph's id is nearly always a placeholder
        id_key = "id"

    def record(graph: _Graph) -> Record:
        name = graph.attributes.pop(id_key, None) if id_key else file_name
        return _record(graph, name if options.id != "" else None, node_label, edge_label)

    detected = [
        "GXL" if kind == "gxl" else "GraphML",
        f"node labels in {node_label!r}" if node_label else "no node labels",
        f"edge labels in {edge_label!r}" if edge_label else "no edge labels",
        f"ids in {id_key!r}" if id_key else "named after the file",
    ]
    return Reading(detected, map(record, chain(sample, graphs)))


def _graphs(text: Text) -> Iterator[_Graph]:
    collector = _Collector()
    parser = DefusedXMLParser(target=collector)
    keys: dict[str, Element] = {}
    unfinished = 0
    try:
        for number, block in enumerate(chain(text.blocks(), [None])):
            if block is None:
                parser.close()
            else:
                parser.feed(block if number else block.lstrip())
                unfinished += len(block)
            for element in collector.finished:
                if element.tag == "key":
                    keys[element.get("id", "")] = element
                elif element.tag == "graph":
                    unfinished = 0
                    yield _graph(element, keys)
            collector.finished.clear()
            if unfinished > MAX_VALUE_BYTES:
                raise too_long("a graph's XML")
    except DefusedXmlException:
        raise FileError("its XML declares entities, which msqlite never expands") from None
    except ParseError as error:
        raise FileError(f"its XML is not well formed: {error}") from None


def _graph(graph: Element, keys: dict[str, Element]) -> _Graph:
    def attributes(element: Element) -> Attributes:
        found = {}
        given = {data.get("key", ""): data for data in element.findall("data")}
        for key_id, key in keys.items():
            default = key.find("default")
            if default is not None and key.get("for", "all") in ("all", element.tag):
                given.setdefault(key_id, default)
        for key_id, data in given.items():
            key = keys.get(key_id, data)
            found[key.get("attr.name", key_id)] = _value(data, key.get("attr.type"))
        for attr in element.findall("attr"):
            found[attr.get("name", "")] = _value(attr, attr[0].tag if len(attr) else None)
        return found

    edges = graph.findall("edge")
    default = graph.get("edgedefault") or graph.get("edgemode") or "undirected"
    directed = "false" if default.endswith("undirected") else "true"
    problem = None
    if any(edge.get("directed", edge.get("isdirected", directed)) == "true" for edge in edges):
        problem = "the graph is directed; only undirected graphs are supported"
    elif any(graph.find(f".//{tag}") is not None for tag in ("graph", "hyperedge", "rel")):
        problem = "the graph has nested graphs or hyperedges"
    return _Graph(
        graph,
        ({"id": graph.attrib["id"]} if "id" in graph.attrib else {}) | attributes(graph),
        [(node.get("id", ""), attributes(node)) for node in graph.findall("node")],
        [
            (e.get("source", e.get("from", "")), e.get("target", e.get("to", "")), attributes(e))
            for e in edges
        ],
        problem,
    )


def _value(element: Element, kind: str | None) -> str:
    text = "".join(element.itertext()).strip()
    try:
        return label_text(float(text)) if kind in ("double", "float") else text
    except ValueError:
        return text


def _label(
    items: list[Attributes], wanted: str | None, usual: tuple[str, ...], flag: str
) -> str | None:
    names = list({name: None for item in items for name in item})
    if wanted is not None:
        return find_name(wanted, names, flag) if wanted else None
    for candidate in usual:
        for name in names:
            if name.lower() == candidate:
                return name
    names = [name for name in names if name.lower() not in _NEVER_LABELS]
    if len(names) > 1:
        listed = " or ".join(map(repr, names))
        raise FileError(f"the label could be {listed}: choose with {flag}, or {flag} '' for none")
    return names[0] if names else None


def _record(
    graph: _Graph, name: str | None, node_label: str | None, edge_label: str | None
) -> Record:
    text = tostring(graph.element, encoding="unicode")
    places = {node_id: place for place, (node_id, _) in enumerate(graph.nodes)}
    if len(places) != len(graph.nodes):
        return Record(text, problem="two nodes have the same id")
    if graph.problem or any(u not in places or v not in places for u, v, _ in graph.edges):
        return Record(text, problem=graph.problem or "an edge names a node that does not exist")
    nodes = [found.pop(node_label or "", "") for _, found in graph.nodes]
    edges = [[places[u], places[v], found.pop(edge_label or "", "")] for u, v, found in graph.edges]
    fields: dict[str, Any] = {**graph.attributes, "node_ids": list(places)}
    for key, items in (("node_attributes", graph.nodes), ("edge_attributes", graph.edges)):
        if any(item[-1] for item in items):
            fields[key] = [item[-1] for item in items]
    structure = json.dumps({"nodes": nodes, "edges": edges}, ensure_ascii=False)
    return Record(text, structure, name or None, fields)
