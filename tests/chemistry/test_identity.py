"""One molecule is identical to itself however it is written, and to nothing else."""

import random
from itertools import pairwise, product

import pytest
from rdkit import Chem
from rdkit.Chem import AllChem

import msqlite
from msqlite._chemistry.lock import RDKIT
from tests.support.molecules import mirrored

TMPYP = (
    "C[n+]1ccc(cc1)-c1c2ccc(n2)c(-c2cc[n+](C)cc2)c2ccc([nH]2)c(-c2cc[n+](C)cc2)c2ccc(n2)"
    "c(-c2cc[n+](C)cc2)c2ccc1[nH]2"
)
PAIRS = [
    line.split("  ")
    for line in """
OCC(O)C(O)C(O)C(O)C=O  OCC(O)C(O)C(O)C(=O)CO  different
OC[C@@H](O)[C@@H](O)[C@H](O)[C@@H](O)C=O  OC[C@@H](O)[C@@H](O)[C@H](O)C(=O)CO  different
CC(Cl)=[C@]=C(C)Br  CC(Cl)=[C@@]=C(C)Br  stereoisomer
CC(Cl)=[C@]=C(C)Br  ClC(C)=[C@@]=C(C)Br  identical
CC=[C@]=C(C)C  CC=[C@@]=C(C)C  identical
CC[BH-](CC)CC.[Li+]  CCB(CC)CC  different
CC[BH-](CC)CC.[Li+]  CC[BH-](CC)CC.[Na+]  salt
[cH+]1cccccc1.[Br-]  C1=CC=CCC=C1  different
[cH+]1cccccc1.[Br-]  [cH+]1cccccc1.[Cl-]  salt
[H]/N=C(/C)c1ccccc1  N=C(C)c1ccccc1  identical
[H]/N=C(/C)c1ccccc1  [H]/N=C(\\C)c1ccccc1  stereoisomer
[2H]N=C(C)c1ccccc1  N=C(C)c1ccccc1  isotopologue
C1=N[C@@H](c2ccccc2)[C@@H](c2ccccc2)N1  C1=N[C@H](c2ccccc2)[C@H](c2ccccc2)N1  tautomer
C[C@H](O)[C@H](O)C |&1:1,3|  C[C@@H](O)[C@@H](O)C  identical
C[C@H](O)[C@@H](C)O |o1:1,3|  C[C@H](O)[C@@H](C)O  identical
C[C@H](O)[C@H](C)O |&1:1,3|  C[C@H](O)[C@H](C)O  stereoisomer
C[C@H](O)[C@H](C)O |&1:1,3|  C[C@H](O)[C@H](C)O |o1:1,3|  stereoisomer
C[C@H](N)CO |r|  C[C@H](N)CO  stereoisomer
C[C@H](N)CO |r|  C[C@@H](N)CO |&1:1|  identical
[H]/C1=C(/[H])CCCCCC1  C1=C/CCCCCC/1  identical
C[C@H]1CC[C@@H](O)CC1  C[C@H]1CC[C@H](O)CC1  stereoisomer
[O-]c1c[n+](-c2ccccc2)no1  O=c1c[n+](-c2ccccc2)[n-]o1  identical
[O-]c1c[n+](-c2ccccc2)no1  O=C1[CH-][N+](c2ccccc2)=NO1  identical
[Na][H]  [Na+].[H-]  identical
Cl  [H+].[Cl-]  salt
CC(=O)[CH-]C(C)=O  CC(=O)C=C(C)[O-]  identical
[S-]C#N  S=C=[N-]  identical
C[n+]1ccc(N)cc1  Cn1ccc(=[NH2+])cc1  identical
C[N+](C)=CC  CN(C)[CH+]C  identical
CC(O)=CCCCCCCC(C)=O  CC(=O)CCCCCCCC(O)=C  tautomer
Cc1cccc(Cl)c1-c1c(C)cccc1O |wU:7.6|  Cc1cccc(O)c1-c1c(C)cccc1Cl |wD:8.15|  identical
Cc1cccc(Cl)c1-c1c(C)cccc1O |wU:7.6|  Cc1cccc(Cl)c1-c1c(C)cccc1O |wD:7.6|  stereoisomer
*NCCO* |$_R1;;;;;_R2$|  *NCCO* |$_R2;;;;;_R1$|  different
*NCCO* |$_R1;;;;;_R2$|  *OCCN* |$_R2;;;;;_R1$|  identical
[NH3]->[Pt@SP1](<-[NH3])(Cl)Cl  [NH3]->[Pt@SP1](Cl)(Cl)<-[NH3]  identical
[NH3]->[Pt@SP1](<-[NH3])(Cl)Cl  [NH3]->[Pt@SP3](<-[NH3])(Cl)Cl  identical
[NH3]->[Pt@SP1](<-[NH3])(Cl)Cl  [NH3]->[Pt@SP2](<-[NH3])(Cl)Cl  stereoisomer
C[N+](C)(C)CC(=O)[O-]  C[N+](C)(C)CC(=O)O.[Cl-]  salt
""".strip().splitlines()
]


@pytest.mark.parametrize(("a", "b", "relation"), PAIRS)
def test_a_relation_in_both_orders(a, b, relation):
    assert msqlite.relation(a, b) == msqlite.relation(b, a) == relation


def in_3d(smiles, seed=1):
    with RDKIT:
        AllChem.EmbedMolecule(mol := Chem.AddHs(Chem.MolFromSmiles(smiles)), randomSeed=seed)
    return Chem.MolToMolBlock(mol)


def with_lines_shuffled(block, rng):
    lines = block.split("\n")
    count, size = int(lines[3][:3]), int(lines[3][3:6])
    order = rng.sample(range(count), count)
    bonds = [
        "".join(f"{order.index(int(line[i : i + 3]) - 1) + 1:3}" for i in (0, 3)) + line[6:]
        for line in rng.sample(lines[4 + count :][:size], size)
    ]
    return "\n".join([*lines[:4], *(lines[4 + i] for i in order), *bonds, "M  END\n"])


@pytest.mark.parametrize(
    "smiles",
    [
        *("OC1C2CC3CC(C2)CC1C3", "NC12CC3CC(O)(CC(C3)C1)C2", "OC1CN2CCC1CC2", "OC1C2CCC1CC2"),
        *("OC1C(O)C(O)C(O)C(O)C1O", "CC1CC2(C1)CC(C)C2", "CC=C1CCC(C)CC1", "OC12C3C4C1C5C2C3C45"),
    ],
)
def test_a_3d_record_in_any_order_of_lines(smiles):
    record, rng = in_3d(smiles), random.Random(1)
    assert {msqlite.relation(record, with_lines_shuffled(record, rng)) for _ in range(10)} == {
        "identical"
    }


@pytest.mark.parametrize(("geometry", "count", "ligands", "isomers"), [
    ("SP", 3, "(F)(Cl)Cl", 2), ("OH", 30, "(F)(F)(F)(Cl)Cl", 2), ("OH", 30, "(F)(F)(Cl)(Cl)Cl", 2),
    ("OH", 30, "(F)(Cl)(Cl)(Br)Br", 6), ("TB", 20, "(F)(F)(Cl)Cl", 3),
])  # fmt: skip
def test_a_complex_has_its_known_number_of_isomers(geometry, count, ligands, isomers):
    distinct = []
    for smiles in (f"F[Pt@{geometry}{n + 1}]{ligands}" for n in range(count)):
        if all(msqlite.relation(smiles, other) == "stereoisomer" for other in distinct):
            distinct.append(smiles)
    assert len(distinct) == isomers


def test_inositol_has_nine_isomers_and_two_of_them_are_chiral():
    pattern, rng = "O[C{}H]1[C{}H](O)[C{}H](O)[C{}H](O)[C{}H](O)[C{}H]1O", random.Random(2)
    every = [pattern.format(*marks) for marks in product(["@", "@@"], repeat=6)]
    by_inchi = {Chem.MolToInchi(Chem.MolFromSmiles(smiles)): smiles for smiles in every}
    distinct = list(by_inchi.values())
    assert len(distinct) == 9
    for smiles in rng.sample(every, 12):
        same = by_inchi[Chem.MolToInchi(Chem.MolFromSmiles(smiles))]
        assert msqlite.relation(smiles, same) == "identical"
    assert {msqlite.relation(*pair) for pair in pairwise(distinct)} == {"stereoisomer"}
    assert sum(msqlite.relation(s, mirrored(s)) == "stereoisomer" for s in distinct) == 2


@pytest.mark.parametrize(
    ("given", "parent"),
    [
        ("C[N+](C)(C)CC(=O)O.[Cl-]", "C[N+](C)(C)CC(=O)[O-]"),
        ("[cH+]1cccccc1.[Br-]", "[cH+]1cccccc1"),
        (TMPYP + ".[Cl-]" * 4, TMPYP),
        ("Cl.Cc1cccc(Cl)c1-c1c(C)cccc1O |wU:8.6|", "Cc1cccc(Cl)c1-c1c(C)cccc1O |wU:7.6|"),
    ],
)
def test_a_parent_is_readable_and_its_own_parent(given, parent):
    text = msqlite.parent(given)
    assert msqlite.relation(text, parent) == "identical" and msqlite.parent(text) == text


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("CS(=O)c1ccccc1", "C[S+]([O-])c1ccccc1"),
        ("CP(=O)(C)C", "C[P+]([O-])(C)C"),
        ("CS(=O)(=O)C", "C[S+2]([O-])([O-])C"),
        ("CN=[N+]=[N-]", "C[N-][N+]#N"),
        ("C=P(C)(C)C", "[CH2-][P+](C)(C)C"),
        ("CCC(C)N", "CCC(C)N |w:2,r|"),
        ("CC(O)C[C@H](C)N", "CC(O)C[C@H](C)N |w:1,&1:4,r|"),
    ],
)
def test_two_spellings_are_one_graph(a, b):
    path = msqlite.edit_path(a, b)
    assert (path.distance, path.transform) == (0, ">>")


@pytest.mark.parametrize(
    "template",
    [
        "N[C@H]1C[C{}]2(C1)C[C@H](C(=O)O)C2",
        "O/N=C1/CC[C{}H](C)CC1",
        "C/C=C1/CC[C{}H](C)CC1",
        "OC(=O)/C=C1/C[C{}H](Cl)C1",
    ],
)
def test_a_spirane_and_an_alkylidene_ring_have_two_hands(template):
    left, right = template.format("@"), template.format("@@")
    flat = Chem.MolToSmiles(Chem.MolFromSmiles(left), isomericSmiles=False)
    assert msqlite.relation(left, right) == msqlite.relation(left, flat) == "stereoisomer"
    assert msqlite.relation(left, f"O.{left}") == "salt"
    assert msqlite.relation(left, f"Cl.{right}") == "stereoisomer"


def test_such_a_ring_is_itself_when_written_from_its_other_side():
    assert msqlite.relation("O/N=C1/CC[C@H](C)CC1", "O/N=C1\\CC[C@@H](C)CC1") == "identical"
    assert msqlite.relation("O/N=C1/CC[C@H](C)CC1", "O/N=C1/CC[C@](C)([H])CC1") == "stereoisomer"
    assert msqlite.relation("O/N=C1/CC[C@H](C)CC1", "O/N=C1/CC[C@]([H])(C)CC1") == "identical"
    assert msqlite.relation("O/N=C1/CCC(C)CC1", "ON=C1CCC(C)CC1") == "identical"
