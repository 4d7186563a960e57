"""Finds a SMARTS among a molecule's vertices."""

from functools import lru_cache

from rdkit import Chem, rdBase

from msqlite._chemistry.reading import vertex_atoms
from msqlite._errors import UsageError, excerpt
from msqlite._forking import NO_FORK

_LONGEST = 2000


@lru_cache(maxsize=8)
def read_smarts(text: str) -> Chem.Mol:
    # RDKit would take what follows a blank for a name.
    is_plain = len(text) <= _LONGEST and text.isascii() and len(text.split()) == 1
    with NO_FORK, rdBase.BlockLogs():
        pattern = Chem.MolFromSmarts(text.strip()) if is_plain and "\0" not in text else None
    if pattern is None:
        raise UsageError(f"keep {excerpt(text)} is neither a SMARTS nor a list of vertex numbers")
    return pattern


def first_match(mol: Chem.Mol, pattern: Chem.Mol) -> list[int]:
    with NO_FORK, rdBase.BlockLogs():
        mol.UpdatePropertyCache(strict=False)
        Chem.GetSymmSSSR(mol)
        atoms = set(mol.GetSubstructMatch(pattern))
    return [vertex for vertex, atom in enumerate(vertex_atoms(mol)) if atom in atoms]
