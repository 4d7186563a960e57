"""Reads a MOL2 record, and checks its bonds against its atom types, charges and hydrogens."""

import re
from collections import Counter

from msqlite._chemistry.atom_tables import hydrogens, valences
from msqlite._chemistry.atom_tables.table import ANY, OPEN, Atom, Bond, Table
from msqlite._errors import GraphError

_AMBER_TYPES = {"CA", "CT", "NA", "NB", "OS", "OH", "HC", "HA", "HO"}
_BONDS = {"1": 1, "2": 2, "3": 3, "ar": OPEN, "am": 1, "du": ANY, "un": ANY}
_UNSATURATED = {"O.2", "N.2"}
_UNSATURATION = {"C.3": 0, "C.2": 1, "C.ar": 1, "C.1": 2}

Rows = list[list[str]]


def read(text: str) -> Table:
    parts = re.split(r"(?m)^[ \t]*@<TRIPOS>(\w+).*\n?", text)
    sections = {
        name: [row for line in body.split("\n") if (row := line.split()) and line[0] != "#"]
        for name, body in zip(parts[1::2], parts[2::2], strict=True)
    }
    try:
        rows = [row for row in sections["ATOM"] if row[5] != "LP"]
        place = {row[0]: i for i, row in enumerate(rows)}
        lone_pairs = {row[0] for row in sections["ATOM"]} - place.keys()
        declared = [int(count) for count in parts[2].split("\n")[1].split()[:2]]
        listed = [len(place) + len(lone_pairs), len(sections.get("BOND", []))]
        bonds = [
            Bond(place[u], place[v], _BONDS[kind.lower()])
            for _, u, v, kind, *_ in sections.get("BOND", [])
            if kind != "nc" and u not in lone_pairs and v not in lone_pairs
        ]
        stated = _formal_charges(sections.get("UNITY_ATOM_ATTR", []), place)
        # Four bonds show the charge by themselves, and with it that of an N-oxide's oxygen.
        degrees = Counter(i for bond in bonds for i in bond[:2])
        quaternary = {i for i, degree in degrees.items() if degree == 4}
        atoms = []
        for i, row in enumerate(rows):
            charge = stated.get(i, 0) if stated else int(row[5] == "N.4" and i not in quaternary)
            atoms.append(Atom(_symbol(row[5]), tuple(map(float, row[2:5])), charge))
    except (KeyError, IndexError, ValueError):
        raise GraphError("the MOL2 record has an atom or a bond that cannot be read") from None
    if declared != listed[: len(declared)] or not atoms or len(place) != len(rows):
        raise GraphError("the MOL2 record does not have the atoms and bonds that it declares")
    types = [row[5] for row in rows]
    if not bonds and sum(valences.is_nonmetal(atom.symbol) for atom in atoms) > 2:
        raise GraphError("the MOL2 record lists no bonds")
    for kind in types:
        if not kind[0].isupper() or (kind in _AMBER_TYPES and len(rows) > 1):
            raise GraphError(
                f"the MOL2 atom type {kind!r} is a force field's: save it with SYBYL types"
            )
    table = _with_groups_open(Table(atoms, bonds), types, bool(stated))
    net_charge = table.charge if stated else _sum_of_partial_charges(rows)
    carboxylates = {i for i, kind in enumerate(types) if kind == "O.co2"}
    table = hydrogens.completed(table, net_charge, carboxylates)
    _check_types(table, types)
    return table


def _symbol(kind: str) -> str:
    symbol = kind.partition(".")[0].capitalize()
    return "*" if symbol in ("Du", "Any", "Hal", "Het", "Hev") else symbol


def _formal_charges(rows: Rows, place: dict[str, int]) -> dict[int, int]:
    """An atom's id and its number of attributes are followed by a line for each."""
    charges, atom = {}, ""
    for key, *values in rows:
        if key.isdigit():
            atom = key
        elif key == "charge":
            charges[place[atom]] = int(values[0])
    return charges


def _sum_of_partial_charges(rows: Rows) -> int | None:
    """Return the net charge. None if the charges are unset, or their sum is not whole."""
    try:
        total = sum(float(row[8]) for row in rows)
        is_worked_out = any(float(row[8]) for row in rows if row[5].startswith("C."))
        return round(total) if is_worked_out and abs(total - round(total)) < 0.2 else None
    except (IndexError, ValueError, OverflowError):
        return None


def _with_groups_open(table: Table, types: list[str], has_charges: bool) -> Table:
    """Mark carboxylate and amidinium bonds as unknown, since programs write any order."""
    atoms, around = list(table.atoms), table.neighbours()
    doubles = Counter(i for u, v, order, _ in table.bonds if order == 2 for i in (u, v))
    opened = set()
    for centre in {j for i, kind in enumerate(types) if kind == "O.co2" for j in around[i]}:
        ends = [i for i in around[centre] if types[i] == "O.co2" and len(around[i]) == 1]
        opened |= {frozenset((centre, end)) for end in ends if len(ends) > 1}
    for centre, kind in enumerate(types):
        if kind == "C.cat" and doubles[centre] != 1:
            ends = [i for i in around[centre] if atoms[i].symbol == "N"]
            opened |= {frozenset((centre, end)) for end in ends}
            if ends and not has_charges:
                end = min(ends, key=lambda i: sum(types[j] != "H" for j in around[i]))
                atoms[end] = atoms[end]._replace(charge=1)
    if not opened:
        return table
    bonds = [Bond(*bond[:2], OPEN) if {*bond[:2]} in opened else bond for bond in table.bonds]
    return Table(atoms, bonds)


def _check_types(table: Table, types: list[str]) -> None:
    """Check neutral atoms' SYBYL types against their multiple bonds, except beside a metal."""
    unsaturation, around = [0] * len(types), table.neighbours()
    for u, v, order, _ in table.bonds:
        unsaturation[u] += order - 1
        unsaturation[v] += order - 1
    unchecked = {i for u, v, kind, _ in table.bonds if kind == ANY for i in (u, v)}
    for i, kind in enumerate(types):
        if kind in _UNSATURATED:
            # Programs give these types to lone atoms of many groups, so only a pair of them counts.
            near = [*around[i], *(k for j in around[i] for k in around[j] if len(around[k]) == 1)]
            has_twin = any(j != i and types[j] == kind and not unsaturation[j] for j in near)
            is_bare = len(around[i]) < (3 if kind == "N.2" else 2)
            is_wrong = has_twin and is_bare and not any(unsaturation[j] for j in (i, *around[i]))
        else:
            is_wrong = _UNSATURATION.get(kind, unsaturation[i]) != unsaturation[i]
        if is_wrong and not table.atoms[i].charge and i not in unchecked:
            symbols = (table.atoms[j].symbol for j in around[i])
            if all(map(valences.is_nonmetal, symbols)):
                raise GraphError(f"the bonds of atom {i + 1} disagree with its MOL2 type {kind}")
