import io
import json

import networkx as nx
import pytest

import msqlite
from msqlite import FileError, Graph

ACID = nx.Graph([("a", "b", {"order": 1}), ("b", "c", {"order": 2}), ("b", "d", {"order": 1})])
nx.set_node_attributes(ACID, dict(zip("abcd", "CCOO", strict=True)), "element")


def saved(write, graph, **options):
    write(graph, file := io.BytesIO(), **options)
    return file.getvalue()


def write_json(graph, file):
    file.write(json.dumps(nx.node_link_data(graph)).encode())


LABELLED = [nx.write_gexf, nx.write_gml, nx.write_graphml, write_json]


@pytest.mark.parametrize("write", LABELLED)
@pytest.mark.parametrize("graph", [ACID, ACID.to_directed(), nx.MultiGraph(ACID)])
def test_what_networkx_writes_keeps_its_labels(imported, write, graph):
    ((stored, name, _),), _ = imported(saved(write, graph))
    assert (msqlite.ged(stored, "CC(=O)O"), name) == (0, "input")


@pytest.mark.parametrize("write", [*LABELLED, nx.write_edgelist, nx.write_graph6, nx.write_sparse6])
@pytest.mark.parametrize("graph", [nx.petersen_graph(), nx.star_graph(70), nx.path_graph("abcde")])
def test_a_node_name_is_no_label(imported, write, graph):
    assert msqlite.ged(imported(saved(write, graph))[0][0][0], graph) == 0


@pytest.mark.parametrize("write", LABELLED)
def test_directed_and_parallel_edges_are_refused(imported, write):
    with pytest.raises(FileError, match="directed"):
        imported(saved(write, nx.DiGraph([(0, 1)])))
    with pytest.raises(FileError, match="parallel"):
        imported(saved(write, nx.MultiGraph([(0, 1), (0, 1)])))


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("# a comment\nA B {'order': 1}\nB C {'order': 2}\n", {}),
        ("From;To;order\nN;C;1\nC;O;2\n", {}),
        ("Source,Target,Type,order\nN,C,Undirected,1\nC,O,Undirected,2\n", {}),
        ("start,end,order\n1,2,1.0\n2,3,2.0\n", {}),
        ("x y 1\nz y 2\n", {"format": "edgelist"}),
    ],
)
def test_edge_lists(imported, content, options):
    path = Graph(["", "", ""], [(0, 1, "1"), (1, 2, "2")])
    assert msqlite.ged(imported(content, **options)[0][0][0], path) == 0


def test_a_collection_reads_nothing_outside_its_folder(imported):
    with pytest.raises(FileError, match="not in its folder"):
        imported('<GraphCollection><graph file="../input"/></GraphCollection>')
