import random

import pytest
from rdkit import Chem

import msqlite
from msqlite import Graph
from msqlite._graphs.graph import from_blob
from msqlite._values.forms import graph_blob
from tests.support.graphs import graph_of


@pytest.mark.parametrize(
    "spellings",
    [
        ("c1ccccc1", "C1=CC=CC=C1", "C1:C:C:C:C:C:1"),
        ("c1cc[nH]c1", "C1=CNC=C1", "c1ccnc1", "[H]N1C=CC=C1"),
        ("C[N+](=O)[O-]", "CN(=O)=O"),
        ("N[C@@H](C)C(=O)O", "[NH3+][C@H](C)C(=O)[O-]", "[2H]NC(C)C(O)=O"),
        ("N->[Pt]", "[Pt]<-N", "N[Pt]"),
        ("Cn1cnc2c1c(=O)n(C)c(=O)n2C", "CN1C=NC2=C1C(=O)N(C)C(=O)N2C"),
        ("CN(C)(C)(C)c1ccccc1", "CN(C)(C)(C)C1=CC=CC=C1"),
    ],
)
def test_spellings_of_one_molecule_are_at_distance_0(spellings):
    assert [msqlite.ged(spellings[0], other) for other in spellings] == [0] * len(spellings)


def test_the_quick_reading_equals_rdkits_own():
    from rdkit import RDConfig

    with open(f"{RDConfig.RDDataDir}/NCI/first_5K.smi") as file:
        sample = random.Random(0).sample([line.split()[0] for line in file], 500)
    labels = {"SINGLE": "1", "DATIVE": "1", "DOUBLE": "2", "TRIPLE": "3", "AROMATIC": "4"}
    for smiles in [*sample, "C" * 300, "*c1cc[se]c1"]:
        if mol := Chem.MolFromSmiles(smiles):
            bonds = [
                (b.GetBeginAtomIdx(), b.GetEndAtomIdx(), labels[b.GetBondType().name])
                for b in mol.GetBonds()
            ]
            assert graph_of(smiles) == Graph([atom.GetSymbol() for atom in mol.GetAtoms()], bonds)


def test_odd_molecules():
    assert graph_of("[H][H]") == Graph()
    assert graph_of("[Mo]$[Mo]").edges == ((0, 1, "quadruple"),)
    assert len(graph_of("C(C)(C)(C)(C)C").edges) == 5


def test_a_bound_mol_is_left_as_it_was():
    mol = Chem.MolFromSmiles("C1=CC=CC=C1", sanitize=False)
    assert msqlite.ged(mol, "c1ccccc1") == 0
    assert not mol.GetBondWithIdx(0).GetIsAromatic()


def test_spellings_agree_in_a_molecule_of_many_rings():
    kekule, aromatic = ("".join([f"C({ring})(F)"] * 160) for ring in ("C1=CNC=C1", "c1c[nH]cc1"))
    assert msqlite.ged(kekule, aromatic, 0) == 0
    anthracenes = Chem.MolFromSmiles("c1ccc2cc3ccccc3cc2c1." * 51 + "[O-]")
    for mol in (anthracenes, Chem.MolFromSmiles(aromatic)):  # V2000, then V3000
        assert msqlite.ged(Chem.MolToSmiles(mol), Chem.MolToMolBlock(mol), 0) == 0
    assert sum(label == "4" for *_, label in from_blob(graph_blob(kekule)).edges) == 800
