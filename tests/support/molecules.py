"""Makes salts, tautomers, stereoisomers and isotopologues of a molecule, with RDKit alone."""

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
