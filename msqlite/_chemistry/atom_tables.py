"""Turns MOL2, PDB and ChemDraw's tables of atoms into MOL blocks."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from rdkit import Chem
from rdkit.Chem import rdDetermineBonds, rdMolTransforms

from msqlite._chemistry.aromaticity import is_tangled
from msqlite._chemistry.lock import RDKIT
from msqlite._errors import GraphError

_MOST_LIGAND_ATOMS = 500
_SHORTENED = 0.085  # angstroms under the sum of the covalent radii; a single bond is longer
_AMBER_TYPES = {"CA", "CT", "NA", "NB", "OS", "OH", "HC", "HA", "HO"}
_MOL2_BONDS = {"1": 1, "2": 2, "3": 3, "ar": 4, "am": 1, "du": 8, "un": 8}


class Atom(NamedTuple):
    symbol: str
    position: Sequence[float]
    charge: int = 0


def block_of(title: str, atoms: Sequence[Atom], bonds: Sequence[tuple[int, int, int, int]]) -> str:
    """A bond is its two atoms, counted from 1, its kind, and V3000's number for its wedge."""
    lines = ["BEGIN CTAB", f"COUNTS {len(atoms)} {len(bonds)} 0 0 0", "BEGIN ATOM"]
    for number, (symbol, (x, y, z), charge) in enumerate(atoms, 1):
        lines.append(
            f"{number} {symbol} {x:.4f} {y:.4f} {z:.4f} 0" + f" CHG={charge}" * bool(charge)
        )
    lines.append("END ATOM")
    if bonds:
        lines.append("BEGIN BOND")
        for number, (u, v, kind, wedge) in enumerate(bonds, 1):
            lines.append(f"{number} {kind} {u} {v}" + f" CFG={wedge}" * bool(wedge))
        lines.append("END BOND")
    body = "".join(f"M  V30 {line}\n" for line in [*lines, "END CTAB"])
    program = " " * 20 + ("3D" if any(atom.position[2] for atom in atoms) else "2D")
    return f"{title}\n{program}\n\n  0  0  0     0  0            999 V3000\n{body}M  END\n"


def from_mol2(text: str, title: str) -> str:
    """RDKit works charges out from the hydrogens, and so invents some if there are none."""
    parts = re.split(r"(?m)^[ \t]*@<TRIPOS>(\w+).*\n?", text)
    sections = {
        name: [line.split() for line in body.split("\n") if line.strip() and line[0] != "#"]
        for name, body in zip(parts[1::2], parts[2::2], strict=True)
    }
    try:
        rows = [row for row in sections["ATOM"] if row[5] != "LP"]
        place = {row[0]: number for number, row in enumerate(rows, 1)}
        pairs = {row[0] for row in sections["ATOM"]} - place.keys()
        declared = [int(count) for count in parts[2].split("\n")[1].split()[:2]]
        listed = [len(sections["ATOM"]), len(sections.get("BOND", []))]
        bonds = [
            (place[u], place[v], _MOL2_BONDS[kind.lower()], 0)
            for _, u, v, kind, *_ in sections.get("BOND", [])
            if kind != "nc" and pairs.isdisjoint((u, v))
        ]
        atoms = [
            Atom(_mol2_symbol(row[5]), [float(x) for x in row[2:5]], row[5] == "N.4")
            for row in rows
        ]
    except (KeyError, IndexError, ValueError):
        raise GraphError("the MOL2 record has an atom or a bond that cannot be read") from None
    if declared != listed[: len(declared)] or not atoms:
        raise GraphError("the MOL2 record does not have the atoms and bonds that it declares")
    if odd := [
        row[5]
        for row in rows
        if not row[5][0].isupper() or (row[5] in _AMBER_TYPES and len(rows) > 1)
    ]:
        raise GraphError(
            f"the MOL2 atom type {odd[0]!r} is a force field's: save it with SYBYL types"
        )
    acid = {place[row[0]] for row in rows if row[5] == "O.co2"}
    ends = Counter(end for u, v, _, _ in bonds if not acid.isdisjoint((u, v)) for end in (u, v))
    # Programs write the bonds of such a group as single, double or aromatic.
    bonds = [
        (u, v, 4 if not acid.isdisjoint((u, v)) and max(ends[u], ends[v]) > 1 else kind, 0)
        for u, v, kind, _ in bonds
    ]
    is_small = len(atoms) <= _MOST_LIGAND_ATOMS and len(bonds) < len(atoms) + 50
    if is_small and any(atom.symbol == "H" for atom in atoms):
        with RDKIT, suppress(ValueError, RuntimeError):
            if mol := Chem.MolFromMol2Block(text, removeHs=False):
                return _titled(mol, title)
    return block_of(title, atoms, bonds)


def _mol2_symbol(kind: str) -> str:
    symbol = kind.partition(".")[0].capitalize()
    return "*" if symbol in ("Du", "Any", "Hal", "Het", "Hev") else symbol


def from_pdb(text: str, title: str) -> str:
    """A PDB file gives bond orders by repeating a CONECT entry, by its hydrogens, or not at all."""
    if len(re.findall(r"(?m)^(?:ATOM  |HETATM)", text)) > _MOST_LIGAND_ATOMS:
        raise GraphError(f"a PDB ligand may have {_MOST_LIGAND_ATOMS} atoms")
    with RDKIT:
        try:
            mol = Chem.MolFromPDBBlock(text, False, False, 0, proximityBonding=False)
            if mol is not None and len(Chem.GetMolFrags(mol)) > 1:  # not all bonds are listed
                mol = Chem.MolFromPDBBlock(text, False, False, 0, proximityBonding=True)
            if mol is None or not mol.GetNumAtoms() or is_tangled(mol, 50):
                raise GraphError("the PDB ligand's atoms cannot be read")
            if all(bond.GetBondType() == Chem.BondType.SINGLE for bond in mol.GetBonds()):
                mol = _with_bond_orders(mol)
            mol.UpdatePropertyCache(strict=False)
            Chem.AssignStereochemistryFrom3D(mol)
            return _titled(mol, title)
        except GraphError:
            raise
        except (ValueError, RuntimeError) as error:
            raise GraphError(f"the PDB ligand cannot be read: {error}") from None


def _with_bond_orders(mol: Chem.Mol) -> Chem.Mol:
    table, places = Chem.GetPeriodicTable(), mol.GetConformer()

    def is_short(bond: Chem.Bond) -> bool:
        ends = bond.GetBeginAtom(), bond.GetEndAtom()
        single = sum(table.GetRcovalent(atom.GetAtomicNum()) for atom in ends)
        length = rdMolTransforms.GetBondLength(places, *(atom.GetIdx() for atom in ends))
        return all(atom.GetAtomicNum() > 1 for atom in ends) and length < single - _SHORTENED

    is_flat = mol.GetNumAtoms() > 3 and not places.GetPositions()[:, 2].any()  # lengths say nothing
    has_hydrogens = mol.HasSubstructMatch(Chem.MolFromSmarts("[#6][#1]"))
    if not has_hydrogens and not is_flat and not any(map(is_short, mol.GetBonds())):
        return mol
    if has_hydrogens:
        stated = Chem.GetFormalCharge(mol)
        for charge in dict.fromkeys([stated, 0, -1, 1, -2, 2, -3, -4]):
            with suppress(ValueError, RuntimeError):
                rdDetermineBonds.DetermineBondOrders(
                    copy := Chem.Mol(mol), charge, embedChiral=False, maxIterations=2000
                )
                if not copy.HasSubstructMatch(Chem.MolFromSmarts("[#6;!+0,!v4]")):
                    return _with_sulfoxides(copy)
    raise GraphError(
        "the PDB ligand may have double or aromatic bonds, but lacks the hydrogens or the "
        "repeated CONECT entries that would tell which: use its SDF"
    )


def _with_sulfoxides(mol: Chem.Mol) -> Chem.Mol:
    for sulfur, oxygen in mol.GetSubstructMatches(Chem.MolFromSmarts("[S,P;+,+2]-[OD1-]")):
        if charge := mol.GetAtomWithIdx(sulfur).GetFormalCharge():
            mol.GetAtomWithIdx(sulfur).SetFormalCharge(charge - 1)
            mol.GetAtomWithIdx(oxygen).SetFormalCharge(0)
            mol.GetBondBetweenAtoms(sulfur, oxygen).SetBondType(Chem.BondType.DOUBLE)
    return mol


def _titled(mol: Chem.Mol, title: str) -> str:
    return title + "\n" + str(Chem.MolToMolBlock(mol)).partition("\n")[2]
