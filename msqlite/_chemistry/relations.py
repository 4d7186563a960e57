"""How two molecules are related. The caller holds `RDKIT`."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from rdkit import Chem
from rdkit.Chem import rdMolDescriptors, rdMolHash

from msqlite._chemistry.parents import one_of_each_isomer, parent_of, smiles_of, standardised
from msqlite._chemistry.tautomers import interconvert
from msqlite._chemistry.writing import finished
from msqlite._graphs.graph import Graph

# Maps one graph's first so many vertices onto the other's, moving the fewest of the rest.
Align = Callable[[Graph, Graph, int], Sequence[int | None] | None]

_EPIMERISABLE = Chem.MolFromSmarts("[X4;H1]-*=,:*")
_MOST_TURNED_ATOMS, _MOST_TURNS = 150, 24


def _flat(mol: Chem.Mol) -> Chem.Mol:
    Chem.RemoveStereochemistry(copy := Chem.Mol(mol))
    return copy


class Compound:
    """Each of its forms is worked out when it is first needed."""

    def __init__(self, mol: Chem.Mol) -> None:
        self._whole = standardised(mol)
        parent = parent_of(self._whole)
        self.parent = smiles_of(parent)
        self._parent = one_of_each_isomer(parent)
        self._has_isomers = self._parent is not parent

    @cached_property
    def whole(self) -> str:
        return smiles_of(self._whole)

    @cached_property
    def _natural(self) -> Chem.Mol:
        """The parent, with no isotopes."""
        mol = Chem.Mol(self._parent)
        for atom in mol.GetAtoms():
            atom.SetIsotope(0)
        return finished(Chem.RemoveAllHs(mol, sanitize=False))

    @cached_property
    def formula(self) -> tuple[str, ...]:
        """Related compounds have the same."""
        brackets = (group.GetProp("TYPE") for group in Chem.GetMolSubstanceGroups(self._parent))
        repeats = sorted(kind for kind in brackets if kind not in ("SUP", "DAT", "MUL"))
        return rdMolDescriptors.CalcMolFormula(self._parent), *repeats

    @cached_property
    def _graph(self) -> Graph:
        """Bonds have no orders here, and hydrogens are vertices."""
        atoms = list(self._natural.GetAtoms())
        edges = [(b.GetBeginAtomIdx(), b.GetEndAtomIdx()) for b in self._natural.GetBonds()]
        holders = [atom.GetIdx() for atom in atoms for _ in range(atom.GetTotalNumHs())]
        edges += [(holder, len(atoms) + i) for i, holder in enumerate(holders)]
        return Graph([*(atom.GetSymbol() for atom in atoms), *"H" * len(holders)], edges)

    @cached_property
    def _isotopes(self) -> str:
        """Where they sit on the bare skeleton."""
        mol = Chem.RWMol(_flat(self._parent))
        for bond in mol.GetBonds():
            bond.SetBondType(Chem.BondType.SINGLE)
            bond.SetIsAromatic(False)
        for atom in mol.GetAtoms():
            plain = Chem.Atom(atom.GetAtomicNum())
            plain.SetIsotope(atom.GetIsotope())
            plain.SetNoImplicit(True)
            mol.ReplaceAtom(atom.GetIdx(), plain)
        return str(Chem.MolToSmiles(Chem.RemoveHs(mol, sanitize=False)))

    def relation_to(self, other: "Compound", align: Align) -> str:
        if self.parent == other.parent:
            return "identical" if self._is_drawn_as(other) else "salt"
        if self.formula != other.formula:
            return "different"
        ours, theirs = self._natural, other._natural
        if Chem.MolToSmiles(_flat(ours)) == Chem.MolToSmiles(_flat(theirs)):
            is_labelled_alike = Chem.MolToSmiles(_flat(self._parent)) == Chem.MolToSmiles(
                _flat(other._parent)
            )
            return "stereoisomer" if is_labelled_alike else "isotopologue"
        found = align(self._graph, other._graph, ours.GetNumAtoms())
        if found is None or ours.GetNumBonds() != theirs.GetNumBonds():
            return "different"
        images = [image for image in found[: ours.GetNumAtoms()] if image is not None]
        if not interconvert(ours, theirs, images):
            return "different"
        if self._isotopes != other._isotopes:
            return "isotopologue"
        if self._has_isomers != other._has_isomers or not any(
            _has_the_same_stereo(ours, theirs, turned) for turned in _turns(ours, theirs, images)
        ):
            return "stereoisomer"
        for atom, twin in zip(ours.GetAtoms(), map(theirs.GetAtomWithIdx, images), strict=True):
            if atom.GetTotalNumHs() != twin.GetTotalNumHs():
                return "tautomer"
        return "identical" if self._is_drawn_as(other) else "salt"

    def _is_drawn_as(self, other: "Compound") -> bool:
        """Tell whether the whole structures differ at most in where electrons are drawn."""
        if self.whole == other.whole:
            return True
        mesomer = rdMolHash.HashFunction.Mesomer
        ours, theirs = (rdMolHash.MolHash(Chem.Mol(one._whole), mesomer) for one in (self, other))
        return bool(ours == theirs) and _geometries(self._whole) == _geometries(other._whole)


def _turns(ours: Chem.Mol, theirs: Chem.Mol, images: list[int]) -> Iterator[list[int]]:
    """A hydrogen may have left either of two places that only stereo tells apart."""
    yield images
    yield from ([images[i] for i in symmetry] for symmetry in _symmetries(ours))
    yield from ([symmetry[i] for i in images] for symmetry in _symmetries(theirs))


def _symmetries(mol: Chem.Mol) -> list[tuple[int, ...]]:
    """Those of the molecule without its stereo, that move where the stereo is."""
    marked = [atom.GetIdx() for atom in mol.GetAtoms() if atom.GetChiralTag()]
    marked += [bond.GetBeginAtomIdx() for bond in mol.GetBonds() if bond.GetStereoAtoms()]
    if not marked or mol.GetNumAtoms() > _MOST_TURNED_ATOMS:
        return []
    flat = _flat(mol)
    found = flat.GetSubstructMatches(flat, uniquify=False)
    distinct = {tuple(symmetry[i] for i in marked): symmetry for symmetry in found}
    distinct.pop(tuple(marked), None)
    return list(distinct.values())[:_MOST_TURNS]


def _has_the_same_stereo(ours: Chem.Mol, theirs: Chem.Mol, images: list[int]) -> bool:
    """Redraw theirs as our tautomer, and compare the stereo that both forms can have."""
    ours, theirs = Chem.RWMol(ours), Chem.RWMol(theirs)
    loose = {match[0] for match in ours.GetSubstructMatches(_EPIMERISABLE)}
    for atom, image in zip(ours.GetAtoms(), images, strict=True):
        twin = theirs.GetAtomWithIdx(image)
        is_in_one = bool(atom.GetChiralTag()) != bool(twin.GetChiralTag())
        if atom.GetTotalNumHs() != twin.GetTotalNumHs() or (is_in_one and atom.GetIdx() in loose):
            atom.SetChiralTag(Chem.ChiralType.CHI_UNSPECIFIED)
            twin.SetChiralTag(Chem.ChiralType.CHI_UNSPECIFIED)
        twin.SetNumExplicitHs(atom.GetTotalNumHs())
        twin.SetNoImplicit(True)
        twin.SetFormalCharge(atom.GetFormalCharge())
        twin.SetIsAromatic(atom.GetIsAromatic())
    is_alike = True
    for bond in ours.GetBonds():
        twin = theirs.GetBondBetweenAtoms(
            images[bond.GetBeginAtomIdx()], images[bond.GetEndAtomIdx()]
        )
        if bond.GetStereoAtoms() and twin.GetStereoAtoms():
            shared = {images[i] for i in bond.GetStereoAtoms()} & set(twin.GetStereoAtoms())
            is_alike &= (_is_cis(bond) == _is_cis(twin)) == (len(shared) != 1)
        elif all(_is_isolated_alkene(one) for one in (bond, twin)):
            is_alike &= bool(bond.GetStereoAtoms()) == bool(twin.GetStereoAtoms())
        for one in (bond, twin):
            one.SetStereo(Chem.BondStereo.STEREONONE)
            one.SetBondDir(Chem.BondDir.NONE)
        twin.SetBondType(bond.GetBondType())
        twin.SetIsAromatic(bond.GetIsAromatic())
    return is_alike and smiles_of(finished(ours)) == smiles_of(finished(theirs))


def _is_isolated_alkene(bond: Chem.Bond) -> bool:
    ends = bond.GetBeginAtom().GetAtomicNum(), bond.GetEndAtom().GetAtomicNum()
    return ends == (6, 6) and bond.GetBondTypeAsDouble() == 2 and not bond.GetIsConjugated()


def _geometries(mol: Chem.Mol) -> list[bool]:
    return sorted(_is_cis(bond) for bond in mol.GetBonds() if bond.GetStereoAtoms())


def _is_cis(bond: Chem.Bond) -> bool:
    return bond.GetStereo() in (Chem.BondStereo.STEREOZ, Chem.BondStereo.STEREOCIS)
