"""Finds the molecules among the atoms of one PDB model."""

import re
from collections import Counter, defaultdict
from collections.abc import Container, Iterator
from math import isfinite
from typing import NamedTuple

from msqlite._chemistry.atom_tables import geometry
from msqlite._chemistry.atom_tables.table import Atom, Bond, Table
from msqlite._chemistry.atom_tables.valences import is_nonmetal
from msqlite._errors import GraphError
from msqlite._graphs.components import adjacency, components

MOST_ATOMS = 500  # of a ligand
WATERS = ("HOH", "DOD", "WAT")
_UNNAMED = {"UNL", "UNK"}
_CHARGE = re.compile(r"(\d?)([+-])(\d?)")
_IONS = dict.fromkeys(["Li", "Na", "K", "Rb", "Cs"], 1) | dict.fromkeys(["F", "Cl", "Br", "I"], -1)
_IONS |= dict.fromkeys(["Mg", "Ca", "Sr", "Ba", "Zn", "Cd"], 2)
_ISOTOPES = {"D": 2, "T": 3}
_MONOMER = re.compile(
    "A(LA|RG|SN|SP)|CY[SX]|GL[NUY]|HI[DEPS]|ILE|LEU|LYS|MET|PHE|PRO|SER|THR|TRP|TYR|VAL|D?[ACGTU]"
)


class Ligand(NamedTuple):
    lines: list[str]
    table: Table | str  # or why there is none


def is_polymer(line: str) -> bool:
    return line.startswith("ATOM") and bool(_MONOMER.fullmatch(line[17:20].strip()))


def touching(polymer: list[str], others: list[str]) -> list[str]:
    """Select the atoms of a polymer that are near enough to other atoms for a bond."""
    atoms = list(map(_atom, polymer + others))
    near = {j for _, j in geometry.contacts(atoms, range(len(polymer), len(atoms)))}
    return [line for j, line in enumerate(polymer) if j in near]


def _atom(line: str) -> Atom:
    """Parse an atom. It has no position if that is unreadable, or all zeros in a polymer."""
    name = line[12:16]
    symbol = line[76:78].strip().capitalize()
    if not symbol.isalpha():  # an element of two letters starts a column early, as does HG11
        is_long = name[:2].isalpha() and not (name[0] == "H" and name[3:].strip())
        symbol = name[:2].capitalize() if is_long else name.lstrip(" 0123456789")[:1]
        symbol = name[1:3].capitalize() if name[:3] in (" CL", " BR") else symbol
        symbol = symbol if geometry.is_element(symbol) else symbol[:1]
    try:
        position = (float(line[30:38]), float(line[38:46]), float(line[46:54]))
    except ValueError:
        position = (float("nan"),) * 3
    is_placed = isfinite(sum(position)) and (any(position) or not is_polymer(line))
    marked = _CHARGE.fullmatch(line[78:80].strip())
    charge = int(marked[2] + (marked[1] or marked[3] or "1")) if marked else 0
    mass = _ISOTOPES.get(symbol, 0)
    return Atom("H" if mass else symbol, position if is_placed else (), charge, mass)


class Model:
    def __init__(self, lines: list[str], links: list[str], serials: Container[str]) -> None:
        """`serials` are those of all atoms in the file, also of the ones that were left out."""
        self._lines = _at_one_location(lines)
        by_name = {_name(line): i for i, line in enumerate(self._lines)}
        place = {line[6:11].strip(): by_name.get(_name(line)) for line in lines if line[16] != " "}
        place |= {line[6:11].strip(): i for i, line in enumerate(self._lines)}
        self._varying = {line[17:27] for line in lines if _name(line) not in by_name}
        self._atoms = list(map(_atom, self._lines))
        self._residues = [line[17:27] for line in self._lines]
        self._cut: set[int] = set()  # atoms that are connected to one that the file lacks
        counts: Counter[tuple[str, str]] = Counter()
        for line in links:
            first, *others = (line[i : i + 5].strip() for i in range(6, 31, 5))
            counts.update((first, other) for other in others if other not in ("", "0"))
        self._orders: dict[tuple[int, int], int] = {}
        for (first, other), count in counts.items():
            u, v = place.get(first), place.get(other)
            if u is not None and v is not None and u != v:
                pair = min(u, v), max(u, v)
                self._orders[pair] = min(3, max(count, self._orders.get(pair, 0)))
            elif first not in serials or other not in serials:
                self._cut |= {i for i in (u, v) if i is not None}
        self._partners = dict(adjacency(self._orders))  # of each atom that CONECT lines name

    def ligands(self, is_titled: bool, incomplete: Container[str]) -> Iterator[Ligand | None]:
        """Yield each ligand, and None for a polymer. A titled model of unnamed residues is one."""
        everything = range(len(self._lines))
        polymer = {i for i in everything if is_polymer(self._lines[i])}
        bare_polymer = polymer - self._partners.keys()  # a peptide ligand has CONECT lines
        named = {self._residues[i][:3] for i in everything if i not in polymer} - {*WATERS}
        is_peptide = bool(polymer) and not named
        is_unnamed = is_peptide or not named.isdisjoint(_UNNAMED)
        is_compound = is_titled and is_unnamed and not bare_polymer
        kept = [i for i in everything if is_compound or self._residues[i][:3] not in WATERS]
        members = defaultdict(list)
        for i in kept:
            members[self._residues[i]].append(i)
        has_all_bonds = (
            is_compound
            and 1 in self._orders.values()
            and all(i in self._partners for i in everything if self._atoms[i].symbol in ("C", "H"))
        )
        residues = () if has_all_bonds else members.values()
        # The atoms whose bonds must be found by distance.
        loose = {i for atoms in residues if not self._is_connected(atoms) for i in atoms}
        near = [
            (u, v)
            for u, v in (geometry.contacts(self._atoms, loose) if loose else ())
            if u < v and v in loose and self._may_bond(u, v) and not self._are_alternatives(u, v)
        ]
        listed = [pair for pair in self._orders if is_compound or self._may_bond(*pair)]
        in_residues = ((atoms[0], i) for atoms in members.values() for i in atoms)
        joined = adjacency([*near, *listed, *in_residues])
        groups = [set(kept)] if is_compound else components(kept, joined.__getitem__)
        for group in sorted(map(sorted, groups)):
            lines = [self._lines[i] for i in group]
            if all(map(is_polymer, lines)) and not bare_polymer.isdisjoint(group):
                yield None
                continue
            try:
                if not bare_polymer.isdisjoint(group):
                    raise GraphError("the PDB ligand is bonded to a protein or nucleic acid")
                if any(self._residues[i].replace(" ", "") in incomplete for i in group):
                    raise GraphError("REMARK 610 says that atoms of the PDB ligand are missing")
                yield Ligand(lines, self._table(group, near))
            except GraphError as error:
                yield Ligand(lines, str(error))

    def _is_connected(self, atoms: list[int]) -> bool:
        """Tell whether CONECT lines alone hold a residue together."""
        parts = components(atoms, lambda i: self._partners.get(i, ()))
        return atoms[0] in self._partners and len(list(parts)) == 1

    def _may_bond(self, u: int, v: int) -> bool:
        """Tell whether a contact counts. A metal ion does not join the residues around it."""
        is_covalent = is_nonmetal(self._atoms[u].symbol) and is_nonmetal(self._atoms[v].symbol)
        return is_covalent or self._residues[u] == self._residues[v]

    def _are_alternatives(self, u: int, v: int) -> bool:
        locations = {self._lines[u][16], self._lines[v][16]} - {" "}
        return len(locations) == 2 and self._residues[u] != self._residues[v]

    def _table(self, group: list[int], near: list[tuple[int, int]]) -> Table:
        if len(group) > MOST_ATOMS:
            raise GraphError(f"a PDB ligand may have {MOST_ATOMS} atoms")
        atoms = [self._atoms[i] for i in group]
        for number, atom in enumerate(atoms, 1):
            if not geometry.is_element(atom.symbol):
                raise GraphError(f"atom {number} of the PDB ligand has no element: {atom.symbol!r}")
            if not atom.position:
                raise GraphError(f"atom {number} of the PDB ligand has no coordinates")
        if len(atoms) == 1 and not atoms[0].charge:
            atoms = [atoms[0]._replace(charge=_IONS.get(atoms[0].symbol, 0))]
        place = {i: number for number, i in enumerate(group)}
        bonds = [
            Bond(place[u], place[v], self._orders[u, v])
            for u in group
            for v in self._partners.get(u, ())
            if u < v and v in place
        ]
        found = [(place[u], place[v]) for u, v in near if u in place]
        table = geometry.with_orders(geometry.with_bonds(Table(atoms, bonds), found))
        if any(self._residues[i] in self._varying for i in group):
            return table.with_warning("another location of the ligand has other atoms")
        if not self._cut.isdisjoint(group):
            return table.with_warning("a CONECT line names an atom that the file lacks")
        if len(table.bonds) > len(bonds) and any(bond.kind == 1 for bond in bonds):
            return table.with_warning("the CONECT lines lack bonds that the distances show")
        parts = components(range(len(atoms)), table.neighbours().__getitem__)
        if not bonds and len(list(parts)) > 1:
            return table.with_warning("a residue is in several pieces")
        return table


def _at_one_location(lines: list[str]) -> list[str]:
    """Keep each residue's fullest alternate location, and any atom with only others of its own."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)  # of each residue's locations
    of_atom: dict[str, list[str]] = defaultdict(list)
    for line in lines:
        if line[16] != " ":
            counts[line[17:27]][line[16]] += 1
            of_atom[_name(line)].append(line[16])

    def is_kept(line: str) -> bool:
        fullest, own = counts[line[17:27]].most_common(1)[0][0], of_atom[_name(line)]
        return line[16] == (own[0] if fullest not in own and len(set(own)) > 1 else fullest)

    return [line for line in lines if line[16] == " " or is_kept(line)]


def _name(line: str) -> str:
    return line[12:16] + line[17:27]
