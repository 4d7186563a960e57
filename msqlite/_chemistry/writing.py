"""Writes a molecule as SMILES or as a MOL block, and reads the text back to see what it holds."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from rdkit import Chem
from rdkit.Chem import rdCoordGen, rdDepictor, rdDistGeom

from msqlite._chemistry import reading
from msqlite._chemistry.encoding import ALL_FIELDS, STEREO_FIELDS
from msqlite._chemistry.lock import RDKIT

_Field = Chem.CXSmilesFields
_REPEAT_UNIT = re.compile(r"(Sg:\w+:)(\d+(?:,\d+)*)")  # RDKit lists its atoms as they were read
_HYDROGEN_ON_RING_ALKENE = Chem.MolFromSmarts("[#1]-[R]=*")
_SLANTS = Chem.BondDir.ENDUPRIGHT, Chem.BondDir.ENDDOWNRIGHT
_DOUBLE_BOND = Chem.MolFromSmarts("*=*")
_MOST_EMBEDDED_ATOMS = 150
_STEREO_STEPS = (
    Chem.SanitizeFlags.SANITIZE_SETCONJUGATION
    | Chem.SanitizeFlags.SANITIZE_SETHYBRIDIZATION
    | Chem.SanitizeFlags.SANITIZE_CLEANUPCHIRALITY
    | Chem.SanitizeFlags.SANITIZE_SYMMRINGS
)


class Written(NamedTuple):
    text: str
    loss: str | None = None  # what of the molecule the text does not hold


def finished(mol: Chem.Mol) -> Chem.Mol:
    """Copy a molecule that has been read, with its stereo worked out and no plain H atoms."""
    mol = Chem.Mol(mol)
    mol.UpdatePropertyCache(strict=False)
    Chem.SanitizeMol(mol, _STEREO_STEPS, catchErrors=True)
    Chem.AssignStereochemistry(mol, cleanIt=True, force=True)
    # RemoveHs may pass a hydrogen's slash to a ring bond the wrong way round.
    has_slanted_hydrogen = any(
        mol.GetBondBetweenAtoms(*match[:2]).GetBondDir() in _SLANTS
        for match in mol.GetSubstructMatches(_HYDROGEN_ON_RING_ALKENE, maxMatches=100_000)
    )
    mol = Chem.RemoveHs(mol, sanitize=False)
    mol.UpdatePropertyCache(strict=False)
    Chem.GetSymmSSSR(mol)
    if has_slanted_hydrogen:
        for bond in (bond for bond in mol.GetBonds() if bond.GetBondDir() in _SLANTS):
            bond.SetBondDir(Chem.BondDir.NONE)
        Chem.SetDoubleBondNeighborDirections(mol)
    Chem.AssignStereochemistry(mol, cleanIt=True, force=True)
    for u, v in mol.GetSubstructMatches(_DOUBLE_BOND, maxMatches=100_000):
        # A crossed bond is one with no stereo, but would change the canonical order.
        if (bond := mol.GetBondBetweenAtoms(u, v)).GetStereo() == Chem.BondStereo.STEREOANY:
            bond.SetStereo(Chem.BondStereo.STEREONONE)
            bond.SetBondDir(Chem.BondDir.NONE)
    return mol


def _smiles(mol: Chem.Mol, fields: int) -> str:
    return str(Chem.MolToCXSmiles(mol, Chem.SmilesWriteParams(), fields))


def canonical_smiles(mol: Chem.Mol) -> str:
    """Write SMILES. Equal texts mean one molecule, but a molecule may have several texts."""
    text = _smiles(mol, ALL_FIELDS & ~(_Field.CX_RADICALS | _Field.CX_LINKNODES))
    return _REPEAT_UNIT.sub(lambda m: m[1] + ",".join(sorted(m[2].split(","), key=int)), text)


def _traits(mol: Chem.Mol) -> dict[str, object]:
    """Describe what a format may lose of a molecule, the most serious first."""
    units = [
        (group.GetProp("TYPE"), len(group.GetAtoms()))
        for group in Chem.GetMolSubstanceGroups(mol)
        if group.GetProp("TYPE") not in ("SUP", "DAT", "MUL")
    ]
    flat = Chem.Mol(mol)
    Chem.RemoveStereochemistry(flat)
    variable_bonds = sum(bond.HasProp("_MolFileBondEndPts") for bond in mol.GetBonds())
    return {
        "charges, isotopes or hydrogens": Chem.MolToSmiles(flat),
        "stereo": _smiles(mol, STEREO_FIELDS),
        "repeat units or brackets": (sorted(units), mol.HasProp("_molLinkNodes")),
        "bonds with a choice of atoms": variable_bonds,
    }


def as_smiles(mol: Chem.Mol, fits: Callable[[Chem.Mol], bool]) -> Written | None:
    """Write SMILES. Return None unless reading it back gives a molecule that `fits`."""

    def spellings(mol: Chem.Mol) -> Iterator[str]:
        yield _smiles(mol, ALL_FIELDS)
        yield _smiles(mol, STEREO_FIELDS)

    return _best(mol, spellings, lambda text: reading.read_smiles(text)[0], fits)


def as_molblock(mol: Chem.Mol, fits: Callable[[Chem.Mol], bool]) -> Written | None:
    return _best(mol, _drawings, reading.read_molblock, fits)


def _drawings(mol: Chem.Mol) -> Iterator[str]:
    """Yield MOL blocks in several layouts, as in a cage the usual one may change the stereo."""

    def embed(copy: Chem.Mol) -> None:
        if copy.GetNumAtoms() > _MOST_EMBEDDED_ATOMS:
            raise ValueError
        if rdDistGeom.EmbedMolecule(copy, maxAttempts=5, randomSeed=1, useRandomCoords=True) < 0:
            raise ValueError

    mol = Chem.Mol(mol)
    for info in Chem.FindPotentialStereo(Chem.Mol(mol)):
        # Next to a double bond that has stereo, RDKit would not cross one that has none.
        is_unspecified = info.specified != Chem.StereoSpecified.Specified
        if info.type == Chem.StereoType.Bond_Double and is_unspecified:
            mol.GetBondWithIdx(info.centeredOn).SetBondDir(Chem.BondDir.EITHERDOUBLE)
            mol.GetBondWithIdx(info.centeredOn).SetStereo(Chem.BondStereo.STEREOANY)
    has_centres = any(atom.GetChiralTag() for atom in mol.GetAtoms())
    plain = partial(rdDepictor.Compute2DCoords, canonOrient=False)
    templated = partial(rdDepictor.Compute2DCoords, useRingTemplates=True)
    layouts: list[Callable[[Chem.Mol], object]] = [plain, templated, rdCoordGen.AddCoords, embed]
    for lay_out in layouts if mol.GetNumAtoms() < 2 * _MOST_EMBEDDED_ATOMS else layouts[:1]:
        copy = Chem.Mol(mol)
        # With this flag at 0, other programs take the wedges for relative.
        copy.SetIntProp("_MolFileChiralFlag", int(has_centres and not mol.GetStereoGroups()))
        with suppress(ValueError, RuntimeError):
            lay_out(copy)
            try:
                yield Chem.MolToMolBlock(copy)
            except ValueError:
                yield Chem.MolToMolBlock(copy, kekulize=False)


def _best(
    mol: Chem.Mol,
    spellings: Callable[[Chem.Mol], Iterator[str]],
    read: Callable[[str], Chem.Mol],
    fits: Callable[[Chem.Mol], bool],
) -> Written | None:
    with RDKIT, suppress(ValueError, RuntimeError):
        mol, best = finished(mol), None
        wanted = _traits(mol)
        for text in spellings(mol):
            with suppress(ValueError, RuntimeError):
                if fits(copy := read(text)):
                    held = _traits(finished(copy))
                    loss = next((key for key in wanted if held[key] != wanted[key]), None)
                    if loss is None:
                        return Written(text)
                    best = best or Written(text, loss)
        if best and best.loss == "stereo":  # none is better than the wrong one
            Chem.RemoveStereochemistry(mol)
            return Written(next(spellings(mol)), "stereo, and so is written with none")
        return best
    return None
