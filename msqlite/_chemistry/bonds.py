"""Normalises bonds that can be drawn in several ways, so that they give one graph."""

from rdkit import Chem

from msqlite._errors import DrawingError
from msqlite._graphs.components import adjacency

_SINGLE, _DOUBLE = Chem.BondType.SINGLE, Chem.BondType.DOUBLE
_AROMATIC_IN_NO_RING = Chem.MolFromSmarts("*!@;:*")
# RDKit parts these charges only if the carbon or nitrogen has another neighbour, as H may be.
_PHOSPHORYL = Chem.MolFromSmarts("[OD1+0]=[P+0;v5;X3]=[#6,#7]")
_PHOSPHORUS = Chem.MolFromSmarts("O=P=[#6,#7]")
# Oxides and ylides, less what `_PHOSPHORYL` parts; and azides and diazo groups.
_SEPARATED = Chem.MolFromSmarts(
    "[$([#15,#16,#33,#34,#51,#52;+,+2;!$([PX3]=[#6,#7])]),$([I;+,+2][#6]),$([N+D2]#[N+0D1])]"
    "-[#6,#7,#8,#16,#34;-]"
)
_PARTNERS = (8, 16, 34, 7, 6)  # the first that a cation has gets the double bond
_ALL = 100_000


def has_separated_charges(mol: Chem.Mol) -> bool:
    return bool(mol.HasSubstructMatch(_SEPARATED))


def add_charge(atom: Chem.Atom, gain: int) -> None:
    """Change an atom's charge, and keep its hydrogens."""
    atom.SetNumExplicitHs(atom.GetTotalNumHs())
    atom.SetNoImplicit(True)
    atom.SetFormalCharge(atom.GetFormalCharge() + gain)


def with_charges_joined(perceived: Chem.Mol) -> Chem.Mol:
    """Give a Kekulé form that has S=O for [S+][O-] and its like, and N=[N+]=[N-] for an azide."""
    mol = Chem.Mol(perceived)
    Chem.KekulizeIfPossible(mol, clearAromaticFlags=True)
    matches = perceived.GetSubstructMatches(_SEPARATED, maxMatches=_ALL)
    pairs = [(mol.GetAtomWithIdx(i), mol.GetAtomWithIdx(j)) for i, j in matches]
    for cation, anion in sorted(pairs, key=lambda pair: _PARTNERS.index(pair[1].GetAtomicNum())):
        if cation.GetFormalCharge() <= 0 or anion.GetFormalCharge() >= 0:
            continue
        mol.GetBondBetweenAtoms(cation.GetIdx(), anion.GetIdx()).SetBondType(_DOUBLE)
        acceptor = cation
        if cation.GetAtomicNum() == 7:  # it can have no fifth bond
            triple = max(cation.GetBonds(), key=Chem.Bond.GetBondTypeAsDouble)
            triple.SetBondType(_DOUBLE)
            acceptor = triple.GetOtherAtom(cation)
        for atom, gain in ((acceptor, -1), (anion, 1)):
            add_charge(atom, gain)
            atom.UpdatePropertyCache(strict=False)
    return mol


def localise_chains(mol: Chem.Mol) -> None:
    """Give orders to aromatic bonds outside rings. Call before perceiving aromaticity."""
    Chem.FastFindRings(mol)
    if loose := mol.GetSubstructMatches(_AROMATIC_IN_NO_RING, maxMatches=_ALL):
        _localise(mol, loose)


def separate_phosphoryls(mol: Chem.Mol) -> None:
    """Spell each O=P=C with charges, as RDKit does most of them."""
    if mol.HasSubstructMatch(_PHOSPHORUS):
        mol.UpdatePropertyCache(strict=False)
        for oxygen, phosphorus, _ in mol.GetSubstructMatches(_PHOSPHORYL, maxMatches=_ALL):
            mol.GetBondBetweenAtoms(oxygen, phosphorus).SetBondType(_SINGLE)
            mol.GetAtomWithIdx(oxygen).SetFormalCharge(-1)
            mol.GetAtomWithIdx(phosphorus).SetFormalCharge(1)


def _localise(mol: Chem.Mol, pairs: list[tuple[int, int]]) -> None:
    """Give orders to aromatic bonds in no ring: single between rings, or as in carboxylate."""
    partners = adjacency(pairs)
    for u, v in pairs:
        bond = mol.GetBondBetweenAtoms(u, v)
        bond.SetBondType(_SINGLE)
        bond.SetIsAromatic(False)
    atoms = {i: mol.GetAtomWithIdx(i) for i in partners}
    kinds = {i: {bond.GetBondType() for bond in atom.GetBonds()} for i, atom in atoms.items()}
    in_rings = {i for i in atoms if Chem.BondType.AROMATIC in kinds[i]}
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
    """Make the right bonds of a group double. Return False if the choice is ambiguous."""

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
