"""Aromaticity perception with RDKit, kept away from molecules whose rings would crash it."""

from contextlib import suppress
from itertools import chain, combinations, islice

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
ATTEMPTS = (PERCEPTION, _WITHOUT_KEKULIZING)
_BARE_NITROGEN = Chem.MolFromSmarts("[#7;D2;+0](:*):*")
_MISFLAGGED = Chem.MolFromSmarts("[A&$(*:*),a&!$(*:*)]")
_MOST_TRIES = 60


def perceive(mol: Chem.Mol, steps: int) -> bool:
    """Run these sanitising steps, and tell whether they worked. Failure leaves `mol` altered."""
    with suppress(ValueError, RuntimeError):
        return not Chem.SanitizeMol(mol, steps, catchErrors=True)
    return False


def add_missing_hydrogens(mol: Chem.Mol) -> None:
    """Give bare aromatic nitrogens a hydrogen, where a ring system has no Kekulé form without."""
    bonds = list(map(mol.GetBondWithIdx, range(mol.GetNumBonds())))
    others = [bond.GetIdx() for bond in bonds if bond.GetBondType() != Chem.BondType.AROMATIC]
    rings = Chem.FragmentOnBonds(mol, others, addDummies=False) if others else mol
    bare = {match[0] for match in mol.GetSubstructMatches(_BARE_NITROGEN)}
    for system in map(set, Chem.GetMolFrags(rings)):
        choices = [i for i in sorted(bare & system) if not mol.GetAtomWithIdx(i).GetNumExplicitHs()]
        if not choices:
            continue
        touching = {b.GetIdx() for i in system for b in mol.GetAtomWithIdx(i).GetBonds()}
        places: dict[int, int] = {}
        fragment = Chem.PathToSubmol(mol, sorted(touching), atomMap=places)
        for i in places.keys() - system:
            fragment.GetAtomWithIdx(places[i]).SetIsAromatic(False)
        subsets = chain.from_iterable(combinations(choices, count) for count in range(5))
        best: tuple[int, ...] = ()
        fewest = fragment.GetNumBonds() + 1  # aromatic bonds that a choice loses
        for subset in islice(subsets, _MOST_TRIES):
            copy = Chem.Mol(fragment)
            for i in subset:
                copy.GetAtomWithIdx(places[i]).SetNumExplicitHs(1)
            if (
                perceive(copy, PERCEPTION)
                and (lost := _aromatic(fragment) - _aromatic(copy)) < fewest
            ):
                best, fewest = subset, lost
                if not lost:
                    break
        for i in best:
            mol.GetAtomWithIdx(i).SetNumExplicitHs(1)


def flag_atoms_by_bonds(mol: Chem.Mol) -> None:
    """Make an atom aromatic just if a bond of it is. They may differ if there is no Kekulé form."""
    for (i,) in mol.GetSubstructMatches(_MISFLAGGED, maxMatches=100_000):
        atom = mol.GetAtomWithIdx(i)
        atom.SetIsAromatic(not atom.GetIsAromatic())


def _aromatic(mol: Chem.Mol) -> int:
    bonds = map(mol.GetBondWithIdx, range(mol.GetNumBonds()))
    return sum(bond.GetBondType() == Chem.BondType.AROMATIC for bond in bonds)


def is_tangled(mol: Chem.Mol, most_rings: int = MANY_RINGS) -> bool:
    """Tell whether it has too many rings for RDKit's ring search."""
    if (bonds := mol.GetNumBonds()) <= most_rings:
        return False
    return bool(bonds - mol.GetNumAtoms() + len(Chem.GetMolFrags(mol)) > most_rings)


def perceive_tangle(mol: Chem.Mol) -> None:
    """Perceive many rings on a copy that omits atoms of degree over 3, never aromatic."""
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
    copies = ((sparse.GetMol(), steps) for steps in ATTEMPTS)
    result = next((copy for copy, steps in copies if perceive(copy, steps)), sparse)
    for bond, pair in zip(bonds, ends, strict=True):
        bond.SetBondType(result.GetBondBetweenAtoms(*pair).GetBondType())
