import json
import random
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

import msqlite
from msqlite import Graph
from msqlite._drawing.marks import ADDED, CHANGED, REMOVED
from tests.support import naive
from tests.support.graphs import ASPIRIN, MOLECULES, edited, graphs, random_graph


def check_path(a, b):
    path = json.loads(msqlite.edit_path(a, b).to_json())
    assert len(path["edits"]) == path["distance"] == msqlite.ged(a, b)
    assert naive.isomorphic(naive.apply_edits(a, path["edits"]), b)


@given(graphs(7), graphs(7))
def test_a_path_leads_to_the_target_in_exactly_distance_edits(a, b):
    check_path(a, b)


@given(st.integers())
def test_likewise_at_the_size_of_molecules(seed):
    rng = random.Random(seed)
    a = random_graph(rng, 25, 27)
    check_path(edited(a, rng, 2), edited(a, rng, 3))


def test_edits_in_words():
    assert str(msqlite.edit_path("Nc1ccc(Cl)cc1", "Nc1ccc(F)cc1")) == "Cl 5 -> F"
    assert str(msqlite.edit_path("CO", "NC=O")) == (
        "insert N 2; edge C 0 - O 1: 1 -> 2; insert edge C 0 - N 2 (1)"
    )
    assert msqlite.edit_path("OCN", "OC").mapping == (0, 1, None)
    assert msqlite.edit_path("C", "CCC", limit=3) is None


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


@given(graphs(), graphs())
def test_any_graphs_are_drawn(a, b):
    assert "nan" not in msqlite.edit_path(a, b).svg()
    assert ElementTree.fromstring(a._repr_svg_()).tag.endswith("svg")


def test_labels_stay_text():
    svg = Graph(["<script>", "a\0&"], [(0, 1, "</svg>")])._repr_svg_()
    assert "<script>" in "".join(ElementTree.fromstring(svg).itertext())
    labelled = msqlite.edit_path("*C |$<script>;$|", ASPIRIN).svg()
    assert "<script" not in svg + labelled
