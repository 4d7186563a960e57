"""Translates a SMARTS, as RDKit has parsed it, into steps for the core's matcher.

A step places one atom of the pattern. What a test says of an atom's element and aromaticity, or of
a bond, is worked out here as sets of kinds, each of which is a bit in a number.
"""

import json
from functools import reduce
from operator import and_, or_
from typing import Any, NamedTuple

from rdkit import Chem

from msqlite._chemistry.lock import RDKIT

# An atom's kind is twice its atomic number, plus 1 if it is aromatic.
ALL_ATOMS = (1 << 256) - 1
ALIPHATIC = ALL_ATOMS // 3
AROMATIC = ALIPHATIC << 1
# A bond's kind is single, double, triple, aromatic or any other; plus 5 if it is in a ring.
_ALL_BONDS, _IN_RING, _EITHER = (1 << 10) - 1, 0b11111_00000, 0b00001_00001
_ORDERS = {1: 0b00001, 2: 0b00010, 3: 0b00100, 12: 0b01000}  # by RDKit's BondType
_OTHER_BOND = 0b10000
_MANY = 1 << 21
_PROPERTIES = {
    "AtomAtomicNum": "element",
    "AtomIsAromatic": "aromatic",
    "AtomExplicitDegree": "degree",
    "AtomNonHydrogenDegree": "heavy degree",
    "AtomTotalDegree": "total degree",
    "AtomHCount": "hydrogens",
    "AtomImplicitHCount": "implicit hydrogens",
    "AtomTotalValence": "valence",
    "AtomFormalCharge": "charge",
    "AtomIsotope": "isotope",
    "AtomRingBondCount": "ring bonds",
    "AtomInNRings": "rings",
    "AtomMinRingSize": "ring size",
}
_AT_LEAST_ONE = {
    "AtomInRing": "rings",
    "AtomHasRingBond": "ring bonds",
    "AtomHasImplicitH": "implicit hydrogens",
}

Node = dict[str, Any]  # of RDKit's query tree, as its JSON has it


class Test(NamedTuple):
    """`kind` is all, any, recursive, unknown, or a property that must be from `low` to `high`."""

    kind: str
    is_negated: bool = False
    low: int = 0
    high: int = 0
    operands: tuple[Any, ...] = ()  # tests; or if it is recursive, steps


class Step(NamedTuple):
    test: Test
    possible: int  # the kinds of atom that may pass it
    certain: int  # and that always do
    links: tuple[tuple[int, int], ...] = ()  # an earlier step, and the kinds of the bond to it


def steps_of(pattern: Chem.Mol) -> tuple[Step, ...]:
    with RDKIT:
        text = Chem.MolToJSON(pattern)
    return _steps(json.loads(text)["molecules"][0], is_anchored=False)


def _steps(molecule: Node, is_anchored: bool) -> tuple[Step, ...]:
    """Start with the rarest atom, or with the first if that is given, and grow from there."""
    queries = next(part for part in molecule["extensions"] if part["name"] == "rdkitQueries")
    atoms = [Step(test, *_atom_kinds(test)) for test in map(_test, queries["atomQueries"])]
    bonds: list[dict[int, int]] = [{} for _ in atoms]
    for bond, node in zip(molecule["bonds"], queries.get("bondQueries", ()), strict=True):
        u, v = bond["atoms"]
        bonds[u][v] = bonds[v][u] = _bond_kinds(node)[0]  # RDKit gets rows with other bonds

    def commonness(i: int) -> tuple[bool, int, int]:
        return (
            bool(atoms[i].possible & of_element(6)),
            atoms[i].possible.bit_count(),
            -len(bonds[i]),
        )

    rarest_first = sorted(range(len(atoms)), key=commonness)
    linked = dict.fromkeys(rarest_first, 0)  # each atom that is left, and its bonds to placed ones
    places: dict[int, int] = {}
    while linked:
        atom = 0 if is_anchored and not places else max(linked, key=linked.__getitem__)
        links = tuple((places[other], bonds[atom][other]) for other in bonds[atom].keys() & places)
        atoms[atom], places[atom] = atoms[atom]._replace(links=links), len(places)
        del linked[atom]
        for other in bonds[atom].keys() & linked:
            linked[other] += 1
    return tuple(atoms[atom] for atom in places)


def _test(node: Node) -> Test:
    name, is_negated, value = node["descr"], node.get("negated", False), node.get("val", 0)
    if name in ("AtomAnd", "AtomOr", "AtomNull"):
        operands = tuple(map(_test, node.get("children", ())))
        return Test("any" if name == "AtomOr" else "all", is_negated, operands=operands)
    if name == "RecursiveStructure":
        return Test("recursive", is_negated, operands=_steps(node["subquery"], is_anchored=True))
    if name == "AtomType":
        flag, element = divmod(value, 1000)
        both = Test("element", False, element, element), Test("aromatic", False, flag, flag)
        return Test("all", is_negated, operands=both)
    if name == "AtomIsAliphatic":
        return Test("aromatic", is_negated, 0, 0)
    if name in _AT_LEAST_ONE or (name == "AtomInNRings" and value < 0):
        return Test(_AT_LEAST_ONE.get(name, "rings"), is_negated, 1, _MANY)
    comparison, _, name = name.rpartition("_")
    low, high = {
        "": (value, value),
        "less": (value, _MANY),  # to RDKit, the value is less than the property
        "greater": (-_MANY, value),
        "range": (node.get("lower", 0), node.get("upper", 0)),
    }.get(comparison, (1, 0))
    if name not in _PROPERTIES or node.get("ends") or not -_MANY <= low <= high <= _MANY:
        return Test("unknown")
    return Test(_PROPERTIES[name], is_negated, low, high)


def of_element(number: int) -> int:
    return 3 << 2 * number


def _atom_kinds(test: Test) -> tuple[int, int]:
    """Give the kinds that may pass a test, and those that always do."""
    possible, certain = ALL_ATOMS, 0
    if test.kind in ("all", "any"):
        possible, certain = _joined(list(map(_atom_kinds, test.operands)), test.kind, ALL_ATOMS)
    elif test.kind == "recursive":
        possible = test.operands[0].possible
    elif test.kind == "element":
        possible = certain = sum(map(of_element, range(max(test.low, 0), min(test.high + 1, 128))))
    elif test.kind == "aromatic":
        possible = certain = {0: ALIPHATIC, 1: AROMATIC}.get(test.low, 0)
    return (ALL_ATOMS ^ certain, ALL_ATOMS ^ possible) if test.is_negated else (possible, certain)


def _bond_kinds(node: Node) -> tuple[int, int]:
    """Likewise. The two differ only in the other bonds, such as dative ones."""
    name = node["descr"]
    if name in ("BondAnd", "BondOr", "BondNull"):
        operands = list(map(_bond_kinds, node.get("children", ())))
        possible, certain = _joined(operands, "any" if name == "BondOr" else "all", _ALL_BONDS)
    elif name == "BondInRing":
        possible = certain = _IN_RING
    elif name == "SingleOrAromaticBond":
        possible = certain = (_ORDERS[1] | _ORDERS[12]) * _EITHER
    elif name == "BondOrder":
        certain = _ORDERS.get(node["val"], 0) * _EITHER
        possible = certain or _OTHER_BOND * _EITHER
    else:
        raise LookupError(name)
    is_negated = node.get("negated")
    return (_ALL_BONDS ^ certain, _ALL_BONDS ^ possible) if is_negated else (possible, certain)


def _joined(operands: list[tuple[int, int]], how: str, everything: int) -> tuple[int, int]:
    join, start = (or_, 0) if how == "any" else (and_, everything)
    possible, certain = (reduce(join, (one[i] for one in operands), start) for i in (0, 1))
    return possible, certain


def bond_labels(kinds: int, may_be_aromatic: bool) -> list[str] | None:
    """List the labels that the graph may have for such a bond. None if it may have any."""
    if kinds & _OTHER_BOND * _EITHER:
        return None
    return [label for i, label in enumerate("1234"[: 3 + may_be_aromatic]) if kinds & _EITHER << i]
