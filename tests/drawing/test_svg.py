from xml.etree import ElementTree

import pytest
from hypothesis import example, given

import msqlite
from msqlite import Graph
from msqlite._drawing.marks import ADDED, CHANGED, REMOVED
from tests.support.graphs import ASPIRIN, MOLECULES, graphs


@pytest.mark.parametrize(
    ("a", "b", "colours"),
    [
        ("CCO", "OCC", set()),
        ("CCO", "CCN", {CHANGED}),
        ("CCO", "CC", {REMOVED}),
        (Graph("ab", [(0, 1)]), Graph("abc", [(0, 1), (1, 2)]), {ADDED}),
    ],
)
def test_a_drawing_colours_what_changed(a, b, colours):
    svg = msqlite.edit_path(a, b)._repr_svg_().lower()
    assert {colour for colour in (ADDED, CHANGED, REMOVED) if colour in svg} == colours


@pytest.mark.parametrize(
    "value", [*MOLECULES, "[H][H]", "c1cccc1", "C(C)(C)(C)(C)C", "C" * 400, "[2H]C~N->[Fe]"]
)
def test_any_molecule_is_drawn(value):
    for other in (value, "[H]OC"):
        assert ElementTree.fromstring(msqlite.edit_path(value, other).svg()).tag.endswith("svg")


CAGE = [(u, v, "1") for u in range(2) for v in range(u + 1, 5)] + [(2, 3, "1")]


@example(*(Graph("CCCCC", [*CAGE, (2, 4, order)]) for order in "21"))
@given(graphs(), graphs())
def test_any_graphs_are_drawn(a, b):
    assert "nan" not in msqlite.edit_path(a, b).svg()
    assert ElementTree.fromstring(a._repr_svg_()).tag.endswith("svg")


def test_labels_stay_text():
    svg = Graph(["<script>", "a\0&"], [(0, 1, "</svg>")])._repr_svg_()
    assert "<script>" in "".join(ElementTree.fromstring(svg).itertext())
    labelled = msqlite.edit_path("*C |$<script>;$|", ASPIRIN).svg()
    assert "<script" not in svg + labelled
