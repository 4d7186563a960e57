import random
from itertools import product

import pytest
from rdkit import Chem

import msqlite
from msqlite._api import pairs as api
from tests.support.molecules import shuffled
from tests.support.pairs import flat, naive_pairs, products

GROUPS = ["", "F", "C", "OC", "CC", "C#N", "C(F)F", "N(C)C", "C1CC1", "c1ccco1"]
LINKERS = ["", "C", "O", "C(=O)N", "NC(=O)", "C(Cl)", "N(Cl)", "c2ccc(cc2)", "c2cccc(c2)", "C=C"]
ENDS = ["c3ccncc3", "C3CCOCC3", "c3cc[nH]n3", "c3ccn(C)n3", "C(c3ccccc3)Br", "N(c3ccccc3)Br"]


def table(texts, **columns):
    db = msqlite.connect()
    db.execute(f"CREATE VIRTUAL TABLE graphs USING msq({', '.join(columns)})")
    marks = ", ?" * len(columns)
    db.executemany(
        f"INSERT INTO graphs VALUES (?{marks})", zip(texts, *columns.values(), strict=True)
    )
    return db


@pytest.mark.parametrize("atoms", [1, 3, 6])
def test_pairs_are_complete_and_right_in_any_spelling(atoms):
    rng = random.Random(atoms)
    texts = [f"c9cc({g or '[H]'})ccc9{k}{e}" for g, k, e in product(GROUPS, LINKERS, ENDS)]
    texts = [Chem.CanonSmiles(text) for text in rng.sample(texts, 120)]
    found = list(msqlite.matched_pairs(table(texts), atoms=atoms))
    places = [tuple(sorted((pair.a - 1, pair.b - 1))) for pair in found]
    assert len(set(places)) == len(places) > 30
    expected = naive_pairs(texts, atoms)
    assert set(places) >= expected
    for pair, place in zip(found, places, strict=True):
        assert place in expected or "[*:1][*:2]>" in pair.transform or "[*:4]" in pair.transform
        wanted = flat(Chem.MolFromSmiles(texts[pair.b - 1])), pair.context
        assert wanted in set(products(texts[pair.a - 1], pair.transform)), pair
    respelled = table([shuffled(text, rng) for text in reversed(texts)])
    again = msqlite.matched_pairs(respelled, atoms=atoms)
    assert {(121 - a, 121 - b, *rest) for a, b, *rest in again} == set(found)


@pytest.mark.parametrize(
    ("a", "b", "transform", "context"),
    [
        ("c1ccccc1", "Clc1ccccc1", "*[H]>>*Cl", "c"),
        ("OC(=O)c1ccccc1", "COC(=O)c1ccccc1.Cl", "*[H]>>*C", "O"),
        ("[O-]C(=O)c1ccccc1.[Na+]", "COC(=O)c1ccccc1", "*[H]>>*C", "O"),
        ("CCc1ccccc1", "COc1ccccc1", "*CC>>*OC", "c"),
        ("c1ccccc1-c1ccco1", "c1ccccc1Oc1ccco1", "[*:1][*:2]>>[*:1]O[*:2]", "cc"),
        ("c1ccccc1C(=O)NC1CC1", "c1ccccc1NC(=O)C1CC1", "[*:1]C(=O)N[*:2]>>[*:1]NC(=O)[*:2]", "cC"),
        ("Cl[Pt]1(Cl)[NH2]CC[NH2]1", "Cl[Pt]1(Cl)[NH2]C(F)C[NH2]1", "*[H]>>*F", "C"),
        ("Cc1ccccc1", "[2H]Cc1ccccc1", "*[H]>>*[2H]", "C"),
        ("CS(=O)c1ccccc1", "CC[S+]([O-])c1ccccc1", "*[H]>>*C", "C"),
        ("C[C@H](N)c1ccccc1", "C[C@@H](O)c1ccccc1", "*N>>*O", "C"),
        ("c1ccccc1CCF.C1CCCCCC1I", "c1ccccc1CCCl.C1CCCCCC1I", "*Cl>>*F", "C"),
    ],
)
def test_one_change_has_one_text(a, b, transform, context):
    for texts in ([a, b], [b, a]):
        (pair,) = msqlite.matched_pairs(table(texts))
        assert (pair.transform, "".join(pair.context), pair.change) == (transform, context, None)
        assert texts[pair.a - 1] == (b if "Cl>>" in transform else a)


@pytest.mark.parametrize(
    "texts",
    [
        ["CCO", "OCC", "CCO.Cl"],
        ["Fc1ccccc1", "Clc1ccncc1"],
        ["Cc1ccccc1O", "CS(=O)(=O)c1ccccc1O"],
        ["Fc1ccc(F)cc1", "Clc1ccc(Cl)cc1"],
        ["Fc1cc[nH]n1", "Clc1ccn[nH]1"],
        ["FC1CCC2CCCCC2C1", "ClC1CCC(C1)C1CCCC1"],
        ["c1ccccc1CCF.C1CCCCCC1I", "c1ccccc1CCCl.C1CCCCCC1Br"],
        ["C[C@H](N)c1ccccc1", "C[C@@H](N)c1ccccc1"],
        [],
    ],
)
def test_what_is_no_pair(texts):
    assert not list(msqlite.matched_pairs(table(texts)))


def test_changes_conditions_and_summaries(monkeypatch):
    monkeypatch.setattr(api, "_BATCH_ROWS", 1)  # so that workers take them
    texts = ["c1ccccc1", "Fc1ccccc1", "C1CCCCC1.Cl", "FC1CCCCC1", "C1CC1", "FC1CC1", "c1ccccc1F"]
    db, shares = table(texts, value=[1, "3,5", 2, 3, None, 1, "n/a"]), []
    found = list(msqlite.matched_pairs(db, atoms=1, field="Value", progress=shares.append))
    assert [(p.a, p.b, p.change) for p in found] == [
        (1, 2, 2.5),
        (1, 7, None),
        (3, 4, 1),
        (5, 6, None),
    ]
    assert shares == sorted(shares) and shares[-1] == 1
    ((text, own, *figures),) = api.summaries(found, has_field=True)
    assert (text, len(own), figures) == ("*[H]>>*F", 2, [1.75, 1.75, pytest.approx(1.06066)])
    narrowed = msqlite.matched_pairs(db, field="HeavyAtomCount", where="value < ?", params=[3.2])
    assert [(p.a, p.b, p.change) for p in narrowed] == [(3, 4, 1)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"atoms": 0}, "atoms must be a whole number"),
        ({"atoms": 2.5}, "atoms must be a whole number"),
        ({"field": "ic50"}, "no column or field 'ic50'"),
        ({"field": "name"}, "'name' holds no numbers"),
        ({}, "row 2: the graph is not a molecule"),
    ],
)
def test_errors_name_the_cause(options, message):
    db = table(["CCO", '{"nodes": ["x"], "edges": []}'], name="ab")
    with pytest.raises(msqlite.Error, match=message):
        list(msqlite.matched_pairs(db, **options))
