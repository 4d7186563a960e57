import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import msqlite
from tests.support.molecules import shuffled

# Each has one place for a group, on a carbon.
CORES = [
    "CC(C)(C){}",
    "c1ccccc1CC{}",
    "c1ccc2ncccc2c1{}",
    "O=C(NC1CC1)c1ccc(cc1){}",
    "CN1CCN(CC1)c1ncc(cn1){}",
    "O=S(=O)(N1CCOCC1)c1cccc(c1){}",
    "Clc1ccc(cc1Cl)N1CCC(CC1){}",
    "Cn1cnc2c1c(=O)n(C)c(=O)n2CC(=O)Nc1ccc(s1){}",
]
CHANGES = {
    ("Cl", "F"): "*Cl>>*F",
    ("[H]", "C"): "*[H]>>*C",
    ("Br", "[H]"): "*Br>>*[H]",
    ("C", "C(F)(F)F"): "*C>>*C(F)(F)F",
    ("C#N", "[N+](=O)[O-]"): "*C#N>>*[N+](=O)[O-]",
    ("c9ccccc9", "c9ccncc9"): "*c1ccccc1>>*c1ccncc1",
    ("OC", "C9CC9"): "*OC>>*C1CC1",
    ("C(=O)OC", "C(=O)OCC"): "*[H]>>*C",
    ("[H]", "S(N)(=O)=O"): "*[H]>>*S(N)(=O)=O",
    ("O", "OC"): "*[H]>>*C",
    ("C#N", "C(N)=O"): "*C#N>>*C(N)=O",
    ("C(=O)NC", "NC(C)=O"): "*C(=O)NC>>*NC(C)=O",
    ("c9ccccc9Cl", "c9ccc(Cl)cc9"): "*c1ccccc1Cl>>*c1ccc(Cl)cc1",
    ("OC", "OC([2H])([2H])[2H]"): "*C>>*C([2H])([2H])[2H]",
}


@given(st.sampled_from(CORES), st.sampled_from(sorted(CHANGES)), st.integers(0, 2**30))
def test_one_change_has_one_text_in_any_molecule_and_atom_order(core, change, seed):
    a, b = (shuffled(core.format(group), random.Random(seed)) for group in change)
    assert msqlite.edit_path(a, b).transform == CHANGES[change]


@given(st.integers(0, 2**30))
def test_whole_groups_are_shown_where_the_cheapest_path_moves_an_atom(seed):
    rng = random.Random(seed)
    a, b = shuffled("CC(=O)Oc1ccccc1C(=O)O", rng), shuffled("CCOC(=O)c1c(O)cccc1O", rng)
    assert msqlite.edit_path(a, b).transform == "*C(C)=O.*[H].*[H]>>*[H].*CC.*O"


@pytest.mark.parametrize(
    ("a", "b", "transform"),
    [
        ("CCO", "OCC", ">>"),
        ("c1ccccc1Oc1ccncc1", "c1ccccc1Sc1ccncc1", "[*:1]O[*:2]>>[*:1]S[*:2]"),
    ],
)
def test_other_changes(a, b, transform):
    assert msqlite.edit_path(a, b).transform == transform


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("Clc1ccc2ncccc2c1", "Clc1cccc2ncccc12"),
        ("COc1ccc(OC)cc1", "COc1ccccc1OC"),
        ("COc1ccncc1F", "Fc1ccncc1OC"),
    ],
)
def test_a_moved_group_has_one_text_there_and_another_back(a, b):
    assert msqlite.edit_path(a, b).transform != msqlite.edit_path(b, a).transform


def test_a_reversed_amide_has_one_text():
    rings, left = (
        ["c1ccccc1", "c1ccccn1", "c1ccc(Cl)cc1", "c1cccs1", "C1CCCCC1"],
        "COc1cc2ccccc2cc1",
    )
    paths = (msqlite.edit_path(f"{left}C(=O)N{ring}", f"{left}NC(=O){ring}") for ring in rings)
    assert len({path.transform for path in paths}) == 1


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("Cn1cc[n+](CC)c1", "C[n+]1ccn(CC)c1"),
        ("CNC(C)=[NH2+]", "C[NH+]=C(C)N"),
        ("Cc1nn[n-]n1", "Cc1nnn[n-]1"),
    ],
)
def test_a_resonance_form_is_no_change(a, b):
    assert msqlite.edit_path(a, b).transform == ">>"
