"""Turns a molecule that has been read into its graph's BLOB."""

import re
from contextlib import suppress
from typing import Any

from rdkit import Chem

from msqlite._chemistry import reading
from msqlite._chemistry.aromaticity import is_tangled
from msqlite._chemistry.lock import RDKIT
from msqlite._core.codecs import graph as codec
from msqlite._graphs.graph import Edge, encode
from msqlite._graphs.spellings import Form

_BOND_LABELS = {"SINGLE": "1", "DOUBLE": "2", "TRIPLE": "3", "AROMATIC": "4", "DATIVE": "1"}
_ORDER_LABELS = {1.0: "1", 2.0: "2", 3.0: "3", 1.5: "4"}
_MOST_MATRIX_ATOMS = 200  # past this, a bond at a time is quicker than the square matrix
_Field = Chem.CXSmilesFields
STEREO_FIELDS = _Field.CX_ENHANCEDSTEREO | _Field.CX_RADICALS | _Field.CX_BOND_ATROPISOMER
ALL_FIELDS = STEREO_FIELDS | _Field.CX_POLYMER | _Field.CX_LINKNODES | _Field.CX_ATOM_LABELS
_UNSORTED: Any = Chem.SmilesWriteParams()
_UNSORTED.canonical = False

# The first call imports NumPy under a C++ lock. A second thread would wait there with the GIL.
Chem.GetAdjacencyMatrix(Chem.MolFromSmiles("C"))


def molecule_text_blob(text: str, form: Form) -> bytes:
    """Encode a MOL block, InChI or SMILES."""
    if form == "smiles":
        return simple_smiles_blobs([text])[0] or mol_blob(*reading.read_smiles(text))
    return mol_blob(reading.read_molblock(text) if form == "mol" else reading.read_inchi(text))


def simple_smiles_blobs(texts: list[str]) -> list[bytes | None]:
    """Encode SMILES with little overhead. None for a text that needs `read_smiles`."""
    with RDKIT:
        return list(map(_simple_smiles_blob, texts))


def _simple_smiles_blob(text: str) -> bytes | None:
    try:
        return _blob(*found) if (found := reading.read_simple_smiles(text)) else None
    except (ValueError, RuntimeError):
        return None


def mol_blob(mol: Chem.Mol, symbols: list[str] | None = None) -> bytes:
    """Encode a molecule whose aromaticity is marked. Its `symbols` save time, if known."""
    with RDKIT:
        return _blob(mol, symbols)


def smiles_if_needed(mol: Chem.Mol) -> str | None:
    """Return CXSMILES if the graph alone would lose something, such as a charge."""
    with RDKIT, suppress(ValueError, RuntimeError):
        if not is_tangled(mol):
            mol.UpdatePropertyCache(strict=False)
            smiles = str(
                Chem.MolToCXSmiles(mol, _UNSORTED, ALL_FIELDS | _Field.CX_COORDINATE_BONDS)
            )
            return smiles if re.search(r"[\[/\\|~]", smiles) else None
    return None


def _blob(mol: Chem.Mol, symbols: list[str] | None) -> bytes:
    """Encode from the adjacency matrix, as reading bonds one by one costs as much as parsing."""
    count = mol.GetNumAtoms()
    if symbols is None or len(symbols) != count or "" in symbols:
        symbols = [reading.element(mol.GetAtomWithIdx(i).GetAtomicNum()) for i in range(count)]
    edges: list[Edge] = []
    if 0 < count <= _MOST_MATRIX_ATOMS:
        try:
            orders = Chem.GetAdjacencyMatrix(mol, True, 0, True)  # with bond orders, afresh
            edges = codec.matrix_edges(orders, _ORDER_LABELS)
        except RuntimeError:
            pass  # a kind of bond that has no order
    if len(edges) != mol.GetNumBonds():
        edges = _edges(mol)
    if "H" in symbols:
        heavy = [i for i, symbol in enumerate(symbols) if symbol != "H"]
        place = {atom: vertex for vertex, atom in enumerate(heavy)}
        symbols = [symbols[atom] for atom in heavy]
        edges = [(place[u], place[v], label) for u, v, label in edges if u in place and v in place]
    return encode(symbols, edges)


def _edges(mol: Chem.Mol) -> list[Edge]:
    edges = []
    for u in range(mol.GetNumAtoms()):
        for bond in mol.GetAtomWithIdx(u).GetBonds():
            if (v := bond.GetOtherAtomIdx(u)) > u:
                kind = bond.GetBondType().name
                edges.append((u, v, _BOND_LABELS.get(kind, kind.lower())))
    return edges
