"""Has RDKit decide which bonds are aromatic, and keeps it from what it would not survive."""

from collections.abc import Callable
from contextlib import suppress

from rdkit import Chem

from msqlite._errors import GraphError

# RDKit's search for rings cannot be interrupted, and crashes when it runs out of memory.
MANY_RINGS = 150
_MOST_RINGS = 500

# Only the steps of sanitising that aromaticity depends on; none of them checks valence.
_Step = Chem.SanitizeFlags
_WITHOUT_KEKULIZING = (
    _Step.SANITIZE_CLEANUP
    | _Step.SANITIZE_CLEANUP_ORGANOMETALLICS
    | _Step.SANITIZE_SYMMRINGS
    | _Step.SANITIZE_FINDRADICALS
    | _Step.SANITIZE_SETAROMATICITY
    | _Step.SANITIZE_ADJUSTHS  # or an aromatic NH would be drawn and exported as N
)
PERCEPTION = _WITHOUT_KEKULIZING | _Step.SANITIZE_KEKULIZE


def perceive(mol: Chem.Mol, read_again: Callable[[], Chem.Mol]) -> tuple[Chem.Mol, bool]:
    """Mark the aromatic bonds, and tell whether RDKit could. If not, they stay as drawn."""
    if is_tangled(mol):
        _perceive_tangle(mol)
        return mol, True
    return _sanitized(mol, read_again)


def is_tangled(mol: Chem.Mol, most_rings: int = MANY_RINGS) -> bool:
    bonds = mol.GetNumBonds()
    return (
        bonds > most_rings and bonds - mol.GetNumAtoms() + len(Chem.GetMolFrags(mol)) > most_rings
    )


def _sanitized(mol: Chem.Mol, read_again: Callable[[], Chem.Mol]) -> tuple[Chem.Mol, bool]:
    for steps in (PERCEPTION, _WITHOUT_KEKULIZING):
        with suppress(ValueError, RuntimeError):
            if not Chem.SanitizeMol(mol, steps, catchErrors=True):
                return mol, steps == PERCEPTION
        mol = read_again()  # a failed step leaves it half changed
    return mol, False


def _perceive_tangle(mol: Chem.Mol) -> None:
    """Work on a copy without the bonds of atoms that have over three, as those are not aromatic."""
    atoms = [mol.GetAtomWithIdx(i) for i in range(mol.GetNumAtoms())]
    bonds = [
        bond
        for atom in atoms
        for bond in (atom.GetBonds() if atom.GetDegree() <= 3 else ())
        if bond.GetBeginAtomIdx() == atom.GetIdx() and bond.GetEndAtom().GetDegree() <= 3
    ]
    if all(bond.GetBondType() == Chem.BondType.SINGLE for bond in bonds):
        return
    sparse = Chem.RWMol()
    for atom in atoms:
        sparse.AddAtom(atom)
    ends = [(bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()) for bond in bonds]
    for bond, pair in zip(bonds, ends, strict=True):
        sparse.AddBond(*pair, bond.GetBondType())
    if is_tangled(sparse, _MOST_RINGS):
        raise GraphError(
            f"the molecule has more than the limit of {_MOST_RINGS} rings that could be aromatic: "
            "give its graph as JSON"
        )
    result, _ = _sanitized(sparse.GetMol(), sparse.GetMol)
    for bond, pair in zip(bonds, ends, strict=True):
        bond.SetBondType(result.GetBondBetweenAtoms(*pair).GetBondType())
