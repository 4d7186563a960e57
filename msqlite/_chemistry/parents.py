"""A molecule in one spelling, and its parent. The caller holds `RDKIT`."""

import re
from contextlib import suppress
from functools import cache
from typing import Any

from rdkit import Chem
from rdkit.Chem.MolStandardize import rdMolStandardize

from msqlite._chemistry.encoding import OF_THE_MOLECULE
from msqlite._chemistry.salts import LOOSE_METALS, Role, holds_metal, role_of
from msqlite._chemistry.writing import finished

_ALL = 100_000
_METAL_BOND = Chem.MolFromSmarts(f"[{','.join(LOOSE_METALS)}]-[#7,#8,#9,#16,#17,#35,#53]")
# After RDKit's own, which would part the charges of a sulfoxide.
_RULES = """\
Oxide\t[S,P;+1:1]-[O-;D1:2]>>[*+0:1]=[O+0:2]
Azide and diazo\t[N,C;-1:1]-[N+:2]#[N+0;D1:3]>>[*+0:1]=[N+:2]=[N-:3]
"""
_BARE_METAL = Chem.MolFromSmarts("[D0;+,+2,+3,+4;!#1;!#7;!#8]")
_DELOCALISED = Chem.MolFromSmarts("[#7+;H0;!$(*~[*-])]=,:[#6]")
_REPEAT_UNIT = re.compile(r"(Sg:\w+:)(\d+(?:,\d+)*)")  # RDKit lists its atoms as they were read
_MOST_RESONANT_ATOMS, _MOST_FORMS = 100, 64


@cache
def _tools() -> tuple[list[rdMolStandardize.Normalizer], rdMolStandardize.Uncharger]:
    own = rdMolStandardize.NormalizerFromData(_RULES, rdMolStandardize.CleanupParameters())
    return [rdMolStandardize.Normalizer(), own], rdMolStandardize.Uncharger(force=True)


def smiles_of(mol: Chem.Mol) -> str:
    fields = OF_THE_MOLECULE & ~Chem.CXSmilesFields.CX_RADICALS | Chem.CXSmilesFields.CX_POLYMER
    text = str(Chem.MolToCXSmiles(mol, Chem.SmilesWriteParams(), fields))
    return _REPEAT_UNIT.sub(
        lambda unit: unit[1] + ",".join(sorted(unit[2].split(","), key=int)), text
    )


def standardised(mol: Chem.Mol) -> Chem.Mol:
    editable = Chem.RWMol(finished(mol))
    editable.RemoveAllConformers()
    groups: Any = editable.GetStereoGroups()
    if groups:
        absolute = Chem.StereoGroupType.STEREO_ABSOLUTE  # as a centre in no group is
        editable.SetStereoGroups([group for group in groups if group.GetGroupType() != absolute])
    for atom in map(editable.GetAtomWithIdx, range(editable.GetNumAtoms())):
        atom.SetAtomMapNum(0)
    for metal, other in editable.GetSubstructMatches(_METAL_BOND, maxMatches=_ALL):
        editable.RemoveBond(metal, other)
        for atom, charge in (
            (editable.GetAtomWithIdx(metal), 1),
            (editable.GetAtomWithIdx(other), -1),
        ):
            atom.SetFormalCharge(atom.GetFormalCharge() + charge)
    mol = (
        finished(editable.GetMol())
        if editable.GetNumBonds() < mol.GetNumBonds()
        else editable.GetMol()
    )
    if not Chem.GetMolSubstanceGroups(mol):  # the rules would lose them
        for normalizer in _tools()[0]:
            with suppress(ValueError, RuntimeError):  # a wrong valence stays as it is
                mol = normalizer.normalize(mol)
    return mol


def parent_of(standard: Chem.Mol) -> Chem.Mol:
    if len(Chem.GetMolFrags(standard)) > 1:
        standard = _without_salts(standard)
    return _one_resonance_form(finished(_neutral(standard)))


def _neutral(mol: Chem.Mol) -> Chem.Mol:
    """Ions that balance a metal stay ions."""
    if len(Chem.GetMolFrags(mol)) > 1 and mol.HasSubstructMatch(_BARE_METAL):
        return mol
    with suppress(ValueError, RuntimeError):
        return _tools()[1].uncharge(mol)
    return mol


def _without_salts(mol: Chem.Mol) -> Chem.Mol:
    parts = Chem.GetMolFrags(mol, asMols=True, sanitizeFrags=False)
    neutrals = list(map(_neutral, parts))
    roles = list(map(role_of, neutrals))
    if Role.METAL in roles or max(roles) <= Role.INORGANIC:
        is_kept = [role not in (Role.WATER, Role.SOLVENT) or not max(roles) for role in roles]
    else:
        is_kept = [role == max(roles) for role in roles]
    if Role.METAL not in roles and (max(roles) != Role.INORGANIC or sum(is_kept) == 1):
        first: dict[str, int] = {}
        for place, neutral in enumerate(neutrals):
            is_kept[place] &= first.setdefault(Chem.MolToSmiles(neutral), place) == place
    if holds_metal(mol):  # amines are often drawn beside the metal that they bind
        for place, (part, role) in enumerate(zip(parts, roles, strict=True)):
            is_amine = role == Role.BASE or Chem.MolToSmiles(part) == "N"
            is_kept[place] |= is_amine and not Chem.GetFormalCharge(part)
    return _only(mol, is_kept)


def one_of_each_isomer(parent: Chem.Mol) -> Chem.Mol:
    """A racemate may be drawn as both of its enantiomers."""
    if len(Chem.GetMolFrags(parent)) == 1:
        return parent
    first: dict[str, str] = {}
    is_kept = []
    for part in Chem.GetMolFrags(parent, asMols=True, sanitizeFrags=False):
        own = Chem.MolToSmiles(part)
        Chem.RemoveStereochemistry(part)
        is_kept.append(first.setdefault(Chem.MolToSmiles(part), own) == own)
    return parent if all(is_kept) else _only(parent, is_kept)


def _only(mol: Chem.Mol, is_kept: list[bool]) -> Chem.Mol:
    editable = Chem.RWMol(mol)
    editable.BeginBatchEdit()
    for kept, atoms in zip(is_kept, Chem.GetMolFrags(mol), strict=True):
        for atom in () if kept else atoms:
            editable.RemoveAtom(atom)
    editable.CommitBatchEdit()
    return finished(editable.GetMol())


def _one_resonance_form(mol: Chem.Mol) -> Chem.Mol:
    """The charge of an imidazolium or a cyanine may be drawn on either nitrogen."""
    if mol.GetNumAtoms() > _MOST_RESONANT_ATOMS or not mol.HasSubstructMatch(_DELOCALISED):
        return mol
    with suppress(ValueError, RuntimeError):
        forms = [form for form in Chem.ResonanceMolSupplier(mol, 0, _MOST_FORMS) if form]
        for form in forms:
            Chem.SanitizeMol(form)
        if not any(bond.GetStereo() for bond in mol.GetBonds()):
            return min(forms, key=_preference, default=mol)
    return mol


def _preference(mol: Chem.Mol) -> tuple[int, str]:
    return -len(mol.GetAromaticAtoms()), Chem.MolToSmiles(mol)
