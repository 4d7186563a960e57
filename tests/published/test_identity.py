"""Molecules of chembl and hiv in other spellings, with standard InChI as the judge."""

import random
import re

import pytest
from rdkit import Chem, rdBase

import msqlite
from tests.support import data
from tests.support.molecules import mirrored, spellings


def inchi(text, options=""):
    with rdBase.BlockLogs():
        mol = Chem.MolFromMolBlock(text) if "\n" in text else Chem.MolFromSmiles(text)
        return mol and Chem.MolToInchi(mol, options)


@pytest.fixture(scope="module", params=["chembl.smi.gz", "hiv.csv.gz"])
def molecules(request):
    """Half are charged or have stereo. A long run takes all."""
    texts = [
        re.split(r"[,\s]", line)[0] for line in data.text(request.param).splitlines()[1:] if line
    ]
    if not data.LONG:
        marked = [text for text in texts if "+" in text or "@" in text]
        texts = [text for some in (texts, marked) for text in random.Random(5).sample(some, 120)]
    with rdBase.BlockLogs():
        return [text for text in texts if Chem.MolFromSmiles(text)]


def test_each_is_identical_in_any_spelling(molecules):
    rng = random.Random(6)
    wrong = [
        (smiles, how, text)
        for smiles in molecules
        for how, text in spellings(Chem.MolFromSmiles(smiles), rng)
        # RDKit's MOL writer loses or adds some stereo, and then InChI differs too.
        if msqlite.relation(smiles, text) != "identical"
        and (how != "MOL block" or inchi(text) == inchi(smiles))
    ]
    assert wrong == []


def test_a_mirror_image_is_a_stereoisomer_where_inchi_says_so(molecules):
    for smiles in (smiles for smiles in molecules if "@" in smiles):
        expected = "identical" if inchi(smiles) == inchi(mirrored(smiles)) else "stereoisomer"
        # Standard InChI lets a hydrogen move, and a mirror image may be the other tautomer.
        is_same_tautomer = inchi(smiles, "/FixedH") == inchi(mirrored(smiles), "/FixedH")
        expected = "tautomer" if expected == "identical" and not is_same_tautomer else expected
        assert msqlite.relation(smiles, mirrored(smiles)) == expected, smiles


def test_each_parent_is_readable_and_its_own_parent(molecules):
    parents = list(map(msqlite.parent, molecules))
    assert [
        text for text in parents if msqlite.parent(text) != text or not Chem.MolFromSmiles(text)
    ] == []
