"""Matched pairs by RDKit's own fragmentation, and transforms applied as reactions."""

import re
from collections import defaultdict
from functools import cache
from itertools import combinations

from rdkit import Chem
from rdkit.Chem import rdMMPA


def flat(mol):
    return Chem.MolToSmiles(Chem.MolFromSmiles(Chem.MolToSmiles(mol)), isomericSmiles=False)


def _unnumbered(text):
    return Chem.CanonSmiles(re.sub(r"\[\*:\d\]", "*", text))


def naive_pairs(texts, atoms):
    """The places of the molecules that share the rest after one to three cuts."""
    sharing, whole = defaultdict(set), [Chem.CanonSmiles(text) for text in texts]
    for place, text in enumerate(texts):
        sharing[whole[place]].add(place)
        mol = Chem.MolFromSmiles(text)
        for core, rest in rdMMPA.FragmentMol(mol, 3, 100, "*-!@*", resultsAsMols=False):
            for group, pieces in (
                [(core, rest)] if core else [rest.split("."), rest.split(".")[::-1]]
            ):
                if Chem.MolFromSmiles(group).GetNumHeavyAtoms() <= atoms:
                    sharing[_unnumbered(pieces)].add(place)
                    if (
                        not core
                        and (capped := Chem.CanonSmiles(pieces.replace("[*:1]", "[H]"))) in whole
                    ):
                        for other in (i for i, own in enumerate(whole) if own == capped):
                            sharing[place, other] = {place, other}
    pairs = (pair for places in sharing.values() for pair in combinations(sorted(places), 2))
    return {(a, b) for a, b in pairs if whole[a] != whole[b]}


@cache
def _sides(transform):
    """The old group and the new one, with numbered stars."""
    old, new = (
        side if "*:" in side else side.replace("*", "[*:1]") for side in transform.split(">>")
    )
    return Chem.MolFromSmiles(old, sanitize=False), Chem.MolFromSmiles(new, sanitize=False)


def products(text, transform):
    """Yield the SMILES from putting the new group in each place of the old, and the atoms there."""
    old, new = _sides(transform)
    mol = Chem.MolFromSmiles(text)
    mol = Chem.AddHs(mol) if transform.startswith("*[H]>") else mol
    stars = {atom.GetAtomMapNum(): atom.GetIdx() for atom in old.GetAtoms() if atom.GetAtomMapNum()}
    old.UpdatePropertyCache(strict=False)
    query = Chem.AdjustQueryProperties(old, _DUMMIES)
    for match in mol.GetSubstructMatches(query, uniquify=False, maxMatches=10_000):
        ends = {number: match[star] for number, star in stars.items()}
        made = Chem.RWMol(Chem.CombineMols(mol, new))
        made.BeginBatchEdit()
        for atom in set(match) - set(ends.values()):
            made.RemoveAtom(atom)
        if old.GetNumAtoms() == len(stars):
            made.RemoveBond(*ends.values())
        for star in (atom for atom in new.GetAtoms() if atom.GetAtomMapNum()):
            inner = mol.GetNumAtoms() + star.GetNeighbors()[0].GetIdx()
            made.AddBond(ends[star.GetAtomMapNum()], inner, Chem.BondType.SINGLE)
            made.RemoveAtom(mol.GetNumAtoms() + star.GetIdx())
        made.CommitBatchEdit()
        if not Chem.SanitizeMol(made, catchErrors=True):
            around = (mol.GetAtomWithIdx(ends[number]) for number in sorted(ends))
            symbols = (
                a.GetSymbol().lower() if a.GetIsAromatic() else a.GetSymbol() for a in around
            )
            yield flat(made), tuple(symbols)


_DUMMIES = Chem.AdjustQueryParameters.NoAdjustments()
_DUMMIES.makeDummiesQueries = True
