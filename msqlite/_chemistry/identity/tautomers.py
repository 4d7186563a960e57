"""Whether two molecules of one skeleton are tautomers. The caller holds `RDKIT`.

Each place where they differ is judged by itself, so the time does not grow with the rest.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from rdkit import Chem
from rdkit.Chem import rdMolHash
from rdkit.Chem.MolStandardize import rdMolStandardize

from msqlite._chemistry.writing import finished
from msqlite._graphs.components import components

_REACH = 2  # bonds around a change that may bear on it
_MOST_ENUMERATED_ATOMS, _MOST_TAUTOMERS = 100, 200


@cache
def _enumerator() -> rdMolStandardize.TautomerEnumerator:
    enumerator = rdMolStandardize.TautomerEnumerator()
    enumerator.SetMaxTautomers(_MOST_TAUTOMERS)
    enumerator.SetMaxTransforms(2 * _MOST_TAUTOMERS)
    enumerator.SetReassignStereo(False)
    return enumerator


def interconvert(ours: Chem.Mol, theirs: Chem.Mol, images: list[int]) -> bool:
    """Tell whether they are tautomers: H moves among heteroatoms, or by RDKit's rules at C."""
    theirs = Chem.RenumberAtoms(theirs, images)
    on_carbon = []
    for site in _sites(ours, theirs):
        twins = [(ours.GetAtomWithIdx(i), theirs.GetAtomWithIdx(i)) for i in site]
        if sum(_electrons(a) - _electrons(b) for a, b in twins):
            return False  # one place is oxidised, and another reduced
        moved = {a.GetAtomicNum() for a, b in twins if a.GetTotalNumHs() != b.GetTotalNumHs()}
        if moved == {6} or _is_redox(twins):
            return False
        if 6 in moved:
            on_carbon.append(site)

    def agrees(site: set[int]) -> bool:
        return _rdkit_agrees(_cut(ours, site), _cut(theirs, site))

    # Some of RDKit's shifts pass through atoms that end as they began.
    return all(map(agrees, on_carbon)) or agrees(set(range(len(images))))


def _is_redox(twins: list[tuple[Chem.Atom, Chem.Atom]]) -> bool:
    """Tell whether an alcohol and a ketone swap places, as from glucose to fructose."""

    def is_oxidised(before: Chem.Atom, after: Chem.Atom) -> bool:
        doubles = (bond for bond in after.GetBonds() if bond.GetBondTypeAsDouble() == 2)
        partners = (bond.GetOtherAtom(after).GetAtomicNum() for bond in doubles)
        is_saturated = before.GetAtomicNum() == 6 and before.GetTotalDegree() == 4
        return is_saturated and any(element != 6 for element in partners)

    return any(is_oxidised(a, b) for a, b in twins) and any(is_oxidised(b, a) for a, b in twins)


def _electrons(atom: Chem.Atom) -> int:
    return int(atom.GetTotalNumHs() - atom.GetFormalCharge())


def _sites(ours: Chem.Mol, theirs: Chem.Mol) -> Iterator[set[int]]:
    """Yield the atoms around each change, out to single bonds."""
    around: dict[int, dict[int, bool]] = {i: {} for i in range(ours.GetNumAtoms())}
    twins = ((i, ours.GetAtomWithIdx(i), theirs.GetAtomWithIdx(i)) for i in around)
    near = {i for i, a, b in twins if a.GetTotalNumHs() != b.GetTotalNumHs()}
    for bond in ours.GetBonds():
        u, v = bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()
        kinds = {bond.GetBondType(), theirs.GetBondBetweenAtoms(u, v).GetBondType()}
        around[u][v] = around[v][u] = kinds != {Chem.BondType.SINGLE}
        if len(kinds) > 1:
            near |= {u, v}
    for _ in range(_REACH):
        near |= {v for u in near for v in around[u]}
    while rigid := {v for u in near for v, is_rigid in around[u].items() if is_rigid} - near:
        near |= rigid
    return components(near, around.__getitem__)


def _cut(mol: Chem.Mol, site: set[int]) -> Chem.Mol:
    fragment = Chem.RWMol(mol)
    Chem.RemoveStereochemistry(fragment)
    for atom in map(fragment.GetAtomWithIdx, site):
        lost = sum(other.GetIdx() not in site for other in atom.GetNeighbors())
        atom.SetNumExplicitHs(atom.GetTotalNumHs() + lost)
        atom.SetNoImplicit(True)
    fragment.BeginBatchEdit()
    for index in set(range(mol.GetNumAtoms())) - site:
        fragment.RemoveAtom(index)
    fragment.CommitBatchEdit()
    return Chem.MolFromSmiles(Chem.MolToSmiles(fragment)) or finished(fragment.GetMol())


def _rdkit_agrees(a: Chem.Mol, b: Chem.Mol) -> bool:
    def forms(mol: Chem.Mol) -> set[str]:
        with suppress(ValueError, RuntimeError):
            if mol.GetNumAtoms() <= _MOST_ENUMERATED_ATOMS:
                return set(_enumerator().Enumerate(mol).smiles)
        return set()

    kind = rdMolHash.HashFunction.HetAtomTautomerv2
    if rdMolHash.MolHash(Chem.Mol(a), kind) == rdMolHash.MolHash(Chem.Mol(b), kind):
        return True
    return not forms(a).isdisjoint(forms(b))
