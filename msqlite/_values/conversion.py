"""Gives any graph value that is a molecule as an RDKit Mol, as SMILES or as a MOL block."""

from collections.abc import Callable
from functools import cache
from typing import cast

from rdkit import Chem, rdBase

from msqlite._chemistry import aromaticity, molblock, reading
from msqlite._core.codecs import graph as codec
from msqlite._core.verifier.pairs import compare
from msqlite._core.verifier.query import Query
from msqlite._errors import GraphError
from msqlite._forking import NO_FORK
from msqlite._values.forms import form_of, graph_blob, is_mol, text_blob

_BONDS = {
    "1": Chem.BondType.SINGLE,
    "2": Chem.BondType.DOUBLE,
    "3": Chem.BondType.TRIPLE,
    "4": Chem.BondType.AROMATIC,
}


@cache
def _atomic_numbers() -> dict[str, int]:
    table = Chem.GetPeriodicTable()
    return {table.GetElementSymbol(number): number for number in (0, *range(2, 119))}


def as_mol(value: object) -> Chem.Mol | None:
    """Return the molecule, its non-hydrogen atoms in the vertices' order.

    None if it is no molecule, or has more rings than RDKit can safely lay out.
    """
    mol = _any_mol(value)
    return None if mol is None or aromaticity.is_tangled(mol) else mol


def _any_mol(value: object) -> Chem.Mol | None:
    if is_mol(value):
        return reading.perceived(cast("Chem.Mol", value))
    if isinstance(value, str) and form_of(value) in ("smiles", "mol"):
        is_smiles = form_of(value) == "smiles"
        return reading.read_smiles(value)[0] if is_smiles else reading.read_molblock(value)
    return _mol_of_graph(graph_blob(value))


def _mol_of_graph(blob: bytes) -> Chem.Mol | None:
    nodes, edges = codec.decode(blob)
    if not set(nodes) <= _atomic_numbers().keys() or any(edge[2] not in _BONDS for edge in edges):
        return None
    mol = Chem.RWMol()
    for label in nodes:
        mol.AddAtom(Chem.Atom(_atomic_numbers()[label]))
    for u, v, label in edges:
        mol.AddBond(u, v, _BONDS[label])
    mol.UpdatePropertyCache(strict=False)
    return mol.GetMol()


def as_smiles(value: object) -> str:
    if isinstance(value, str) and form_of(value) == "smiles":
        return value.strip()
    return _written(value, "SMILES", [Chem.MolToSmiles])


def as_molblock(value: object) -> str:
    if isinstance(value, str) and form_of(value) == "mol":
        return molblock.closed(value)
    return _written(
        value, "SDF", [Chem.MolToMolBlock, lambda mol: Chem.MolToMolBlock(mol, kekulize=False)]
    )


def _written(value: object, kind: str, writers: list[Callable[[Chem.Mol], str]]) -> str:
    """Take the first text that reads back as the same graph."""
    blob = graph_blob(value)
    for source in (value, blob):
        mol = as_mol(source)
        for write in writers if mol is not None else ():
            try:
                with NO_FORK, rdBase.BlockLogs():
                    text = write(cast("Chem.Mol", mol))
                if compare(Query(blob), text_blob(text), 0, lambda: None):
                    return text
            except (ValueError, RuntimeError):
                continue
    raise GraphError(f"{kind} cannot hold this graph: use JSON Lines, CSV or gSpan")
