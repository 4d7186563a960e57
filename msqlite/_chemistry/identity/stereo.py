"""A molecule's stereo as plain data, and whether two descriptions of it say the same.

The caller holds `RDKIT`.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import combinations, permutations
from operator import methodcaller
from typing import Any, NamedTuple

from rdkit import Chem
from rdkit.Chem import rdqueries

from msqlite._chemistry.identity import isomorphism
from msqlite._chemistry.identity.isomorphism import Arrangement, Labelled, Poll, are_isomorphic

HYDROGEN, LONE_PAIR = -1, -2  # as ligands. A hydrogen isotope is LONE_PAIR less its mass

_Tag, _Bond = Chem.ChiralType, Chem.BondStereo
# The SMILES name of each geometry, with its counts of ligands and of configurations.
_GEOMETRIES = {"TH": (4, 2), "SP": (4, 3), "TB": (5, 20), "OH": (6, 30)}
_OF_COMPLEXES = {
    _Tag.CHI_SQUAREPLANAR: "SP",
    _Tag.CHI_TRIGONALBIPYRAMIDAL: "TB",
    _Tag.CHI_OCTAHEDRAL: "OH",
}
_HANDS = {_Tag.CHI_TETRAHEDRAL_CCW: 1, _Tag.CHI_TETRAHEDRAL_CW: 2}
_CIS, _TRANS = (_Bond.STEREOZ, _Bond.STEREOCIS), (_Bond.STEREOE, _Bond.STEREOTRANS)
_TWISTS = {_Bond.STEREOATROPCW: 1, _Bond.STEREOATROPCCW: 2}
_ALLENE = Chem.MolFromSmarts("*=[D2;H0]=*")
_AXIS = Chem.MolFromSmarts("[X3;D3]-[X3;D3]")
_ALLENE_HAND, _FIRST_LIGAND = "_alleneHand", "_alleneLigandOf"  # properties of atoms
_RING_AXIS = Chem.MolFromSmarts("[x4,$([R]=!@*)]")  # a spiro atom, or a ring's exocyclic alkene
_DROPPED_MARK, _NUMBER_AS_READ = "_droppedMark", "_numberAsRead"  # properties of atoms


class Mark(NamedTuple):
    """A stereocentre, a double bond with its geometry, or a chiral axis."""

    kind: str  # a geometry, "double", "axis" or "allene"
    centres: tuple[int, ...]  # an atom, or the two ends
    ligands: tuple[int, ...]  # with two ends: each end, followed by its two ligands
    configuration: int  # from 1, as in SMILES
    group: tuple[int, str] | None = None  # of enhanced stereo: its number and kind

    def renumbered(self, numbers: Sequence[int]) -> "Mark":
        centres, ligands = (
            tuple(numbers[v] if v >= 0 else v for v in atoms)
            for atoms in (self.centres, self.ligands)
        )
        return self._replace(centres=centres, ligands=ligands)

    def alternatives(self) -> list["Mark"]:
        numbers = range(1, 1 + _GEOMETRIES.get(self.kind, (0, 2))[1])
        return [self._replace(configuration=n) for n in numbers if n != self.configuration]

    def orders(self) -> list[tuple[int, ...]]:
        """List each order of the ligands in which it has the first configuration."""
        places = _places(self.kind, self.configuration)
        return [tuple(self.ligands[place] for place in order) for order in places]


@cache
def _places(kind: str, configuration: int) -> list[tuple[int, ...]]:
    if kind not in _GEOMETRIES:
        # Each end and its two ligands. The ends may swap, and so may the ligands at both ends.
        near = (0, 1, 2)
        far = (3, 4, 5) if configuration == 1 else (3, 5, 4)
        turned = (0, 2, 1), (3, far[2], far[1])
        return [near + far, far + near, turned[0] + turned[1], turned[1] + turned[0]]
    orders = list(permutations(range(_GEOMETRIES[kind][0])))
    if kind == "TH":
        inversions = {order: sum(u > v for u, v in combinations(order, 2)) for order in orders}
        return [order for order in orders if inversions[order] % 2 == configuration - 1]

    def text(number: int, order: Sequence[int]) -> str:
        first, *rest = (f"[{place + 1}*]" for place in order)
        smiles = f"{first}[Pt@{kind}{number}]({')('.join(rest)})"
        return str(Chem.MolToSmiles(Chem.MolFromSmiles(smiles)))

    wanted = text(configuration, orders[0])
    return [order for order in orders if text(1, order) == wanted]


def note_allenes(mol: Chem.Mol) -> None:
    """RDKit reads an allene's mark from SMILES and later drops it. Keep it in atoms' properties."""
    for first, middle, last in mol.GetSubstructMatches(_ALLENE):
        atom = mol.GetAtomWithIdx(middle)
        is_named = atom.GetChiralTag() == _Tag.CHI_ALLENE
        hand = _permutation(atom) if is_named else _HANDS.get(atom.GetChiralTag())
        ends = [_in_smiles_order(mol.GetAtomWithIdx(end), middle) for end in (first, last)]
        if hand not in (1, 2) or any(len(end) != 2 for end in ends):
            continue
        # Name each end's first ligand that is no plain hydrogen. Skipping one inverts the mark.
        for end in ends:
            skips = end[0] is None or (end[0].GetAtomicNum(), end[0].GetIsotope()) == (1, 0)
            if ligand := end[skips]:
                ligand.SetProp(f"{_FIRST_LIGAND}{middle}", "")  # an atom may serve two allenes
            hand = {1: 2, 2: 1}[hand] if skips else hand
        atom.SetProp(_ALLENE_HAND, f"{hand} {middle}")


def _in_smiles_order(end: Chem.Atom, middle: int) -> list[Chem.Atom | None]:
    """The atom before it, its hydrogen or lone pair as None, ring closures, and then branches."""

    def is_closure(bond: Chem.Bond) -> bool:
        """RDKit adds those last. Each other bond is the first of its later atom."""
        later = max(bond.GetBeginAtom(), bond.GetEndAtom(), key=Chem.Atom.GetIdx)
        return bool(bond.GetIdx() != min(one.GetIdx() for one in later.GetBonds()))

    ranked: list[tuple[int, Chem.Atom | None]] = [(1, None)] * (3 - end.GetDegree())
    for bond in end.GetBonds():
        if (other := bond.GetOtherAtom(end)).GetIdx() != middle:
            rank = 2 if is_closure(bond) else 0 if other.GetIdx() < end.GetIdx() else 3
            ranked.append((rank, other))
    return [atom for _, atom in sorted(ranked, key=lambda entry: entry[0])]


def note_ring_axes(mol: Chem.Mol) -> None:
    """RDKit drops the marks of a chiral spirane or alkylidene ring. Keep them in properties."""
    axial = {atom for (atom,) in mol.GetSubstructMatches(_RING_AXIS)}
    if not axial or not any(_at_atoms(mol)):
        return
    (drawn := Chem.Mol(mol)).UpdatePropertyCache(strict=False)
    Chem.GetSymmSSSR(drawn)
    Chem.SetBondStereoFromDirections(drawn)
    Chem.AssignStereochemistry(cleaned := Chem.Mol(drawn), cleanIt=True, force=True)
    kept = {found[1] for found in (*_at_atoms(cleaned), *_at_bonds(cleaned))}
    dropped = [found for found in (*_at_atoms(drawn), *_at_bonds(drawn)) if found[1] not in kept]
    if not any(axial.intersection(found[1]) for found in dropped):
        return
    possible: set[tuple[int, ...]] = set()
    for place in Chem.FindPotentialStereo(drawn):
        if place.type == Chem.StereoType.Atom_Tetrahedral:
            possible.add((place.centeredOn,))
        elif place.type == Chem.StereoType.Bond_Double:
            bond = drawn.GetBondWithIdx(place.centeredOn)
            possible.add((bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()))
    dropped = [found for found in dropped if found[1] in possible]
    if any(axial.intersection(found[1]) for found in dropped):
        for atom in mol.GetAtoms():
            atom.SetIntProp(_NUMBER_AS_READ, atom.GetIdx())
        for found in dropped:
            mol.GetAtomWithIdx(found[1][0]).SetProp(_DROPPED_MARK, json.dumps(found))


def _noted(mol: Chem.Mol) -> Iterator["_Found"]:
    """Yield what `note_ring_axes` kept. A hydrogen that has been removed since is HYDROGEN."""
    if holders := list(mol.GetAtomsMatchingQuery(rdqueries.HasPropQueryAtom(_DROPPED_MARK))):
        numbered = mol.GetAtomsMatchingQuery(rdqueries.HasPropQueryAtom(_NUMBER_AS_READ))
        now = {atom.GetIntProp(_NUMBER_AS_READ): atom.GetIdx() for atom in numbered}
        for atom in holders:
            kind, centres, around, configuration = json.loads(atom.GetProp(_DROPPED_MARK))
            ligands = [[now.get(i, HYDROGEN) for i in atoms] for atoms in around]
            if now.keys() >= set(centres):
                yield kind, tuple(now[i] for i in centres), ligands, configuration


def has_axis(mol: Chem.Mol) -> bool:
    """Tell whether it has stereo that RDKit's SMILES or its reactions may lose."""
    middles = (mol.GetAtomWithIdx(match[1]) for match in mol.GetSubstructMatches(_ALLENE))
    axes = (mol.GetBondBetweenAtoms(*ends) for ends in mol.GetSubstructMatches(_AXIS))
    has_allene = any(atom.HasProp(_ALLENE_HAND) for atom in middles)
    return has_allene or any(_noted(mol)) or any(bond.GetStereo() in _TWISTS for bond in axes)


def _permutation(atom: Chem.Atom) -> int:
    return int(atom.GetProp("_chiralPermutation")) if atom.HasProp("_chiralPermutation") else 0


def marks_of(mol: Chem.Mol, numbers: Sequence[int]) -> list[Mark]:
    """`numbers` gives each atom's vertex, or the ligand that a hydrogen atom is."""
    groups: dict[tuple[int, ...], tuple[int, str]] = {}
    listed: Any = mol.GetStereoGroups()
    for number, group in enumerate(listed):
        centres: list[tuple[int, ...]] = [(atom.GetIdx(),) for atom in group.GetAtoms()]
        centres += [(bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()) for bond in group.GetBonds()]
        groups |= dict.fromkeys(centres, (number, group.GetGroupType().name))

    def filled(atoms: Sequence[int], size: int) -> tuple[int, ...]:
        ligands = [numbers[atom] if atom >= 0 else atom for atom in atoms[:size]]
        while len(ligands) < size:
            ligands.append(LONE_PAIR if HYDROGEN in ligands else HYDROGEN)
        return tuple(ligands)

    marks = []
    for kind, centre, around, configuration in (*_at_atoms(mol), *_at_bonds(mol), *_noted(mol)):
        if kind in _GEOMETRIES:
            ligands = filled(around[0], _GEOMETRIES[kind][0])
        else:
            ends = zip(centre, around, strict=True)
            ligands = sum(((numbers[end], *filled(atoms, 2)) for end, atoms in ends), ())
        vertices = tuple(numbers[atom] for atom in centre)
        marks.append(Mark(kind, vertices, ligands, configuration, groups.get(centre)))
    return marks


_Found = tuple[str, tuple[int, ...], list[list[int]], int]  # as a Mark, with atoms at each centre


def _beside(atom: Chem.Atom, but: int, is_first: Callable[[Chem.Atom], bool]) -> list[int]:
    others = (other for other in atom.GetNeighbors() if other.GetIdx() != but)
    return [i for _, i in sorted((not is_first(other), other.GetIdx()) for other in others)]


def _at_atoms(mol: Chem.Mol) -> Iterator[_Found]:
    for i in range(mol.GetNumAtoms()):
        atom = mol.GetAtomWithIdx(i)
        if tag := atom.GetChiralTag():
            kind = _OF_COMPLEXES.get(tag, "TH")
            configuration = _HANDS.get(tag) or _permutation(atom)
            if 0 < configuration <= _GEOMETRIES[kind][1]:
                yield kind, (i,), [[b.GetOtherAtomIdx(i) for b in atom.GetBonds()]], configuration
        elif atom.HasProp(_ALLENE_HAND):
            hand, name = atom.GetProp(_ALLENE_HAND).split()
            ends = atom.GetNeighbors()
            is_first = methodcaller("HasProp", _FIRST_LIGAND + name)
            around = [_beside(end, i, is_first) for end in ends]
            yield "allene", tuple(end.GetIdx() for end in ends), around, int(hand)


def _at_bonds(mol: Chem.Mol) -> Iterator[_Found]:
    """Yield double bonds and axes. An axis's first ligands are those with lower numbers."""
    for bond in map(mol.GetBondWithIdx, range(mol.GetNumBonds())):
        if (stereo := bond.GetStereo()) in (*_CIS, *_TRANS, *_TWISTS):
            u, v = bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()
            named = [*(() if stereo in _TWISTS else bond.GetStereoAtoms()), -1, -1]
            around = [
                _beside(bond.GetBeginAtom(), v, partial(_is_numbered, named[0])),
                _beside(bond.GetEndAtom(), u, partial(_is_numbered, named[1])),
            ]
            kind = "axis" if stereo in _TWISTS else "double"
            yield kind, (u, v), around, _TWISTS.get(stereo, 1 + (stereo in _TRANS))


def _is_numbered(number: int, atom: Chem.Atom) -> bool:
    return bool(atom.GetIdx() == number)


Marked = tuple[Labelled, list[Mark]]


def agree(ours: Marked, theirs: Marked, poll: Poll) -> bool:
    """Tell whether two isomorphic graphs with their marks describe the same stereoisomers."""
    if _are_equivalent(ours, theirs, poll):
        return True
    fewer = [(graph, _without_redundant(graph, marks, poll)) for graph, marks in (ours, theirs)]
    return fewer != [ours, theirs] and _are_equivalent(fewer[0], fewer[1], poll)


def _are_equivalent(ours: Marked, theirs: Marked, poll: Poll) -> bool:
    return len(ours[1]) == len(theirs[1]) and (
        not ours[1] or are_isomorphic(with_marks(*ours), with_marks(*theirs), poll)
    )


def with_marks(graph: Labelled, marks: list[Mark]) -> Labelled:
    """Add stereo to a graph. A stereo group gets two swappable vertices: drawn and inverted."""
    labels, neighbours = list(graph.labels), list(graph.neighbours)
    drawn: dict[tuple[int, str], int] = {}
    arrangements = []
    for mark in marks:
        orders = mark.orders()
        if mark.group:
            if (v := drawn.setdefault(mark.group, len(labels))) == len(labels):
                labels += [mark.group[1]] * 2
                neighbours += [[v + 1], [v]]
            orders = [(v, *order) for order in orders]
            orders += [(v + 1, *order) for order in mark.alternatives()[0].orders()]
        arrangements.append(Arrangement(mark.kind, mark.centres, orders))
    return Labelled(labels, neighbours, arrangements)


def _without_redundant(graph: Labelled, marks: list[Mark], poll: Poll) -> list[Mark]:
    """Drop each group and each mark whose inversion gives the same, as a meso form's does."""
    colours = isomorphism.classes(graph, poll)
    for group in sorted({mark.group for mark in marks if mark.group}):
        others = [mark for mark in marks if mark.group != group]
        drawn = [mark._replace(group=None) for mark in marks if mark.group == group]
        inverted = [mark.alternatives()[0] for mark in drawn]
        if _are_equivalent((graph, others + drawn), (graph, others + inverted), poll):
            marks = others + drawn
    for mark in list(marks):
        ligands = [colours[v] if v >= 0 else v for v in mark.ligands]
        others = [other for other in marks if other != mark]
        if len(set(ligands)) < len(ligands) and all(
            _are_equivalent((graph, marks), (graph, [*others, changed]), poll)
            for changed in mark.alternatives()
        ):
            marks = others
    return marks
