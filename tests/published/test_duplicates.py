import random
import re
from collections import defaultdict
from functools import cache
from itertools import combinations

import pytest
from rdkit import Chem

import msqlite
from msqlite._values import compounds
from tests.support import data
from tests.support.molecules import relatives


def structures(name):
    return [re.split(r"[,\s]", line)[0] for line in data.text(name).splitlines()[1:] if line]


def table_of(molecules, option=""):
    db = msqlite.connect()
    db.execute(f"CREATE VIRTUAL TABLE graphs USING msq({option})")
    with db:
        db.executemany("INSERT INTO graphs(graph) VALUES (?)", zip(molecules))
    return db


@pytest.mark.parametrize("option", ["", "parents = 1"])
def test_generated_relatives_of_chembl_are_found_and_named(option):
    rng = random.Random(17)
    single = [smiles for smiles in structures("chembl.smi.gz") if "." not in smiles]
    molecules = rng.sample(single, 2000 if data.LONG else 60)
    made = [
        (smiles, rowid, relation)
        for rowid, molecule in enumerate(molecules, 1)
        for smiles, relation in relatives(molecule, rng)
    ]
    assert len({relation for *_, relation in made}) == 5
    queries = [smiles for smiles, *_ in made]
    found = {(a, b): r for a, b, r in msqlite.duplicates(table_of(molecules, option), queries)}
    wrong = [
        (molecules[rowid - 1], smiles, relation, found.get((place, rowid)))
        for place, (smiles, rowid, relation) in enumerate(made)
        if found.get((place, rowid)) != relation
    ]
    assert wrong == []


def hiv_sample(size):
    """Molecules whose largest fragments have the same elements, as chance would give no pairs."""
    alike = defaultdict(list)
    for smiles in structures("hiv.csv.gz"):
        largest = max(smiles.upper().split("."), key=len)
        alike[tuple(map(largest.count, "CNOSFP"))].append(smiles)
    groups = [group for group in alike.values() if 1 < len(group) < 30]
    random.Random(3).shuffle(groups)
    return [s for group in groups for s in group if Chem.MolFromSmiles(s)][:size]


def test_duplicates_of_hiv_equal_comparing_all_pairs(monkeypatch):
    monkeypatch.setattr(compounds, "_recent_compound", cache(compounds._compound))
    molecules = hiv_sample(1500 if data.LONG else 400)
    pairs = combinations(enumerate(molecules, 1), 2)
    expected = [(a, b, msqlite.relation(first, second)) for (a, first), (b, second) in pairs]
    assert msqlite.duplicates(table_of(molecules)) == [p for p in expected if p[2] != "different"]
    assert any(pair[2] != "different" for pair in expected)
