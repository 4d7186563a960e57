"""RDKit's descriptors by name."""

import math
from collections.abc import Callable
from difflib import get_close_matches
from functools import cache
from typing import Any

from rdkit import Chem
from rdkit.Chem import Descriptors, rdinchi, rdMolDescriptors

from msqlite._chemistry.lock import RDKIT
from msqlite._errors import GraphError, UsageError, excerpt

_MOST_ATOMS = 300  # for those that work on the matrix of all pairs, which cannot be interrupted
_ON_ALL_PAIRS = ("AvgIpc", "BCUT2D", "BalabanJ", "BertzCT", "Ipc")


def _inchi_key(mol: Chem.Mol) -> str | None:
    (bare := Chem.Mol(mol)).RemoveAllConformers()  # or a crossed bond would get stereo from them
    inchi = rdinchi.MolToInchi(bare, "")[0]
    return str(rdinchi.InchiToInchiKey(inchi)) if inchi else None


@cache
def _functions() -> dict[str, tuple[str, Callable[[Chem.Mol], Any]]]:
    own = [("Formula", rdMolDescriptors.CalcMolFormula), ("InChIKey", _inchi_key)]
    return {name.lower(): (name, function) for name, function in (*Descriptors.descList, *own)}


def spelling_of(name: object) -> str | None:
    """Give RDKit's own spelling of a name in any letter case, if it is a property's."""
    found = _functions().get(name.lower()) if isinstance(name, str) else None
    return found and found[0]


def checked_name(name: object) -> str:
    if found := spelling_of(name):
        return found
    close = get_close_matches(str(name)[:100].lower(), _functions(), cutoff=0.5)
    examples = ", ".join(_functions()[one][0] for one in close or ("molwt", "mollogp", "tpsa"))
    raise UsageError(
        f"there is no property {excerpt(name)}; try {examples}, another of RDKit's descriptors, "
        "Formula or InChIKey"
    )


def value_of(mol: Chem.Mol, name: str) -> int | float | str | None:
    """None where RDKit has no value, as for the partial charges of a metal."""
    if name.startswith(_ON_ALL_PAIRS) and mol.GetNumAtoms() > _MOST_ATOMS:
        raise GraphError(f"{name} is limited to molecules of {_MOST_ATOMS} atoms")
    try:
        with RDKIT:
            value = _functions()[name.lower()][1](mol)
    except (ArithmeticError, ValueError, RuntimeError):
        return None
    if value is None or isinstance(value, str) or type(value) is int:
        return value
    return float(value) if math.isfinite(value) else None
