"""Finds a SMARTS among a molecule's vertices."""

from collections.abc import Callable
from functools import lru_cache
from itertools import count
from typing import Any

from rdkit import Chem

from msqlite._chemistry.lock import RDKIT
from msqlite._chemistry.reading import vertex_atoms
from msqlite._errors import UsageError, excerpt

_LONGEST = 2000
_STEPS_PER_POLL = 256


@lru_cache(maxsize=8)
def read_smarts(text: str) -> Chem.Mol:
    # RDKit would take what follows a blank for a name.
    is_plain = len(text) <= _LONGEST and text.isascii() and len(text.split()) == 1
    with RDKIT:
        pattern = Chem.MolFromSmarts(text.strip()) if is_plain and "\0" not in text else None
    if pattern is None:
        raise UsageError(f"keep {excerpt(text)} is neither a SMARTS nor a list of vertex numbers")
    return pattern


def first_match(mol: Chem.Mol, pattern: Chem.Mol, poll: Callable[[], object]) -> list[int]:
    """Matching can take exponential time, so RDKit calls back for each atom that it places."""
    steps = count(1)

    def step(*_: Chem.Atom) -> bool:
        if not next(steps) % _STEPS_PER_POLL:
            poll()
        return True

    options: Any = Chem.SubstructMatchParameters()
    options.setExtraAtomCheckFunc(step)
    with RDKIT:
        mol.UpdatePropertyCache(strict=False)
        Chem.GetSymmSSSR(mol)
        atoms = set(mol.GetSubstructMatch(pattern, options))
    return [vertex for vertex, atom in enumerate(vertex_atoms(mol)) if atom in atoms]
