"""Reads an InChI as the molecule that a chemist would have drawn."""

from contextlib import suppress

from rdkit import Chem
from rdkit.Chem import rdinchi

from msqlite._errors import GraphError, excerpt

_LONGEST = 20_000
# A standard InChI does not say where a mobile hydrogen is, and its reader favours the oxygen.
_IMIDIC = [
    Chem.MolFromSmarts(smarts)
    for smarts in (
        "[O,S;D1;H1,-]-[#6]=,:[#7;D1,D2;+0;!$([nH])]",
        "[O,S;D1;H1]-c:[c,n]:[c,n]:[nD2H0+0]",
    )
]


def parse(text: str) -> Chem.Mol:
    if len(text) > _LONGEST or not text.isascii() or not text.isprintable() or " " in text:
        raise GraphError(f"{excerpt(text)} is not an InChI: it is too long, or holds a blank")
    try:
        mol, _, message, _ = rdinchi.InchiToMol(text, False, False)
    except (ValueError, RuntimeError) as error:
        mol, message = None, str(error)
    if mol is None or not mol.GetNumAtoms():
        raise GraphError(f"{excerpt(text)} is not an InChI: {message or 'it cannot be read'}")
    if "(H" in text and "/f" not in text:
        with suppress(ValueError, RuntimeError):
            return _with_amides(Chem.Mol(mol))
    return mol  # type: ignore[no-any-return]


def _with_amides(mol: Chem.Mol) -> Chem.Mol:
    Chem.SanitizeMol(mol)
    identity = rdinchi.MolToInchi(mol, "/SNon")[0]
    for pattern in _IMIDIC:
        for oxygen, carbon, *_, nitrogen in mol.GetSubstructMatches(pattern):
            if mol.GetBondBetweenAtoms(oxygen, carbon).GetBondType() == Chem.BondType.SINGLE:
                with suppress(ValueError):
                    moved = _moved(mol, oxygen, carbon, nitrogen)
                    if rdinchi.MolToInchi(moved, "/SNon")[0] == identity:
                        mol = moved
    return mol


def _moved(mol: Chem.Mol, oxygen: int, carbon: int, nitrogen: int) -> Chem.Mol:
    mol = Chem.Mol(mol)
    giver, taker = mol.GetAtomWithIdx(oxygen), mol.GetAtomWithIdx(nitrogen)
    taker.SetNumExplicitHs(taker.GetTotalNumHs() + giver.GetTotalNumHs())
    taker.SetFormalCharge(giver.GetFormalCharge())
    giver.SetNumExplicitHs(0)
    giver.SetFormalCharge(0)
    mol.GetBondBetweenAtoms(oxygen, carbon).SetBondType(Chem.BondType.DOUBLE)
    bond = mol.GetBondBetweenAtoms(carbon, nitrogen)
    if bond is not None and not bond.GetIsAromatic():
        bond.SetBondType(Chem.BondType.SINGLE)
        bond.SetStereo(Chem.BondStereo.STEREONONE)
    Chem.SanitizeMol(mol)
    return mol
