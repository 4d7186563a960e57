"""Compares two molecules by mapping their atoms, as canonical SMILES is not always canonical.

A skeleton is a molecule's elements and connections. With the hydrogens on each atom and the charge
of each conjugated system, it is the same for all resonance forms. The caller holds `RDKIT`.
"""

import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from enum import IntEnum
from functools import cached_property
from itertools import islice

from rdkit import Chem
from rdkit.Chem import rdMolDescriptors

from msqlite._chemistry.identity import stereo
from msqlite._chemistry.identity.isomorphism import Labelled, Poll, are_isomorphic, mappings
from msqlite._chemistry.identity.stereo import HYDROGEN, LONE_PAIR, Mark
from msqlite._chemistry.identity.tautomers import interconvert
from msqlite._chemistry.writing import canonical_smiles, finished
from msqlite._graphs.components import components

_EPIMERISABLE = Chem.MolFromSmarts("[X4;H1]-*=,:*")
_ELEMENT_COUNT = re.compile(r"([A-Z*][a-z]*)(\d*)")
_MOST_MAPPINGS = 24


class Difference(IntEnum):
    NONE = 0
    PROTONATION = 1
    TAUTOMER = 2
    STEREO = 3
    ISOTOPES = 4
    CONSTITUTION = 5


def _repeat_units(mol: Chem.Mol) -> list[Chem.SubstanceGroup]:
    groups = Chem.GetMolSubstanceGroups(mol)
    return [group for group in groups if group.GetProp("TYPE") not in ("SUP", "DAT", "MUL")]


class Structure:
    """A molecule from `finished`, with the forms that comparisons need cached."""

    def __init__(self, mol: Chem.Mol) -> None:
        self.mol = mol

    @cached_property
    def smiles(self) -> str:
        return canonical_smiles(self.mol)

    @cached_property
    def formula(self) -> Hashable:
        """Protons do not change it."""
        text = rdMolDescriptors.CalcMolFormula(self.mol)
        counts = {name: int(number or 1) for name, number in _ELEMENT_COUNT.findall(text)}
        counts["H"] = counts.get("H", 0) - Chem.GetFormalCharge(self.mol)
        kinds = sorted(unit.GetProp("TYPE") for unit in _repeat_units(self.mol))
        return frozenset(counts.items()), *kinds

    @cached_property
    def graph(self) -> "_Graph":
        return _Graph(self.mol)

    @property
    def is_all_in_smiles(self) -> bool:
        return not stereo.has_axis(self.mol)


class _Graph:
    """A molecule's graph for comparison. A hydrogen on one heavier atom is no vertex."""

    def __init__(self, mol: Chem.Mol) -> None:
        self._mol, self._atoms = mol, list[Chem.Atom]()
        numbers = []
        for atom in map(mol.GetAtomWithIdx, range(mol.GetNumAtoms())):
            if _is_plain_hydrogen(atom):
                numbers.append(LONE_PAIR - atom.GetIsotope() if atom.GetIsotope() else HYDROGEN)
            else:
                numbers.append(len(self._atoms))
                self._atoms.append(atom)
        around: list[list[int]] = [[] for _ in numbers]
        self.bonds: dict[frozenset[int], float] = {}
        for bond in map(mol.GetBondWithIdx, range(mol.GetNumBonds())):
            i, j = bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()
            around[i].append(numbers[j])
            around[j].append(numbers[i])
            self.bonds[frozenset((numbers[i], numbers[j]))] = bond.GetBondTypeAsDouble()
        around = [ligands for ligands, number in zip(around, numbers, strict=True) if number >= 0]
        self.neighbours = [[v for v in ligands if v >= 0] for ligands in around]
        self.hydrogens: list[int] = []
        self.isotopes: list[Hashable] = []
        self.elements: list[Hashable] = []
        for atom, ligands in zip(self._atoms, around, strict=True):
            drawn = sorted(v for v in ligands if v < 0)
            self.hydrogens.append(atom.GetTotalNumHs() + len(drawn))
            self.isotopes.append((atom.GetIsotope(), *(v for v in drawn if v != HYDROGEN)))
            self.elements.append(atom.GetAtomicNum() or (atom.GetIsotope(), _name(atom)))
        for unit in _repeat_units(mol):
            for v in (numbers[i] for i in unit.GetAtoms() if numbers[i] >= 0):
                self.elements[v] = self.elements[v], _kind_of(unit)
        self.marks = stereo.marks_of(mol, numbers)

    @cached_property
    def charges(self) -> list[int]:
        """The net charge of each vertex's conjugated system, which ends at saturated carbons."""
        charges = [atom.GetFormalCharge() for atom in self._atoms]
        if any(charges):
            atoms = enumerate(self._atoms)
            conjugated = [v for v, a in atoms if a.GetAtomicNum() != 6 or a.GetTotalDegree() < 4]
            for system in components(conjugated, self.neighbours.__getitem__):
                total = sum(charges[v] for v in system)
                for v in system:
                    charges[v] = total
        return charges

    @cached_property
    def bond_orders(self) -> list[Hashable]:
        return [
            tuple(sorted(self.bonds[frozenset((v, u))] for u in around))
            for v, around in enumerate(self.neighbours)
        ]

    @cached_property
    def natural(self) -> Chem.Mol:
        """The vertices as a molecule, with no isotopes and no stereo."""
        mol = Chem.RWMol(self._mol)
        Chem.RemoveStereochemistry(mol)
        for own, hydrogens in zip(self._atoms, self.hydrogens, strict=True):
            atom = mol.GetAtomWithIdx(own.GetIdx())
            atom.SetIsotope(0)
            atom.SetNumExplicitHs(hydrogens)
            atom.SetNoImplicit(True)
        kept = {atom.GetIdx() for atom in self._atoms}
        for i in sorted(set(range(mol.GetNumAtoms())) - kept, reverse=True):
            mol.RemoveAtom(i)
        return finished(mol.GetMol())

    def is_isolated_alkene(self, ends: Sequence[int]) -> bool:
        bond = self.natural.GetBondBetweenAtoms(*ends)
        is_alkene = all(self.elements[v] == 6 for v in ends) and bond.GetBondTypeAsDouble() == 2
        return is_alkene and not bond.GetIsConjugated()


def _is_plain_hydrogen(atom: Chem.Atom) -> bool:
    if atom.GetAtomicNum() != 1 or atom.GetDegree() != 1 or atom.GetFormalCharge():
        return False
    return bool(atom.GetNeighbors()[0].GetAtomicNum() != 1)


def _name(star: Chem.Atom) -> str:
    return str(star.GetProp("atomLabel")) if star.HasProp("atomLabel") else ""


def _kind_of(unit: Chem.SubstanceGroup) -> Hashable:
    """Describe a polymer's repeat unit. Its subscript counts only if it has a digit."""
    kind, joins, subscript = (
        unit.GetProp(key).upper() if unit.HasProp(key) else ""
        for key in ("TYPE", "CONNECT", "LABEL")
    )
    return kind, joins or "EU", subscript if any(map(str.isdigit, subscript)) else ""


def are_same(ours: Structure, theirs: Structure, poll: Poll) -> bool:
    """Tell whether they differ at most in atom order and in where electrons are drawn."""
    if ours.formula != theirs.formula:
        return False
    if ours.smiles == theirs.smiles and ours.is_all_in_smiles and theirs.is_all_in_smiles:
        return True
    return _difference(ours.graph, theirs.graph, poll, False) == Difference.NONE


def difference(ours: Structure, theirs: Structure, poll: Poll) -> Difference:
    return _difference(ours.graph, theirs.graph, poll, True)


def _difference(ours: _Graph, theirs: _Graph, poll: Poll, hydrogens_move: bool) -> Difference:
    """Give the greatest way in which they differ, under the mapping that makes it least.

    Mappings come in order of how many hydrogens they move. Isotopes are judged under the shortest
    shifts alone, and only those excuse a mark that a shift could undo. A longer one may still show
    that all marks agree, as in a meso form.
    """
    best, shortest = Difference.CONSTITUTION, None
    for length, images in islice(_mappings(ours, theirs, poll, hydrogens_move), _MOST_MAPPINGS):
        if shortest is not None and length > shortest and best == Difference.ISOTOPES:
            break
        if (found := _shift(ours, theirs, images)) == Difference.CONSTITUTION:
            continue
        shortest = length if shortest is None else shortest
        labels = list(zip(ours.elements, ours.hydrogens, ours.charges, strict=True))
        own = Labelled(list(zip(labels, ours.isotopes, strict=True)), ours.neighbours)
        other = own._replace(labels=[(labels[v], theirs.isotopes[w]) for v, w in enumerate(images)])
        if own != other and not are_isomorphic(own, other, poll):
            found = Difference.ISOTOPES
        else:
            marks = _comparable(ours, theirs, images, found if length == shortest else None)
            if not stereo.agree((own, marks[0]), (other, marks[1]), poll):
                found = Difference.STEREO
        if (best := min(best, found)) < Difference.STEREO:
            break
    return best


def _mappings(
    ours: _Graph, theirs: _Graph, poll: Poll, hydrogens_move: bool
) -> Iterator[tuple[int, list[int]]]:
    """Yield the skeletons' isomorphisms, by hydrogens moved and then by bonds changed."""

    def cost(colours: list[list[int]]) -> int:
        def unmatched(*labels: Sequence[Hashable]) -> int:
            sides = zip(colours, labels, strict=True)
            first, second = (Counter(zip(*side, strict=True)) for side in sides)
            return (first - second).total()

        moved = unmatched(ours.hydrogens, theirs.hydrogens) * (len(ours.hydrogens) + 1)
        return moved + unmatched(ours.bond_orders, theirs.bond_orders)

    def skeleton(graph: _Graph) -> Labelled:
        fixed = list(zip(graph.elements, graph.hydrogens, strict=True))
        return Labelled(graph.elements if hydrogens_move else fixed, graph.neighbours)

    details = zip(
        theirs.hydrogens, theirs.charges, theirs.isotopes, theirs.bond_orders, strict=True
    )
    absolute = [mark._replace(group=None) for mark in theirs.marks]
    detailed = stereo.with_marks(Labelled(list(details), theirs.neighbours), absolute)
    return mappings(skeleton(ours), skeleton(theirs), cost, detailed, poll)


def _shift(ours: _Graph, theirs: _Graph, images: list[int]) -> Difference:
    """Classify the difference under a mapping, ignoring isotopes and stereo."""
    gains = {theirs.hydrogens[w] - ours.hydrogens[v] for v, w in enumerate(images)}
    if gains <= {0}:
        is_same = ours.charges == [theirs.charges[w] for w in images]
        return Difference.NONE if is_same else Difference.CONSTITUTION
    if not interconvert(ours.natural, theirs.natural, images):
        return Difference.CONSTITUTION
    return Difference.TAUTOMER if min(gains) < 0 < max(gains) else Difference.PROTONATION


def _comparable(
    ours: _Graph, theirs: _Graph, images: list[int], shift: Difference | None
) -> tuple[list[Mark], list[Mark]]:
    """Return both sides' stereo marks in our numbering, less those a shift could change."""
    sources = sorted(range(len(images)), key=images.__getitem__)
    sides = ours.marks, [mark.renumbered(sources) for mark in theirs.marks]
    places = [{frozenset(mark.centres) for mark in marks} for marks in sides]
    in_one = places[0] ^ places[1]
    epimerisable = set()
    if shift == Difference.TAUTOMER:
        epimerisable = {match[0] for match in ours.natural.GetSubstructMatches(_EPIMERISABLE)}

    def is_excused(mark: Mark) -> bool:
        own, other = mark.centres, [images[v] for v in mark.centres]
        if mark.kind != "double":
            has_shifted = len(own) == 1 and ours.hydrogens[own[0]] != theirs.hydrogens[other[0]]
            is_loose = frozenset(own) in in_one and len(own) == 1 and own[0] in epimerisable
            return shift is not None and (has_shifted or is_loose)
        if frozenset(own) not in in_one:
            return False
        if (HYDROGEN, LONE_PAIR) in (mark.ligands[1:3], mark.ligands[4:]):
            return True  # an imine's hydrogen is often drawn with no such meaning
        if shift == Difference.TAUTOMER:
            return not (ours.is_isolated_alkene(own) and theirs.is_isolated_alkene(other))
        return shift is not None and ours.bonds[frozenset(own)] != theirs.bonds[frozenset(other)]

    first, second = ([mark for mark in marks if not is_excused(mark)] for marks in sides)
    return first, second
