"""Turns graphs whose nodes and edges have attributes into records, by choosing their labels."""

import json
import re
from collections import Counter
from collections.abc import Collection, Iterator
from decimal import Decimal
from itertools import chain, islice
from typing import Any, NamedTuple

from msqlite._errors import FileError, GraphError
from msqlite._files.reading.records import Options, Reading, Record, best_id, find_name
from msqlite._graphs.graph import label_text

_NODE_LABELS = ("label", "element", "symbol", "chem", "atom", "atom_type", "type", "name")
_EDGE_LABELS = ("label", "valence", "order", "bond", "bond_type", "type")
_NEVER_LABELS = {"id", "x", "y", "z", "pos", "graphics", "index", "key"}
_SYMBOL = re.compile("[HBCNOFPSI]|Cl|Br|Si")
_SAMPLE = 20

NESTED = "the graph has nested graphs or hyperedges"

Attributes = dict[str, Any]


class Edge(NamedTuple):
    source: str
    target: str
    attributes: Attributes
    is_directed: bool = False


class Attributed(NamedTuple):
    text: str
    attributes: Attributes
    nodes: list[tuple[str, Attributes]]
    edges: list[Edge]
    problem: str | None = None


def read(
    kind: str,
    graphs: Iterator[Attributed],
    options: Options,
    stem: str,
    *,
    names_in_label: bool = False,
    layout: Collection[str] = (),
) -> Reading:
    """Choose the attributes that are labels and ids from the first graphs, and read them all.

    With `names_in_label`, `label` may be just a node's name. Those in `layout` are never labels.
    """
    sample = list(islice(graphs, _SAMPLE))
    nodes = [node[1] for graph in sample for node in graph.nodes]
    edges = [edge.attributes for graph in sample for edge in graph.edges]
    if names_in_label and options.node_label is None and all(map(_is_labelled_by_name, sample)):
        nodes = [{key: None for key in node if key != "label"} for node in nodes]
    node_label = _label_attribute(nodes, options.node_label, _NODE_LABELS, "--node-label", layout)
    edge_label = _label_attribute(edges, options.edge_label, _EDGE_LABELS, "--edge-label", layout)
    keys = list({key: None for graph in sample for key in graph.attributes})
    others = (key for key in keys if key != "id")
    id_key = find_name(options.id, keys, "--id") if options.id else best_id(others)
    if not id_key and len(sample) > 1:  # a lone graph's id is nearly always a placeholder
        id_key = "id"

    def record(graph: Attributed) -> Record:
        name = graph.attributes.pop(id_key, None) if id_key else stem
        name = None if options.id == "" or name is None else str(name)
        return _record(graph, name, node_label, edge_label)

    detected = [
        kind,
        f"node labels in {node_label!r}" if node_label else "no node labels",
        f"edge labels in {edge_label!r}" if edge_label else "no edge labels",
        f"ids in {id_key!r}" if id_key else "named after the file",
    ]
    return Reading(detected, map(record, chain(sample, graphs)))


def _is_labelled_by_name(graph: Attributed) -> bool:
    labels = [str(found.get("label")) for _, found in graph.nodes]
    others = {key.lower() for _, found in graph.nodes for key in found} & set(_NODE_LABELS[1:-1])
    is_molecule = all(_SYMBOL.fullmatch(label) for label in labels) and not others
    is_distinct = len(set(labels)) == len(labels)
    return labels == [node_id for node_id, _ in graph.nodes] or (is_distinct and not is_molecule)


def _label_attribute(
    items: list[Attributes],
    wanted: str | None,
    usual: tuple[str, ...],
    flag: str,
    layout: Collection[str],
) -> str | None:
    names = list({name: None for item in items for name in item})
    if wanted is not None:
        return find_name(wanted, names, flag) if wanted else None
    names = [name for name in names if name not in layout]
    if known := [name for name in names if name.lower() in usual]:
        return min(known, key=lambda name: usual.index(name.lower()))
    names = [name for name in names if name.lower() not in _NEVER_LABELS]
    if len(names) > 1:
        listed = " or ".join(map(repr, names))
        raise FileError(f"the label could be {listed}: choose with {flag}, or {flag} '' for none")
    return names[0] if names else None


def _pop_label(attributes: Attributes, key: str | None) -> str:
    value = attributes.pop(key, None) if key else None
    value = float(value) if isinstance(value, Decimal) else value
    if isinstance(value, bool):
        return json.dumps(value)
    return "" if value is None else label_text(value)


def _record(
    graph: Attributed, name: str | None, node_label: str | None, edge_label: str | None
) -> Record:
    places = {node_id: place for place, (node_id, _) in enumerate(graph.nodes)}
    try:
        if graph.problem or len(places) != len(graph.nodes):
            raise GraphError(graph.problem or "two nodes have the same id")
        if any(edge.source not in places or edge.target not in places for edge in graph.edges):
            raise GraphError("an edge names a node that does not exist")
        nodes = [_pop_label(found, node_label) for _, found in graph.nodes]
        edges = [
            (places[u], places[v], _pop_label(found, edge_label)) for u, v, found, _ in graph.edges
        ]
        _check_undirected(graph, edges)
    except GraphError as error:
        return Record(graph.text, problem=str(error))
    fields = {**graph.attributes, "node_ids": list(places)}
    if any(found for _, found in graph.nodes):
        fields["node_attributes"] = [found for _, found in graph.nodes]
    if any(edge.attributes for edge in graph.edges):
        fields["edge_attributes"] = [edge.attributes for edge in graph.edges]
    structure = json.dumps({"nodes": nodes, "edges": edges}, ensure_ascii=False)
    return Record(graph.text, structure, name or None, fields)


def _check_undirected(graph: Attributed, edges: list[tuple[int, int, str]]) -> None:
    """Refuse parallel edges, and a directed edge that is not also listed the other way."""
    listed = Counter(edges)
    for edge, (u, v, label) in zip(graph.edges, edges, strict=True):
        if edge.is_directed and (v, u, label) not in listed:
            raise GraphError("the graph is directed; only undirected graphs are supported")
        if listed[u, v, label] > 1:
            raise GraphError(f"parallel edges join the nodes {edge.source!r} and {edge.target!r}")
