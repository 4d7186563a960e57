"""Reads SMILES, MOL blocks and InChI with RDKit, within the limits and with their aromaticity."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache
from itertools import islice
from string import digits, punctuation
from typing import Any

from rdkit import Chem, rdBase

from msqlite._chemistry import aliases, aromaticity, bonds, inchi, molblock
from msqlite._chemistry.aromaticity import MANY_RINGS, PERCEPTION
from msqlite._chemistry.lock import RDKIT
from msqlite._core.codecs import graph as codec
from msqlite._errors import DrawingError, GraphError, excerpt
from msqlite._graphs.graph import check_size
from msqlite._graphs.spellings import Form

_ATOM = re.compile(r"\[[^\[\]]*\]|Cl|Br|[A-Za-z*]")
_ONE_LETTER_ATOMS = str.maketrans("bcnops", "BCNOPS", digits + punctuation.replace("*", ""))
_RING_BOND = re.compile(r"%\(\d+\)|%\d\d|\d")
_SMILES = re.compile(r"([!-{}~]++)(?:[ \t]+\|[^|]*+\|)?")
# Too short for any limit, and with no colon or phosphorus, whose bonds may need respelling.
_SIMPLE_SMILES = re.compile(rf"[A-OQ-Z\[bcnos][!-9;-OQ-{{}}~]{{0,{MANY_RINGS - 1}}}")
_SHORT_SMILES = re.compile(rf"[A-Z\[bcnos][!-9;-{{}}]{{0,{MANY_RINGS - 1}}}")
# Notes that RDKit refuses: ChemAxon's on bridges, and wiggly bonds by their atoms alone.
_BRIDGES = re.compile(r"T[LH]B:[\d.:,]*")
_WIGGLY_ATOMS = re.compile(r"(?<=[|,])w:(\d+(?:,\d+)*)(?:,|(?=\|))")
_RELATIVE = re.compile(r"[|,]r[|,]")  # says that the stereo is relative
_HAS_ALIAS = re.compile(r"\nA  |SUP|M  ALS|\n[ \d]{3} [TF] |[\[\]]")  # in a MOL block
_ODD_ATOM = Chem.MolFromSmarts("[#0,#18,#59,#89,#117]")
_AROMATIC_IN_NO_RING = Chem.MolFromSmarts("[a;R0]")

_MOL_BONDS = {1: "SINGLE", 2: "DOUBLE", 3: "TRIPLE", 4: "AROMATIC", 9: "DATIVE"}
_MOST_HYDROGENS = 4 * codec.MAX_VERTICES

_AS_WRITTEN: Any = Chem.SmilesParserParams()
_AS_WRITTEN.sanitize = _AS_WRITTEN.removeHs = _AS_WRITTEN.parseName = False


@cache
def atomic_numbers() -> dict[str, int]:
    """Map each label that a molecule's vertex can have to its atomic number."""
    return {element(number): number for number in (0, *range(2, 119))}


def perceived(mol: Chem.Mol, unifies: bool = True) -> Chem.Mol:
    """Copy a molecule, with its aromaticity as the graph has it. See `_perceive`."""
    with RDKIT:
        return _perceive(aliases.expanded(Chem.Mol(mol), is_drawing=False), unifies)


def read_smiles(text: str) -> tuple[Chem.Mol, list[str]]:
    """Return the molecule, and its elements as the text spells them."""
    with RDKIT:
        return _from_smiles(text)


def read_simple_smiles(text: str) -> tuple[Chem.Mol, list[str]] | None:
    """A fast `read_smiles`: None if the text needs special care. The caller holds `RDKIT`."""
    mol = Chem.MolFromSmiles(text, _AS_WRITTEN) if _SIMPLE_SMILES.fullmatch(text) else None
    if mol is None or Chem.SanitizeMol(mol, PERCEPTION, True):
        return None
    if "+" in text and "-" in text and bonds.has_separated_charges(mol):
        return None
    return (mol, symbols) if (symbols := _symbols(text)) else None


def read_molblock(text: str) -> Chem.Mol:
    with RDKIT:
        return _perceive(_from_molblock(text))


def read_inchi(text: str) -> Chem.Mol:
    with RDKIT:
        return _perceive(inchi.parse(text.strip()))


def read_as_drawn(text: str, form: Form) -> Chem.Mol:
    """Keep each charge where the text has it, so perhaps with other bonds than its graph."""
    with RDKIT:
        if form == "smiles":
            return _from_smiles(text, unifies=False)[0]
        mol = _from_molblock(text) if form == "mol" else inchi.parse(text.strip())
        return _perceive(mol, unifies=False)


def read_by_rdkit(text: str) -> Chem.Mol | None:
    """A fast `read_as_drawn` of SMILES: None if it needs special care. The caller holds `RDKIT`."""
    return Chem.MolFromSmiles(text) if _SHORT_SMILES.fullmatch(text) else None


def vertex_atoms(mol: Chem.Mol) -> list[int]:
    """List the atom of each vertex."""
    return [i for i in range(mol.GetNumAtoms()) if mol.GetAtomWithIdx(i).GetAtomicNum() != 1]


def _from_smiles(text: str, unifies: bool = True) -> tuple[Chem.Mol, list[str]]:
    text = text.strip()
    shape = _SMILES.fullmatch(text)
    if not shape:
        # RDKit would stop at the blank or the odd character, and keep what came before it.
        raise GraphError(
            f"{excerpt(text)} is not SMILES: it holds a blank or a character that SMILES lacks"
        )
    if len(shape[1]) > codec.MAX_VERTICES:
        _check_long_smiles(shape[1])
    notes = _BRIDGES.sub("", text[len(shape[1]) :])
    wiggly = {int(i[:9]) for atoms in _WIGGLY_ATOMS.findall(notes) for i in atoms.split(",")}
    notes = _WIGGLY_ATOMS.sub("", notes).replace(",|", "|").replace("||", "")
    plain = shape[1] + notes.rstrip()
    mol = _parsed(lambda: Chem.MolFromSmiles(plain, _AS_WRITTEN), text, "SMILES")
    # Without this, words such as "no" and "soon" would pass for molecules.
    if not aromaticity.is_tangled(mol) and _has_aromatic_atom_in_no_ring(mol):
        raise GraphError(f"{excerpt(text)} is not SMILES: an aromatic atom is in no ring")
    for i in wiggly:
        if i >= mol.GetNumAtoms():
            raise GraphError(f"{excerpt(text)} is not SMILES: w: names atom {i}, which it lacks")
        mol.GetAtomWithIdx(i).SetChiralTag(Chem.ChiralType.CHI_UNSPECIFIED)
    if _RELATIVE.search(notes) and not mol.GetStereoGroups():
        mol = _as_racemate(mol)
    if "$" in notes:
        return _perceive(aliases.expanded(mol, is_drawing=False), unifies), []
    return _perceive(mol, unifies), _symbols(shape[1])


def _as_racemate(mol: Chem.Mol) -> Chem.Mol:
    racemate = Chem.RWMol(mol)
    if centres := [atom.GetIdx() for atom in mol.GetAtoms() if atom.GetChiralTag()]:
        both = Chem.CreateStereoGroup(Chem.StereoGroupType.STEREO_AND, racemate, centres)
        racemate.SetStereoGroups([both])
    return racemate.GetMol()


def _has_aromatic_atom_in_no_ring(mol: Chem.Mol) -> bool:
    Chem.FastFindRings(mol)
    return bool(mol.HasSubstructMatch(_AROMATIC_IN_NO_RING))


def _check_long_smiles(text: str) -> None:
    """Refuse what is past a limit without reading all of it, and before RDKit does."""
    atoms = list(islice(_ATOM.finditer(text), codec.MAX_VERTICES + _MOST_HYDROGENS + 1))
    _check_atoms(len(atoms) - _MOST_HYDROGENS, 0)
    between = _ATOM.sub("", text)
    ring_ends = sum(1 for _ in islice(_RING_BOND.finditer(between), 2 * codec.MAX_EDGES + 2))
    check_size(sum(_symbol(atom[0]) != "H" for atom in atoms), ring_ends // 2)
    if len(between) > 10 * (len(atoms) + ring_ends):
        raise GraphError(f"{excerpt(text)} is not SMILES: it has too few atoms for its length")


def _from_molblock(text: str) -> Chem.Mol:
    if re.search(r"\n\$\$\$\$\s*\n\s*\S|\nM  END(?:(?!\n>)[\s\S]){0,999}?[Vv][23]000", text):
        raise GraphError("the text holds more than one MOL block")
    text = molblock.closed(text)
    atoms, bond_count = molblock.counts(text)
    _check_atoms(atoms - _MOST_HYDROGENS, bond_count - _MOST_HYDROGENS)
    title = text.partition("\n")[0].strip() or "the text"
    if bond_count > MANY_RINGS:
        # RDKit's reader looks for rings by itself, so a tangle is put together here.
        without_bonds, listed = molblock.split_off_bonds(text)
        mol = Chem.RWMol(_parse_molblock(without_bonds, title))
        for u, v, kind in listed:
            with suppress(RuntimeError, OverflowError, TypeError):
                mol.AddBond(u, v, Chem.BondType.names[_MOL_BONDS.get(kind, "UNSPECIFIED")])
        if aromaticity.is_tangled(mol):
            if mol.GetNumBonds() != bond_count:
                raise GraphError(f"{excerpt(title)} is not a MOL block: a bond cannot be read")
            return mol.GetMol()
    return _parse_molblock(text, title)


def _parse_molblock(text: str, title: str) -> Chem.Mol:
    def parse() -> Chem.Mol | None:
        return Chem.MolFromMolBlock(text, sanitize=False, removeHs=False, strictParsing=False)

    mol = _parsed(parse, title, "a MOL block")
    if _HAS_ALIAS.search(text) or mol.HasSubstructMatch(_ODD_ATOM):
        try:
            return aliases.expanded(mol, is_drawing=True)
        except UnicodeDecodeError:  # a fixed column has cut a character in two
            raise DrawingError("an atom's symbol or alias is no text") from None
    return mol


def _check_atoms(vertices: int, edges: int) -> None:
    try:
        check_size(vertices, edges)
    except GraphError as error:
        raise GraphError(f"{error}, or more than {_MOST_HYDROGENS:,} hydrogen atoms") from None


def _parsed(parse: Callable[[], Chem.Mol | None], text: str, kind: str) -> Chem.Mol:
    try:
        if (mol := parse()) is not None:
            return mol
        with rdBase.CaptureErrorLog() as log:
            parse()
        complaint = str(log.messages)
    except (ValueError, RuntimeError) as error:
        complaint = str(error)
    first_line = re.sub(r"^\[[\d:]+\] (SMILES Parse Error: )?", "", complaint).strip()
    cause = re.split(r"\n| (?:for input|while parsing)", first_line)[0][:120]
    raise GraphError(f"{excerpt(text)} is not {kind}: {cause or 'RDKit cannot read it'}")


def _symbols(smiles: str) -> list[str]:
    """List the elements of SMILES that RDKit has read."""
    if "[" in smiles or "Cl" in smiles or "Br" in smiles:
        return list(map(_symbol, _ATOM.findall(smiles)))
    return list(smiles.translate(_ONE_LETTER_ATOMS))


@lru_cache(maxsize=4096)
def _symbol(token: str) -> str:
    atom = Chem.AtomFromSmiles(token) if len(token) < 100 else None
    return element(atom.GetAtomicNum()) if atom else ""


@lru_cache
def element(number: int) -> str:
    return str(Chem.GetPeriodicTable().GetElementSymbol(number))


def _perceive(mol: Chem.Mol, unifies: bool = True) -> Chem.Mol:
    """Mark the aromatic bonds. Those of a ring that has no Kekulé form stay as drawn.

    `unifies` gives one spelling to groups that can be drawn with or without charges.
    """
    if mol.GetNumAtoms() > codec.MAX_VERTICES:
        check_size(len(vertex_atoms(mol)), 0)
    if aromaticity.is_tangled(mol):
        aromaticity.perceive_tangle(mol)
        return mol
    bonds.localise_chains(mol)
    if unifies:
        bonds.separate_phosphoryls(mol)
    mol = _with_aromaticity(mol)
    if unifies and bonds.has_separated_charges(mol):
        mol.UpdatePropertyCache(strict=False)
        return _with_aromaticity(bonds.with_charges_joined(mol))
    return mol


def _with_aromaticity(mol: Chem.Mol) -> Chem.Mol:
    if aromaticity.perceive(copy := Chem.Mol(mol), PERCEPTION):
        return copy
    aromaticity.add_missing_hydrogens(mol)
    copies = ((Chem.Mol(mol), steps) for steps in aromaticity.ATTEMPTS)
    return next((copy for copy, steps in copies if aromaticity.perceive(copy, steps)), mol)
