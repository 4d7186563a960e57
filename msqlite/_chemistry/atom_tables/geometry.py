"""What coordinates tell of bonds: which atoms have one, and whether it can be multiple."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import product
from math import dist

from rdkit import Chem

from msqlite._chemistry.atom_tables import hydrogens
from msqlite._chemistry.atom_tables.table import OPEN, Atom, Bond, Table
from msqlite._chemistry.reading import atomic_numbers
from msqlite._errors import GraphError

# A bond's stretch is its length less the covalent radii of its atoms, in angstroms.
_TOO_SHORT = -0.55
_PROBABLY_MULTIPLE = -0.085
_MAYBE_MULTIPLE = -0.02
_SURELY_BONDED = 0.2
_MAYBE_BONDED = 0.45
_SURELY_MULTIPLE = {"CC": -0.1, "CN": -0.16, "CO": -0.16}
_CELL = 3.3  # longer than a bond
_MOST_IN_CELL = 50  # more can only be atoms that overlap


@cache
def _radii() -> dict[str, float]:
    numbers = atomic_numbers() | {"H": 1}
    return {symbol: Chem.GetPeriodicTable().GetRcovalent(n) for symbol, n in numbers.items()}


def is_element(symbol: str) -> bool:
    return symbol in _radii()


def _stretch(a: Atom, b: Atom) -> float:
    radii = _radii()
    return dist(a.position, b.position) - radii.get(a.symbol, 0) - radii.get(b.symbol, 0)


def contacts(atoms: Sequence[Atom], of: Iterable[int]) -> Iterator[tuple[int, int]]:
    """Yield each pair of an atom in `of` and another that is near enough to bond with it."""
    cells: dict[tuple[int, ...], list[int]] = defaultdict(list)
    placed = ((i, atom.position) for i, atom in enumerate(atoms) if atom.position)
    keys = {i: tuple(int(x // _CELL) for x in position) for i, position in placed}
    for i, key in keys.items():
        if len(cells[key]) < _MOST_IN_CELL:
            cells[key].append(i)
    for i in keys.keys() & of:
        for key in product(*((x - 1, x, x + 1) for x in keys[i])):
            for j in cells.get(key, ()):
                is_pair = i != j and (atoms[i].symbol, atoms[j].symbol) != ("H", "H")
                if is_pair and _stretch(atoms[i], atoms[j]) < _MAYBE_BONDED:
                    yield i, j


def with_bonds(table: Table, pairs: Iterable[tuple[int, int]]) -> Table:
    """Add bonds for contacts, but not for those across a small ring or cage."""
    bonds, around = list(table.bonds), table.neighbours()
    for stretch, u, v in sorted((_stretch(table.atoms[u], table.atoms[v]), u, v) for u, v in pairs):
        if stretch < _TOO_SHORT:
            raise GraphError(f"atoms {u + 1} and {v + 1} of the PDB ligand overlap")
        is_across = stretch > _SURELY_BONDED and not set(around[u]).isdisjoint(around[v])
        if v not in around[u] and not is_across:
            bonds.append(Bond(u, v, 1))
            around[u].append(v)
            around[v].append(u)
    return table._replace(bonds=bonds)


def with_orders(table: Table) -> Table:
    """Find a PDB ligand's bond orders, from repeated CONECT entries or from its hydrogens."""
    atoms = table.atoms
    is_drawing = len(atoms) > 3 and not any(atom.position[2] for atom in atoms)
    hydrogen = {i for i, atom in enumerate(atoms) if atom.symbol == "H"}
    singles = [bond for bond in table.bonds if bond.kind == 1 and hydrogen.isdisjoint(bond[:2])]

    def shorter_than(stretch: float) -> set[Bond]:
        """Select the short single bonds; all of them in a 2D drawing, whose lengths say nothing."""
        return {b for b in singles if is_drawing or _stretch(atoms[b.u], atoms[b.v]) < stretch}

    unsaturated = {i for bond in table.bonds if bond.kind > 1 for i in bond[:2]}
    if has_hydrogens := "C" in table.with_hydrogens():
        with suppress(GraphError):
            if unsaturated:
                return hydrogens.with_all(table)
        short = shorter_than(_MAYBE_MULTIPLE)
        opened = [Bond(*bond[:2], OPEN) if bond in short else bond for bond in table.bonds]
        with suppress(GraphError):
            return hydrogens.with_all(Table(atoms, opened))
    if not unsaturated and shorter_than(_PROBABLY_MULTIPLE):
        lacks = "has hydrogens that fit no bond orders" if has_hydrogens else "lacks the hydrogens"
        raise GraphError(
            f"the PDB ligand may have double or aromatic bonds, but {lacks}, and has no repeated "
            "CONECT entries that would tell which: use its SDF"
        )
    unexplained = not is_drawing and sum(
        _is_surely_multiple(atoms[u], atoms[v])
        for u, v, _, _ in singles
        if unsaturated.isdisjoint((u, v))
    )
    if unexplained > 2:
        raise GraphError("the PDB ligand's CONECT lines give too few double bonds for its lengths")
    table = hydrogens.completed(table, table.charge if any(atom.charge for atom in atoms) else None)
    warning = "a single bond is as short as a multiple one"
    return table.with_warning(warning) if unexplained else table


def _is_surely_multiple(a: Atom, b: Atom) -> bool:
    return _stretch(a, b) < _SURELY_MULTIPLE.get("".join(sorted((a.symbol, b.symbol))), _TOO_SHORT)
