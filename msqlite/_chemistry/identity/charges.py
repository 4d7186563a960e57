"""Makes a molecule as neutral as protons can, and chooses where its other charges are drawn.

The caller holds `RDKIT`.
"""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, pairwise

from rdkit import Chem

from msqlite._chemistry import aromaticity
from msqlite._chemistry.bonds import add_charge
from msqlite._chemistry.writing import finished
from msqlite._graphs.components import components

_ALL = 100_000
CHARGED = Chem.MolFromSmarts("[!+0]")
# A borohydride or a carbocation would need a hydride, and so is neither.
_PROTONATED = Chem.MolFromSmarts("[#7,#8,#15,#16,#33,#34;+;!H0]")
_DEPROTONATED = Chem.MolFromSmarts(
    "[-;$([#6,#14;X0,X1,X2,X3]),$([#7,#15,#33;X1,X2]),$([#8,#16,#34,#52;X1]),$([F,Cl,Br,I;X0])]"
)
# What gives up a proton to balance a charge that stays, the strongest first.
_ACIDS = [
    Chem.MolFromSmarts(f"[+0;!H0;{acid}]")
    for acid in (
        "$([OD1][S,Se;X4]=O)",
        "$([O,S;D1][P,As]=[O,S])",
        "$([O,S;D1][C,S]=[O,S])",
        "$(n1nnnc1),$(n1nncn1)",
        # The hydroxyl of a cationic ring, as in a pyridinium, unless that is an N-oxide.
        "$([O,S;D1]c:[a+]),$([O,S;D1]c:a:[a+]),$([O,S;D1]c:a:a:[a+]);!$(*c:a:[a+]~[D1-])"
        ";!$(*c:[a+]~[D1-]);!$(*c:a:a:[a+]~[D1-])",
    )
]
_FIXED_PAIR = Chem.MolFromSmarts("[+,+2,+3]~[D1-]")  # as in a nitro group or an azide
# Atoms that could hold a positive charge by one more bond, and a negative one by one fewer.
_AMINE = Chem.MolFromSmarts("[#7X3H0+0;!$(*=*)]")
_OXO = Chem.MolFromSmarts("[OX1+0]")
_RESONANT = Chem.MolFromSmarts("[#6,#7,#8,#16,#34;+,-]")
_METAL = Chem.MolFromSmarts(
    "[!D0;!#0;!#1;!#5;!#6;!#7;!#8;!#9;!#14;!#15;!#16;!#17;!#33;!#34;!#35;!#53]"
)
_ORDERS = {1: Chem.BondType.SINGLE, 2: Chem.BondType.DOUBLE, 3: Chem.BondType.TRIPLE}
_MOST_RESONANT_ATOMS, _MOST_FORMS, _MOST_MOVES = 100, 32, 8


def _atoms(mol: Chem.Mol, pattern: Chem.Mol) -> set[int]:
    return {atom for match in mol.GetSubstructMatches(pattern, maxMatches=_ALL) for atom in match}


def has_free_charge(mol: Chem.Mol) -> bool:
    if not mol.HasSubstructMatch(CHARGED):
        return False
    return bool(Chem.GetFormalCharge(mol) or _atoms(mol, CHARGED) - _atoms(mol, _FIXED_PAIR))


def neutralised(mol: Chem.Mol) -> Chem.Mol:
    """Add or remove protons. Adjacent charges cancel; a fixed cation gives a zwitterion."""
    if not mol.HasSubstructMatch(CHARGED):
        return mol
    charges = {i: mol.GetAtomWithIdx(i).GetFormalCharge() for i in _atoms(mol, CHARGED)}
    acids, bases = _atoms(mol, _PROTONATED), _atoms(mol, _DEPROTONATED)
    protons: dict[int, int] = {}  # that each atom gains

    def around(i: int) -> list[int]:
        return [other.GetIdx() for other in mol.GetAtomWithIdx(i).GetNeighbors()]

    for group in components(charges, around):
        if total := sum(charges[i] for i in group):
            sites = _in_canonical_order(mol, group & (acids if total > 0 else bases))
            protons |= dict.fromkeys(sites[: abs(total)], -1 if total > 0 else 1)
    neutral = _with_protons(mol, protons)
    if (excess := Chem.GetFormalCharge(neutral)) <= 0:
        return neutral
    were_anions = {i for i, gained in protons.items() if gained > 0}
    tiers = [*(_atoms(neutral, acid) for acid in _ACIDS), were_anions]
    sites = list(dict.fromkeys(i for tier in tiers for i in _in_canonical_order(neutral, tier)))
    for i in sites[:excess]:
        protons[i] = protons.get(i, 0) - 1
    return _with_protons(mol, protons)


def _in_canonical_order(mol: Chem.Mol, atoms: set[int]) -> list[int]:
    if len(atoms) < 2:
        return list(atoms)
    return sorted(atoms, key=list(Chem.CanonicalRankAtoms(mol)).__getitem__)


def _with_protons(mol: Chem.Mol, protons: dict[int, int]) -> Chem.Mol:
    if not any(protons.values()):
        return mol
    changed = _kekulised(mol) or Chem.RWMol(mol)
    drawn = []  # hydrogens that are atoms, as isotopes are
    for i, gained in protons.items():
        atom = changed.GetAtomWithIdx(i)
        if atom.GetTotalNumHs() + gained < 0:
            drawn.append(next(h.GetIdx() for h in atom.GetNeighbors() if h.GetAtomicNum() == 1))
        atom.SetNumExplicitHs(max(0, atom.GetTotalNumHs() + gained))
        atom.SetNoImplicit(True)
        atom.SetFormalCharge(atom.GetFormalCharge() + gained)
    for i in sorted(drawn, reverse=True):
        changed.RemoveAtom(i)
    return _perceived(changed) or finished(changed)


def _kekulised(mol: Chem.Mol) -> Chem.RWMol | None:
    with suppress(ValueError, RuntimeError):
        Chem.Kekulize(copy := Chem.RWMol(mol), clearAromaticFlags=True)
        return copy
    return None


def _perceived(mol: Chem.RWMol) -> Chem.Mol | None:
    copy = mol.GetMol()
    copy.UpdatePropertyCache(strict=False)
    return finished(copy) if aromaticity.perceive(copy, aromaticity.PERCEPTION) else None


def one_resonance_form(mol: Chem.Mol) -> Chem.Mol:
    """Choose a canonical place for a delocalised charge, as in imidazolium or a cyanine.

    One charge moves at a time, as there can be exponentially many forms.
    """
    is_small = mol.GetNumAtoms() <= _MOST_RESONANT_ATOMS
    if is_small and has_free_charge(mol) and not mol.HasSubstructMatch(_METAL):
        for _ in range(_MOST_MOVES):
            if not (forms := list(islice(_forms(mol), _MOST_FORMS))):
                break
            if (best := min([mol, *forms], key=_preference)) is mol:
                break
            mol = best
    return mol


def _preference(mol: Chem.Mol) -> tuple[int, int, int, str]:
    """Few charges, with the positive ones on nitrogen and the negative ones on oxygen."""
    charged = [mol.GetAtomWithIdx(i) for i in _atoms(mol, CHARGED)]
    elsewhere = sum(a.GetAtomicNum() != (7 if a.GetFormalCharge() > 0 else 8) for a in charged)
    return len(charged), -len(mol.GetAromaticAtoms()), elsewhere, Chem.MolToSmiles(mol)


def _forms(mol: Chem.Mol) -> Iterator[Chem.Mol]:
    """Yield the resonance forms in which one charge has moved along alternating bonds."""
    if (kekule := _kekulised(mol)) is None:
        return
    fixed, amines = _atoms(mol, _FIXED_PAIR), _atoms(kekule, _AMINE)
    anions, oxygens = _atoms(kekule, _DEPROTONATED) - fixed, _atoms(kekule, _OXO)
    for start in sorted(_atoms(mol, _RESONANT) - fixed):
        atom = mol.GetAtomWithIdx(start)
        if (charge := atom.GetFormalCharge()) < 0:
            ends = oxygens if start in anions else set()
        elif atom.GetIsAromatic() and atom.GetAtomicNum() != 7:  # a pyrylium stays one
            ends = anions | {i for i in amines if mol.GetAtomWithIdx(i).GetIsAromatic()}
        else:
            ends = anions | amines
        first_step = -1 if charge > 0 and atom.GetAtomicNum() != 6 else 1
        for path, last_step in _alternating_paths(kekule, start, first_step, fixed):
            # A cation's new atom gains a bond, and an anion's loses one.
            arrives = path[-1] in ends and last_step == charge
            if arrives and (form := _moved(kekule, path, first_step, charge)):
                yield form


def _alternating_paths(
    mol: Chem.Mol, start: int, first_step: int, fixed: set[int]
) -> Iterator[tuple[list[int], int]]:
    """Yield a shortest path to each atom, and its last bond's change of order: 1 or -1."""
    queue, seen = deque([([start], first_step)]), set()
    while queue:
        path, step = queue.popleft()
        for bond in mol.GetAtomWithIdx(path[-1]).GetBonds():
            other, order = bond.GetOtherAtomIdx(path[-1]), bond.GetBondTypeAsDouble()
            can_change = bond.GetBondType() in _ORDERS.values() and order + step in _ORDERS
            is_free = other not in path and other not in fixed and not bond.GetStereo()
            if can_change and is_free and (other, step) not in seen:
                seen.add((other, step))
                yield [*path, other], step
                if mol.GetAtomWithIdx(other).GetAtomicNum() in (6, 7):
                    queue.append(([*path, other], -step))


def _moved(kekule: Chem.Mol, path: list[int], step: int, charge: int) -> Chem.Mol | None:
    form = Chem.RWMol(kekule)
    for i, gained in ((path[0], -charge), (path[-1], charge)):
        add_charge(form.GetAtomWithIdx(i), gained)
    for ends in pairwise(path):
        bond = form.GetBondBetweenAtoms(*ends)
        bond.SetBondType(_ORDERS[int(bond.GetBondTypeAsDouble()) + step])
        step = -step
    return _perceived(form)
