"""Gives one spelling to bonds that can be drawn in several ways, before aromaticity is decided."""

from collections import defaultdict

from rdkit import Chem

from msqlite._errors import DrawingError

_SINGLE, _DOUBLE = Chem.BondType.SINGLE, Chem.BondType.DOUBLE
_AROMATIC_IN_NO_RING = Chem.MolFromSmarts("*!@;:*")
# RDKit parts these charges only if the carbon or nitrogen has another neighbour, as H may be.
_PHOSPHORYL = Chem.MolFromSmarts("[OD1+0]=[P+0;v5;X3]=[#6,#7]")
_PHOSPHORUS = Chem.MolFromSmarts("O=P=[#6,#7]")
_ALL = 100_000


def respell(mol: Chem.Mol) -> None:
    Chem.FastFindRings(mol)
    if loose := mol.GetSubstructMatches(_AROMATIC_IN_NO_RING, maxMatches=_ALL):
        _localise(mol, loose)
    if mol.HasSubstructMatch(_PHOSPHORUS):
        mol.UpdatePropertyCache(strict=False)
        for oxygen, phosphorus, _ in mol.GetSubstructMatches(_PHOSPHORYL, maxMatches=_ALL):
            mol.GetBondBetweenAtoms(oxygen, phosphorus).SetBondType(_SINGLE)
            mol.GetAtomWithIdx(oxygen).SetFormalCharge(-1)
            mol.GetAtomWithIdx(phosphorus).SetFormalCharge(1)


def _localise(mol: Chem.Mol, pairs: list[tuple[int, int]]) -> None:
    """Between aromatic rings such a bond is single. Else it must be of a group like carboxylate."""
    partners = defaultdict(list)
    for u, v in pairs:
        bond = mol.GetBondBetweenAtoms(u, v)
        bond.SetBondType(_SINGLE)
        bond.SetIsAromatic(False)
        partners[u].append(v)
        partners[v].append(u)
    atoms = {i: mol.GetAtomWithIdx(i) for i in partners}
    in_rings = {
        i
        for i, atom in atoms.items()
        if any(bond.GetBondType() == Chem.BondType.AROMATIC for bond in atom.GetBonds())
    }
    unsettled = atoms.keys() - in_rings
    for i in sorted(unsettled):
        atoms[i].SetIsAromatic(False)
        ends = [atoms[end] for end in partners[i]]
        is_star = all(len(partners[end]) == 1 and end not in in_rings for end in partners[i])
        if len(ends) > 1 and is_star and _double_some(mol, atoms[i], ends):
            unsettled -= {i, *partners[i]}
    if unsettled:
        raise DrawingError(
            f"atom {min(unsettled) + 1} has an aromatic bond in no ring: draw it single or double"
        )


def _double_some(mol: Chem.Mol, centre: Chem.Atom, ends: list[Chem.Atom]) -> bool:
    """Return False if it would matter to the graph which ones."""

    def heavy_degree(atom: Chem.Atom) -> int:
        return sum(other.GetAtomicNum() != 1 for other in atom.GetNeighbors())

    def rank(atom: Chem.Atom) -> tuple[int, int]:
        return -atom.GetFormalCharge(), heavy_degree(atom)

    symbols = {end.GetSymbol() for end in ends}
    if centre.GetSymbol() not in "CNPS" or symbols not in ({"O"}, {"N"}, {"S"}):
        return False
    wanted = 2 if centre.GetSymbol() == "S" and centre.GetDegree() == 4 else 1
    wanted -= sum(bond.GetBondType() == _DOUBLE for bond in centre.GetBonds())
    ends = sorted(ends, key=lambda end: (*rank(end), end.GetDegree()))
    if wanted > 0 and heavy_degree(ends[0]) > 1 and rank(ends[0]) == rank(ends[1]):
        return False
    for place, end in enumerate(ends):
        if place < wanted:
            mol.GetBondBetweenAtoms(centre.GetIdx(), end.GetIdx()).SetBondType(_DOUBLE)
            end.SetFormalCharge(max(end.GetFormalCharge(), int(end.GetDegree() == 3)))
        elif symbols == {"O"} and centre.GetSymbol() == "N" and end.GetDegree() == 1:
            centre.SetFormalCharge(1)
            end.SetFormalCharge(-1)
    return True
