"""A molecule in one spelling, and its parent. The caller holds `RDKIT`."""

import re
from contextlib import suppress
from functools import cache
from typing import Any

from rdkit import Chem
from rdkit.Chem import rdqueries
from rdkit.Chem.MolStandardize import rdMolStandardize

from msqlite._chemistry import reading
from msqlite._chemistry.identity import charges, stereo
from msqlite._chemistry.identity.isomorphism import Poll
from msqlite._chemistry.identity.salts import LOOSE_METALS, Role, holds_metal, role_of
from msqlite._chemistry.identity.structures import Structure, are_same
from msqlite._chemistry.writing import canonical_smiles, finished

_ALL = 100_000
_METAL_BOND = Chem.MolFromSmarts(f"[{','.join(LOOSE_METALS)}]-[#7,#8,#9,#16,#17,#35,#53]")
# After RDKit's own, which would part the charges of a sulfoxide.
_RULES = """\
Oxide\t[S,P;+1:1]-[O-;D1:2]>>[*+0:1]=[O+0:2]
Azide and diazo\t[N,C;-1:1]-[N+:2]#[N+0;D1:3]>>[*+0:1]=[N+:2]=[N-:3]
"""
_BARE_METAL = Chem.MolFromSmarts("[D0;+,+2,+3,+4;!#1;!#7;!#8]")
_METAL_HYDRIDE = Chem.MolFromSmarts(f"[{','.join(LOOSE_METALS)};!H0]")
_CHARGED_OR_HYPERVALENT = Chem.MolFromSmarts("[!+0,#7&!v3,#15&!v3,#33&!v3,#51&!v3]")
_NAMED = [rdqueries.HasPropQueryAtom(key) for key in ("molAtomMapNumber", "atomLabel")]
_STAR = Chem.MolFromSmarts("[#0]")
_R_GROUP = re.compile(r"_?R(\d{1,4})")
_NO_NAME = re.compile(r"(\*|_?R#?|star(_e)?|)")
_MOST_READINGS = 6


@cache
def _normalizers() -> list[rdMolStandardize.Normalizer]:
    own = rdMolStandardize.NormalizerFromData(_RULES, rdMolStandardize.CleanupParameters())
    return [rdMolStandardize.Normalizer(), own]


def standardised(mol: Chem.Mol) -> Chem.Mol:
    """Give a copy with one spelling of its salts, R groups, stereo groups and charged groups."""
    stereo.note_allenes(mol := Chem.Mol(mol))
    stereo.note_ring_axes(mol)
    editable = Chem.RWMol(finished(mol))
    editable.RemoveAllConformers()
    groups: Any = editable.GetStereoGroups()
    if groups:
        absolute = Chem.StereoGroupType.STEREO_ABSOLUTE  # as a centre in no group is
        editable.SetStereoGroups([group for group in groups if group.GetGroupType() != absolute])
    for (star,) in editable.GetSubstructMatches(_STAR, maxMatches=_ALL):
        editable.ReplaceAtom(star, _plain_star(editable.GetAtomWithIdx(star)))
    named = [atom for query in _NAMED for atom in editable.GetAtomsMatchingQuery(query)]
    for atom in named:
        atom.SetAtomMapNum(0)
        if atom.GetAtomicNum():
            atom.ClearProp("atomLabel")
    is_edited = _ionise(editable) or named or groups or editable.HasSubstructMatch(_STAR)
    mol = finished(editable.GetMol()) if is_edited else editable.GetMol()
    # The rules would lose brackets and axes.
    needs_rules = mol.HasSubstructMatch(_CHARGED_OR_HYPERVALENT)
    if needs_rules and not Chem.GetMolSubstanceGroups(mol) and not stereo.has_axis(mol):
        for normalizer in _normalizers():
            with suppress(ValueError, RuntimeError):  # a wrong valence stays as it is
                mol = normalizer.normalize(mol)
        mol = finished(mol)
    return mol


def _plain_star(star: Chem.Atom) -> Chem.Atom:
    """An R group's number becomes its isotope, wherever it was written. Other labels stay."""
    keys = "molFileAlias", "atomLabel", "dummyLabel"
    name = next((star.GetProp(key) for key in keys if star.HasProp(key)), "")
    plain, numbered = Chem.Atom(0), _R_GROUP.fullmatch(name)
    plain.SetFormalCharge(star.GetFormalCharge())
    plain.SetIsAromatic(star.GetIsAromatic())
    plain.SetIsotope(int(numbered[1]) if numbered else star.GetIsotope() or star.GetAtomMapNum())
    if not numbered and not _NO_NAME.fullmatch(name):
        plain.SetProp("atomLabel", name)
    return plain


def _ionise(mol: Chem.RWMol) -> bool:
    """Part each salt that is drawn with a bond, and tell whether there was one."""
    ions = []
    for metal, other in mol.GetSubstructMatches(_METAL_BOND, maxMatches=_ALL):
        mol.RemoveBond(metal, other)
        ions += [(metal, 1), (other, -1)]
    for (metal,) in mol.GetSubstructMatches(_METAL_HYDRIDE, maxMatches=_ALL):
        for _ in range((atom := mol.GetAtomWithIdx(metal)).GetTotalNumHs()):
            ions += [(metal, 1), (mol.AddAtom(Chem.AtomFromSmiles("[H]")), -1)]
        atom.SetNumExplicitHs(0)
        atom.SetNoImplicit(True)
    for i, charge in ions:
        atom = mol.GetAtomWithIdx(i)
        atom.SetFormalCharge(atom.GetFormalCharge() + charge)
    return bool(ions)


def neutral_form(mol: Chem.Mol) -> Chem.Mol:
    return charges.one_resonance_form(_neutral(mol))


def stable_smiles(parent: Chem.Mol) -> str:
    """Return SMILES that is a fixed point: reading it and taking the parent gives it again.

    With stereo in rings or free charges, RDKit may write a text differently once it is reread.
    """
    texts = [canonical_smiles(parent)]
    if "@" not in texts[0] and "|" not in texts[0] and not charges.has_free_charge(parent):
        return texts[0]
    with suppress(ValueError, RuntimeError):
        for _ in range(_MOST_READINGS):
            mol = without_salts(standardised(reading.read_smiles(texts[-1])[0]), lambda: None)
            if (text := canonical_smiles(neutral_form(mol))) in texts:
                return min(texts[texts.index(text) :])
            texts.append(text)
    return texts[0]


def _neutral(mol: Chem.Mol) -> Chem.Mol:
    """Neutralise it, unless its ions balance a metal."""
    if len(Chem.GetMolFrags(mol)) > 1 and mol.HasSubstructMatch(_BARE_METAL):
        return mol
    return charges.neutralised(mol)


def without_salts(mol: Chem.Mol, poll: Poll) -> Chem.Mol:
    if len(Chem.GetMolFrags(mol)) < 2:
        return mol
    parts = list(map(finished, Chem.GetMolFrags(mol, asMols=True, sanitizeFrags=False)))
    neutrals = list(map(_neutral, parts))
    roles = list(map(role_of, neutrals))
    if Role.METAL in roles or max(roles) <= Role.INORGANIC:
        is_kept = [role not in (Role.WATER, Role.SOLVENT) or not max(roles) for role in roles]
    else:
        is_kept = [role == max(roles) for role in roles]
    for place, part in enumerate(parts):  # an acid may be drawn as a proton and its anion
        is_kept[place] &= Chem.MolToSmiles(part) != "[H+]" or sum(is_kept) == 1
    if Role.METAL not in roles and (max(roles) != Role.INORGANIC or sum(is_kept) == 1):
        earlier: list[tuple[Structure, Structure]] = []
        for place in [place for place, kept in enumerate(is_kept) if kept]:
            drawn, neutral = Structure(parts[place]), Structure(neutrals[place])
            if any(are_same(neutral, b, poll) or are_same(drawn, a, poll) for a, b in earlier):
                is_kept[place] = False
            else:
                earlier.append((drawn, neutral))
    if holds_metal(mol):  # amines are often drawn beside the metal that they bind
        for place, (part, role) in enumerate(zip(parts, roles, strict=True)):
            is_amine = role == Role.BASE or Chem.MolToSmiles(part) == "N"
            is_kept[place] |= is_amine and not Chem.GetFormalCharge(part)
    return mol if all(is_kept) else _only(mol, is_kept)


def one_of_each_isomer(parent: Chem.Mol) -> Chem.Mol:
    """Keep one stereoisomer of each component, as a racemate may be drawn as both."""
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
