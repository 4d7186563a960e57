"""Completes a table that lists all its hydrogens, the polar ones, or none.

An atom that is short of a bond either has a hydrogen that is not listed, or is an anion.
"""

from collections.abc import Container

from msqlite._chemistry.atom_tables.table import Table
from msqlite._chemistry.atom_tables.valences import solved
from msqlite._errors import GraphError

_POLAR = {"N", "O", "S", "P"}

_SOME_HYDROGENS = "the file lists only some hydrogens, and the others were added"
_RADICAL = "an atom that lacks a hydrogen was read as an anion, but may be a radical"
_CATION = "the bonds show a cation, but the file's charges do not"
_ANION = "the file does not tell an acid from its anion"


def completed(table: Table, net_charge: int | None, carboxylates: Container[int] = ()) -> Table:
    """Fill in orders and charges. The file gives `net_charge`, and types the `carboxylates`."""
    elements = table.with_hydrogens()
    try:
        if "C" in elements:
            return with_all(table, net_charge)
        if elements:
            return _with_polar(table, net_charge)
        return _with_none(table, net_charge, carboxylates)
    except GraphError:
        filled = solved(table, complete=())
        return filled.with_warning(_SOME_HYDROGENS) if elements else filled


def with_all(table: Table, net_charge: int | None = None) -> Table:
    found = solved(table, complete=range(len(table.atoms)))
    has_new_anion = found.charge < table.charge and found.charge != net_charge
    is_doubtful = has_new_anion and (net_charge is not None or _has_nitroxide(found))
    return found.with_warning(_RADICAL) if is_doubtful else found


def _with_polar(table: Table, net_charge: int | None) -> Table:
    found = solved(table, {i for i, atom in enumerate(table.atoms) if atom.symbol in _POLAR})
    if found.charge >= table.charge or found.charge == net_charge:
        return _checked_for_cations(found, table, net_charge)
    filled = solved(table, complete=())
    if _rules_out_anions(net_charge, filled):
        return filled.with_warning(_SOME_HYDROGENS)
    return found.with_warning(_ANION)


def _with_none(table: Table, net_charge: int | None, carboxylates: Container[int]) -> Table:
    found = solved(table, complete=carboxylates)
    if found.charge >= table.charge:
        return _checked_for_cations(found, table, net_charge)
    if found.charge == net_charge:  # only partial charges say so, and programs get those wrong
        return found.with_warning(_ANION)
    filled = solved(table, complete=())
    return filled if _rules_out_anions(net_charge, filled) else filled.with_warning(_ANION)


def _rules_out_anions(net_charge: int | None, filled: Table) -> bool:
    return net_charge is not None and net_charge >= filled.charge


def _checked_for_cations(found: Table, given: Table, net_charge: int | None) -> Table:
    is_unexpected = found.charge > given.charge and net_charge not in (None, found.charge)
    return found.with_warning(_CATION) if is_unexpected else found


def _has_nitroxide(table: Table) -> bool:
    """Tell whether a neutral nitrogen has an oxide, which is more often a radical."""
    kinds = [(atom.symbol, atom.charge) for atom in table.atoms]
    return {("N", 0), ("O", -1)} in ({kinds[u], kinds[v]} for u, v, _, _ in table.bonds)
