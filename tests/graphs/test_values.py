import json
import random
import subprocess
import sys

import networkx
import pytest
from rdkit import Chem

import msqlite
from msqlite import Graph, GraphError
from msqlite._graphs.graph import from_blob
from msqlite._values.forms import graph_blob
from tests.support.graphs import ASPIRIN


def graph_of(value):
    return from_blob(graph_blob(value))


def test_every_form_gives_the_same_graph():
    mol = Chem.MolFromSmiles("C=O")
    network = networkx.Graph([("x", "y", {"label": 2})])
    networkx.set_node_attributes(network, {"x": "C", "y": "O"}, "label")
    expected = Graph(["C", "O"], [(0, 1, "2")])
    for value in [
        *(
            "C=O",
            " C=O\n",
            "[13CH2]=O",
            "C=O |$R1;$|",
            "[H]C([H])=O",
            mol,
            Chem.AddHs(mol),
            network,
        ),
        *(Chem.MolToMolBlock(mol), Chem.MolToV3KMolBlock(mol)),
        Chem.MolToMolBlock(mol).replace("\n", "\r\n") + "> <id>\n7\n\n$$$$\n",
        Chem.MolToMolBlock(mol).replace("M  END\n", ""),
        "{title" + Chem.MolToMolBlock(mol),
        '{"nodes": ["C", "O"], "edges": [[1, 0, 2], [0, 1, "2"]]}',
        "t # 4\nv 5 C\nv 9 O\ne 5 9 2\nt # -1\n",
        *(expected, bytes(expected), bytearray(bytes(expected))),
    ]:
        assert graph_of(value) == expected, value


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


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        (" \n", "blank"),
        ("C1CC", "unclosed ring"),
        ("aspirin", "not SMILES"),
        ("soon", "in no ring"),
        ("CC O", "blank"),
        ("CCé", "character"),
        ("CC\0O", "character"),
        ("\ud800", "character"),
        (7, "not a graph"),
        (b"CCO", "not a graph"),
        (b"MSQG\x02", "newer msqlite"),
        (b"MSQG\x01\x05", "damaged"),
        ("{", "not valid JSON"),
        ('{"nodes": ' + "[" * 100_000, "not valid JSON"),
        ('{"nodes": ["C"], "edges": [[0, 0]]}', "self-loop"),
        ('{"nodes": ["C", "C"], "edges": [[0, 1, 1], [1, 0, 2]]}', "two different edges"),
        ('{"nodes": ["C"], "edges": [[0, 1]]}', "does not exist"),
        ('{"nodes": ["C", "C"], "edges": [[0, 1.5]]}', "vertex numbers"),
        ('{"nodes": [["C"]]}', "label must be"),
        ('{"nodes": ["\\ud800"]}', "Unicode"),
        ('{"nodes": [], "egdes": []}', "egdes"),
        ('{"nodes": [], "directed": true}', "directed"),
        (networkx.DiGraph([(0, 1)]), "directed"),
        ("t # 0\nv 0 C\nt # 1\nv 0 C", "more than one"),
        ("t # 0\nv 0 C\ne 0 1 1", "undeclared"),
        ("\n\n\n  2  1  0  0  0  0  0  0  0  0999 V2000\nM  END", "not a MOL block"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_errors_name_the_cause_and_print_nothing(value, cause, capfd):
    with pytest.raises(GraphError, match=cause):
        graph_blob(value)
    assert capfd.readouterr() == ("", "")


def test_graphs_are_values():
    graph = Graph([1, 2.0, "x"], [(1, 0), (1, 2, 1.5)])
    assert (graph.nodes, graph.edges) == (("1", "2", "x"), ((0, 1, ""), (1, 2, "1.5")))
    assert {graph} == {eval(repr(graph))}
    assert graph_of(json.dumps({"nodes": graph.nodes, "edges": graph.edges})) == graph


def test_rdkit_and_numpy_wait_until_they_are_needed():
    program = (
        "import sys, msqlite; db = msqlite.connect(); graph = msqlite.Graph('C')\n"
        "db.execute('CREATE VIRTUAL TABLE graphs USING msq')\n"
        "db.execute('INSERT INTO graphs VALUES (?)', [graph])\n"
        "assert msqlite.search(db, graph) and not {'rdkit', 'numpy'} & set(sys.modules)\n"
        f"assert msqlite.ged({ASPIRIN!r}, graph) == 25 and 'rdkit' in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0


def test_spellings_agree_in_a_molecule_of_many_rings():
    kekule, aromatic = ("".join([f"C({ring})(F)"] * 160) for ring in ("C1=CNC=C1", "c1c[nH]cc1"))
    assert msqlite.ged(kekule, aromatic, 0) == 0
    anthracenes = Chem.MolFromSmiles("c1ccc2cc3ccccc3cc2c1." * 51 + "[O-]")
    for mol in (anthracenes, Chem.MolFromSmiles(aromatic)):  # V2000, then V3000
        assert msqlite.ged(Chem.MolToSmiles(mol), Chem.MolToMolBlock(mol), 0) == 0
    assert sum(label == "4" for *_, label in from_blob(graph_blob(kekule)).edges) == 800
