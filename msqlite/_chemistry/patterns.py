"""Molecules as patterns: a SMARTS among a query's vertices, and a query that is a fragment."""

from collections.abc import Callable
from functools import lru_cache
from itertools import count
from typing import Any

from rdkit import Chem

from msqlite._chemistry.aliases import WAS_A_LIST
from msqlite._chemistry.aromaticity import is_tangled
from msqlite._chemistry.lock import RDKIT
from msqlite._chemistry.reading import perceived, vertex_atoms
from msqlite._errors import UsageError, excerpt

# As in a nitro group, whose bonds say as much. A nitrogen's do so only if all four are drawn.
_CHARGE_PAIR = Chem.MolFromSmarts("[+;!$([#7;v1,v2,v3])]-,=[-]")
_SLANTS = Chem.BondDir.ENDUPRIGHT, Chem.BondDir.ENDDOWNRIGHT
LONGEST = 2000
_STEPS_PER_POLL = 256


@lru_cache(maxsize=64)
def read_smarts(text: str) -> Chem.Mol | None:
    # RDKit would take what follows a blank for a name.
    is_plain = len(text) <= LONGEST and text.isascii() and len(text.split()) == 1
    with RDKIT:
        return Chem.MolFromSmarts(text.strip()) if is_plain and "\0" not in text else None


def read_core(text: str) -> Chem.Mol:
    if (pattern := read_smarts(text)) is None:
        raise UsageError(f"keep {excerpt(text)} is neither a SMARTS nor a list of vertex numbers")
    return pattern


def match_options(poll: Callable[[], object]) -> Any:
    """Matching can take exponential time, so RDKit calls back for each atom that it places."""
    steps = count(1)

    def step(*_: Chem.Atom) -> bool:
        if not next(steps) % _STEPS_PER_POLL:
            poll()
        return True

    options: Any = Chem.SubstructMatchParameters()
    options.setExtraAtomCheckFunc(step)
    return options


def one_match(mol: Chem.Mol, pattern: Chem.Mol, poll: Callable[[], object]) -> list[int]:
    """Return the vertices of one match, chosen independently of atom order up to symmetry."""
    options = match_options(poll)
    options.maxMatches = 2
    with RDKIT:
        mol.UpdatePropertyCache(strict=False)
        Chem.GetSymmSSSR(mol)
        first, *others = mol.GetSubstructMatches(pattern, options) or [()]
        atoms = set(first)
        if others:
            order = _canonical_order(mol)
            ordered = _renumbered(mol, order)
            chosen = {order[i] for i in ordered.GetSubstructMatch(pattern, options)}
            if _marked(mol, chosen) != _marked(mol, atoms):
                atoms = chosen
    return [vertex for vertex, atom in enumerate(vertex_atoms(mol)) if atom in atoms]


def _bare(mol: Chem.Mol) -> Chem.Mol:
    """Copy it without hydrogen atoms, stereo or atom maps."""
    bare = Chem.RemoveAllHs(mol, sanitize=False)
    Chem.RemoveStereochemistry(bare)
    for atom in bare.GetAtoms():
        atom.SetAtomMapNum(0)
    bare.UpdatePropertyCache(strict=False)
    Chem.FastFindRings(bare)
    return bare


def _canonical_order(mol: Chem.Mol) -> list[int]:
    """List the atoms in canonical order, with hydrogens last."""
    heavy = vertex_atoms(mol)
    ranked = sorted(zip(Chem.CanonicalRankAtoms(_bare(mol)), heavy, strict=True))
    return [atom for _, atom in ranked] + sorted(set(range(mol.GetNumAtoms())) - set(heavy))


def _renumbered(mol: Chem.Mol, order: list[int]) -> Chem.Mol:
    """Sort the bonds as well, as RDKit's matching follows their order."""
    ordered = Chem.RWMol()
    places = {atom: ordered.AddAtom(mol.GetAtomWithIdx(atom)) for atom in order}
    bonds = [
        (places[bond.GetBeginAtomIdx()], places[bond.GetEndAtomIdx()], bond.GetBondType())
        for bond in mol.GetBonds()
    ]
    for bond in sorted(bonds, key=lambda bond: sorted(bond[:2])):
        ordered.AddBond(*bond)
    ordered.UpdatePropertyCache(strict=False)
    Chem.GetSymmSSSR(ordered)
    return ordered


def _marked(mol: Chem.Mol, atoms: set[int]) -> str:
    bare = _bare(mol)
    for vertex, atom in enumerate(vertex_atoms(mol)):
        bare.GetAtomWithIdx(vertex).SetAtomMapNum(atom in atoms)
    return str(Chem.MolToSmiles(bare))


def as_fragment(mol: Chem.Mol, smiles: str = "") -> Chem.Mol:
    """Read open valences as attachment points, not radicals, so `c1cc[n+]cc1` is aromatic."""
    with RDKIT:
        filled = Chem.Mol(mol)
        for atom in filled.GetAtoms():
            if (open_valences := atom.GetNumRadicalElectrons()) and atom.GetAtomicNum() != 6:
                atom.SetNumExplicitHs(atom.GetNumExplicitHs() + open_valences)
                atom.SetNumRadicalElectrons(0)
        fragment = perceived(filled)
        if ("~" in smiles or "*" in smiles) and not is_tangled(fragment):
            _restore_wildcards(fragment, smiles)
        return fragment


def _restore_wildcards(mol: Chem.Mol, smiles: str) -> None:
    """RDKit's SMILES drops a ~ that closes a ring, and the aromaticity of rings with wildcards."""
    written = Chem.MolFromSmarts(smiles.split()[0])
    if written is None or written.GetNumAtoms() != mol.GetNumAtoms():
        return
    aromatic = {atom.GetIdx() for atom in written.GetAtoms() if atom.GetIsAromatic()}
    lost = {i for i in aromatic if not mol.GetAtomWithIdx(i).GetIsAromatic()}
    stars = {atom.GetIdx() for atom in mol.GetAtoms() if not atom.GetAtomicNum()}
    rings = [set(ring) for ring in Chem.GetSymmSSSR(written)]
    rings = [ring for ring in rings if ring & lost and ring <= aromatic | stars]
    for bond in written.GetBonds():
        ends = bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()
        if (own := mol.GetBondBetweenAtoms(*ends)) is None:
            continue
        if "BondNull" in bond.DescribeQuery():
            own.SetBondType(Chem.BondType.UNSPECIFIED)
        elif Chem.Bond.GetSmarts(bond) in ("", ":") and any(ring >= {*ends} for ring in rings):
            own.SetBondType(Chem.BondType.AROMATIC)


def not_in_graph(mol: Chem.Mol) -> list[str]:
    """Name what a query says that its graph does not hold."""
    with RDKIT:
        atoms, bonds = list(mol.GetAtoms()), list(mol.GetBonds())
        paired = {i for match in mol.GetSubstructMatches(_CHARGE_PAIR) for i in match}
        found = {
            "hydrogens": any(map(_has_drawn_hydrogen, atoms)),
            "charges": any(a.GetFormalCharge() and a.GetIdx() not in paired for a in atoms),
            "isotopes": any(atom.GetIsotope() and atom.GetAtomicNum() for atom in atoms),
            "stereo": any(atom.GetChiralTag() for atom in atoms)
            or any(bond.GetBondDir() in _SLANTS for bond in bonds),
            "lists of atoms or bonds": any(map(_is_list, atoms))
            or any(bond.HasQuery() and "BondNull" not in bond.DescribeQuery() for bond in bonds),
            "variable attachment": any(bond.HasProp("_MolFileBondEndPts") for bond in bonds),
        }
    return [name for name, is_there in found.items() if is_there]


def _is_list(atom: Chem.Atom) -> bool:
    """Such as [Cl,Br], or ChemAxon's X for a halogen and Q for a heteroatom."""
    label = atom.GetProp("atomLabel") if atom.HasProp("atomLabel") else ""
    return bool(atom.HasProp(WAS_A_LIST)) or label in ("X_p", "XH_p", "Q_e", "QH_p", "M_p", "MH_p")


def _has_drawn_hydrogen(atom: Chem.Atom) -> bool:
    """Tell whether an H was drawn on purpose, unlike that of [nH] or [C@H]."""
    is_needed = atom.GetChiralTag() or (atom.GetIsAromatic() and atom.GetAtomicNum() != 6)
    is_counted = atom.GetNoImplicit() and atom.GetNumExplicitHs() and not is_needed
    return bool(atom.GetAtomicNum() == 1 or is_counted)
