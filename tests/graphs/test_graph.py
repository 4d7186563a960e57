import json

import networkx
import pytest

import msqlite
from msqlite import Graph
from tests.support.graphs import graph_of


def test_graphs_are_values():
    graph = Graph([1, 2.0, "x"], [(1, 0), (1, 2, 1.5)])
    assert (graph.nodes, graph.edges) == (("1", "2", "x"), ((0, 1, ""), (1, 2, "1.5")))
    assert {graph} == {eval(repr(graph))}
    assert graph_of(json.dumps({"nodes": graph.nodes, "edges": graph.edges})) == graph


def coloured(colours, names):
    graph = networkx.path_graph(names)
    networkx.set_node_attributes(graph, dict(zip(names, colours, strict=True)), "colour")
    return graph


def test_networkx_labels_are_never_ignored_in_silence():
    a, b = coloured("rgb", "xyz"), coloured("rgbk", "pqst")
    with pytest.raises(msqlite.GraphError, match=r"'colour'.*from_networkx"):
        msqlite.ged(a, b)
    with pytest.raises(msqlite.GraphError, match="no edge has the attribute 'order'"):
        Graph.from_networkx(a, "colour", "order")
    with pytest.raises(msqlite.GraphError, match="parallel"):
        Graph.from_networkx(networkx.MultiGraph([(0, 1), (0, 1)]))
    assert Graph.from_networkx(a, None) == Graph.from_networkx(
        networkx.MultiGraph([(0, 1), (1, 2)])
    )
    path = msqlite.edit_path(*(Graph.from_networkx(graph, "colour") for graph in (a, b)))
    assert path.by_name == {"x": "p", "y": "q", "z": "s"}
    assert str(path) == "insert k 't' (new); insert edge b 'z' - k 't' (new)"
