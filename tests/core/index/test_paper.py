"""The worked examples of Chen, Huo, Huan and Vitter."""

import pytest

import msqlite
from msqlite import Graph
from msqlite._core.codecs.bits import BitVector
from msqlite._core.codecs.hybrid import HybridArray
from tests.core.index import segments

# Figure 2.
H = Graph("AACB", [(0, 1), (0, 2), (1, 3), (2, 3)])
G1 = Graph("CAA", [(0, 1), (1, 2)])
G2 = Graph("ACAA", [(0, 1), (1, 2), (1, 3)])
G3 = Graph("CACB", [(0, 1), (1, 2), (1, 3), (2, 3)])

# Figure 5: the degree q-gram counts of the root, w, g1, g2 and g3.
NODES = [
    [3, 1, 1, 1, 1, 1, 1],
    [3, 1, 0, 0, 1, 0, 1],
    [1, 1, 0, 0, 1],
    [3, 0, 0, 0, 0, 0, 1],
    [0, 0, 1, 1, 1, 1],
]
COUNTS = [count for node in NODES for count in node]


def test_the_distances_of_figure_2():
    assert [msqlite.ged(g, H) for g in (G1, G2, G3)] == [3, 4, 3]
    assert segments.search(segments.index([G1, G2, G3]), H, 3) == [(0, 3), (2, 3)]


@pytest.mark.parametrize(
    ("graph", "passed"),
    [(G1, [0, 0, 0, 0]), (G2, [1, 1, 0, 0]), (G3, [1, 1, 1, 0])],
    ids=["g1 fails on size", "g2 on degree q-grams", "g3 on its degree sequence"],
)
def test_which_filter_stops_each_graph_at_tau_2(graph, passed):
    assert segments.filtering(segments.index([graph]), H, 2).count_survivors(bool)[:4] == passed


def test_the_bit_vector_and_the_values_of_section_5():
    bits, values = BitVector.of(COUNTS), HybridArray.of([c for c in COUNTS if c], block_shift=2)
    stored = "".join(str(bits.rank(i + 1) - bits.rank(i)) for i in range(32))
    assert stored == "11111111100101110011000001001111"
    assert values.values(0, 20) == [3, 1, 1, 1, 1, 1, 1, 3, 1, 1, 1, 1, 1, 1, 3, 1, 1, 1, 1, 1]
    assert values.blocks()[3] == (16, 0)  # SB[3] = 16, and a gamma block
    assert bits.rank(19) == 14
    assert values.values(14, 1) == [3]


def test_formula_1_floors_negative_offsets():
    forest = Graph("C" * 9, [(0, 1)])  # edges - vertices = -8, on the border of a subregion
    segment = segments.index([forest, Graph("C" * 9), Graph("C" * 10, [(0, 1)])])
    assert segments.search(segment, forest, 1) == [(0, 0), (1, 1), (2, 1)]
    assert segments.filtering(segment, forest, 0).region_rows == 1
