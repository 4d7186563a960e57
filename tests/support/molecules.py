"""Makes salts, tautomers, stereoisomers and isotopologues of a molecule, with RDKit alone."""

import re
from itertools import pairwise

from rdkit import Chem
from rdkit.Chem.EnumerateStereoisomers import EnumerateStereoisomers, StereoEnumerationOptions
from rdkit.Chem.MolStandardize import rdMolStandardize

COUNTER_IONS = [
    *("Cl", "Br", "O.O", "OS(=O)(=O)O", "CS(=O)(=O)O", "OC(=O)/C=C\\C(=O)O", "OC(=O)C(F)(F)F"),
    "OC(=O)CC(O)(CC(=O)O)C(=O)O",
    "OC(=O)c1cc2ccccc2c(Cc2c(O)c(cc3ccccc23)C(=O)O)c1O",
]
_ACID = Chem.MolFromSmarts("[OH]C=O")


def shuffled(smiles, rng):
    mol = Chem.MolFromSmiles(smiles)
    order = rng.sample(range(mol.GetNumAtoms()), mol.GetNumAtoms())
    return Chem.MolToSmiles(Chem.RenumberAtoms(mol, order), canonical=False)


def salt(mol, rng):
    if acid := mol.GetSubstructMatch(_ACID):
        mol = Chem.Mol(mol)
        mol.GetAtomWithIdx(acid[0]).SetFormalCharge(-1)
        Chem.SanitizeMol(mol)
        return f"[Na+].{Chem.MolToSmiles(mol)}"
    return f"{Chem.MolToSmiles(mol)}.{rng.choice(COUNTER_IONS)}"


def tautomer(mol, rng):
    """One in which a hydrogen has moved, but not from one carbon to another."""

    def is_fair(form):
        twins = zip(mol.GetAtoms(), form.GetAtoms(), strict=True)
        gains = [b.GetTotalNumHs() - a.GetTotalNumHs() for a, b in twins if a.GetAtomicNum() == 6]
        return min(gains) >= 0 or max(gains) <= 0

    enumerator = rdMolStandardize.TautomerEnumerator()
    enumerator.SetMaxTautomers(8)
    enumerator.SetRemoveSp3Stereo(False)
    forms = {Chem.MolToSmiles(m) for m in enumerator.Enumerate(mol) if is_fair(m)}
    flat = Chem.CanonSmiles(Chem.MolToSmiles(mol), useChiral=False)
    forms = sorted(form for form in forms if Chem.CanonSmiles(form, useChiral=False) != flat)
    return rng.choice(forms) if forms else None


def stereoisomer(mol, rng):
    options = StereoEnumerationOptions(onlyUnassigned=False, maxIsomers=4, rand=rng)
    forms = {Chem.CanonSmiles(Chem.MolToSmiles(m)) for m in EnumerateStereoisomers(mol, options)}
    forms = sorted(forms - {Chem.MolToSmiles(mol)})
    return rng.choice(forms) if forms else None


def isotopologue(mol, rng):
    mol = Chem.Mol(mol)
    carbons = [
        atom for atom in mol.GetAtoms() if atom.GetAtomicNum() == 6 and not atom.GetIsotope()
    ]
    atom = rng.choice(carbons)
    if atom.GetTotalNumHs() and rng.random() < 0.5:
        mol = Chem.AddHs(mol, onlyOnAtoms=[atom.GetIdx()])
        mol.GetAtomWithIdx(mol.GetNumAtoms() - 1).SetIsotope(2)
    else:
        atom.SetIsotope(13)
    return Chem.MolToSmiles(mol)


def relatives(smiles, rng):
    """Yield (SMILES, relation)."""
    yield shuffled(smiles, rng), "identical"
    for make in (salt, tautomer, stereoisomer, isotopologue):
        if made := make(Chem.MolFromSmiles(smiles), rng):
            yield shuffled(made, rng), make.__name__


def _random_smiles(mol, rng, **options):
    order = rng.sample(range(mol.GetNumAtoms()), mol.GetNumAtoms())
    return Chem.MolToSmiles(Chem.RenumberAtoms(mol, order), canonical=False, **options)


def _resonance_form(mol, rng):
    """Move one charge across one or two conjugated bonds, or part the charges of one bond."""
    shifts = [
        ("[O,N,C,S;-1]-[C,N;+0]=[O,N,C,S;+0]", (1, -1), (1, -1)),
        ("[N,O,S;+1]=[C;+0]-[NX3,OX2,SX2;+0;!$(*=*)]", (-1, 1), (-1, 1)),
        ("[N,O,S;+1]=[C;+0]-[C,N;+0]=[C;+0]-[NX3;+0]", (-1, 1), (-1, 1, -1, 1)),
        ("[OD1+0]=[S,P;X3,X4;+0]", (-1, 1), (-1,)),
        ("[N+0]=[N+]=[N-]", (-1, 1), (-1, 1)),
    ]
    form = Chem.RWMol(mol)
    Chem.Kekulize(form, clearAromaticFlags=True)
    options = [
        (match, *shift[1:])
        for shift in shifts
        for match in form.GetSubstructMatches(Chem.MolFromSmarts(shift[0]))
        if not any(form.GetBondBetweenAtoms(*ends).GetStereo() for ends in pairwise(match))
    ]
    if not options:
        return None
    match, charges, steps = rng.choice(options)
    for atom, gain in zip(map(form.GetAtomWithIdx, (match[0], match[-1])), charges, strict=True):
        atom.SetNumExplicitHs(atom.GetTotalNumHs())
        atom.SetNoImplicit(True)
        atom.SetFormalCharge(atom.GetFormalCharge() + gain)
    for ends, step in zip(pairwise(match), steps, strict=True):
        bond = form.GetBondBetweenAtoms(*ends)
        bond.SetBondType(Chem.BondType.values[int(bond.GetBondTypeAsDouble()) + step])
        bond.SetBondDir(Chem.BondDir.NONE)
    return None if Chem.SanitizeMol(form, catchErrors=True) else _random_smiles(form, rng)


def spellings(mol, rng):
    """Yield (how, text) for other ways to write one molecule."""
    yield "shuffled", _random_smiles(mol, rng)
    kekule = Chem.MolFromSmiles(_random_smiles(mol, rng))
    Chem.Kekulize(kekule, clearAromaticFlags=True, canonical=False)
    yield "Kekulé", _random_smiles(kekule, rng, kekuleSmiles=True)
    if form := _resonance_form(mol, rng):
        yield "resonance", form
    yield "hydrogens", _random_smiles(Chem.AddHs(mol), rng)
    yield "MOL block", Chem.MolToMolBlock(Chem.MolFromSmiles(_random_smiles(mol, rng)))


def mirrored(smiles):
    return re.sub("@@?", lambda mark: "@" * (3 - len(mark[0])), smiles)
