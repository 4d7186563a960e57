import signal

import pytest
from rdkit import Chem
from rdkit.Chem import AllChem

import msqlite
from msqlite._chemistry.lock import RDKIT
from msqlite._values.conversion import as_smiles
from tests.support.graphs import ASPIRIN

SMILES = ["CCO", "CCN", "Oc1ccccc1"]
BLOCKS = [f"m{i}" + Chem.MolToMolBlock(Chem.MolFromSmiles(s)) for i, s in enumerate(SMILES)]


@pytest.mark.parametrize(
    "content",
    [
        "".join(block + "$$$$" for block in BLOCKS),
        "".join(f"{block}$$$$ {i}\n" for i, block in enumerate(BLOCKS)),
        "".join(block.rstrip() for block in BLOCKS),
        "".join(block + "> <x>\n1\n\n" for block in BLOCKS),
        "".join(f"{block}> <x>\n{BLOCKS[0]}\n$$$$\n" for block in BLOCKS),
        "$RDFILE 1\n$DATM 1\n"
        + "".join(f"$MFMT\n{block}$DTYPE ID\n$DATUM m{i}\n" for i, block in enumerate(BLOCKS)),
    ],
    ids=["glued", "suffixed", "no line ends", "no $$$$", "a block in a field", "RDfile"],
)
def test_no_record_goes_in_silence(imported, content):
    rows, rejects = imported(content)
    assert [(as_smiles(graph).text, name) for graph, name, _ in rows] == [
        (smiles, f"m{i}") for i, smiles in enumerate(SMILES)
    ]
    assert not rejects


def test_a_reaction_in_an_rdfile_is_rejected(imported):
    rows, rejects = imported(f"$RDFILE 1\n$RFMT\n$RXN\n$MOL\n{BLOCKS[0]}$MFMT\n{BLOCKS[1]}")
    assert len(rows) == 1 and "reaction" in rejects[0][2]


def test_a_value_runs_to_a_blank_line(imported):
    note = "IC50 in two runs:\n>5 and <10 (n>3)\nrepeat it"
    assert imported(f"{BLOCKS[0]}> <note>\n{note}\n\n$$$$\n")[0][0][2] == {"note": note}


def pdb_of(smiles, flavor, has_hydrogens):
    with RDKIT:
        AllChem.EmbedMolecule(mol := Chem.AddHs(Chem.MolFromSmiles(smiles)), randomSeed=1)
    AllChem.MMFFOptimizeMolecule(mol)
    return Chem.MolToPDBBlock(mol if has_hydrogens else Chem.RemoveHs(mol), flavor=flavor)


@pytest.mark.parametrize(
    "smiles", [ASPIRIN, "CS(C)=O", "C[C@H](N)C(=O)[O-]", "O=[N+]([O-])c1ccc[nH]1"]
)
@pytest.mark.parametrize(("flavor", "has_hydrogens"), [(0, False), (8, True), (2, True)])
def test_a_ligand_gets_its_bond_orders(imported, smiles, flavor, has_hydrogens):
    ((graph, *_),), _ = imported(pdb_of(smiles, flavor, has_hydrogens))
    assert as_smiles(graph).text == Chem.CanonSmiles(smiles)


def test_ctrl_c_works_after_a_ligand(imported):
    imported(pdb_of(ASPIRIN, 8, True))
    with pytest.raises(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)


def test_a_ligand_with_no_sign_of_its_orders_is_refused(imported):
    with pytest.raises(msqlite.FileError, match="double or aromatic"):
        imported(pdb_of(ASPIRIN, 8, False))


def test_a_protein_is_rejected_and_its_ligand_kept(imported):
    protein = Chem.MolToPDBBlock(Chem.MolFromSequence("GA"), flavor=2).partition("CONECT")[0]
    rows, rejects = imported(protein + pdb_of("CCO", 0, True))
    assert [as_smiles(row[0]).text for row in rows] == ["CCO"] and "protein" in rejects[0][2]


def test_an_unquoted_inchi_is_never_cut(imported):
    inchi = Chem.MolToInchi(Chem.MolFromSmiles(ASPIRIN))
    assert imported(f"id,inchi,n\na,{inchi},7\n")[0] == [(inchi, "a", {"n": "7"})]
    rows, rejects = imported(f'a,"{inchi}",7\nb,{inchi},7\n')
    assert len(rows) == 1 and "quotes" in rejects[0][2]
