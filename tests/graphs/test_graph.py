import json

from msqlite import Graph
from tests.support.graphs import graph_of


def test_graphs_are_values():
    graph = Graph([1, 2.0, "x"], [(1, 0), (1, 2, 1.5)])
    assert (graph.nodes, graph.edges) == (("1", "2", "x"), ((0, 1, ""), (1, 2, "1.5")))
    assert {graph} == {eval(repr(graph))}
    assert graph_of(json.dumps({"nodes": graph.nodes, "edges": graph.edges})) == graph
