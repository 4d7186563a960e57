"""Finds the bond orders, charges and hydrogens that a table leaves out, from the atoms' valences.

Each atom has a usual state and a few others: charged, or with a hydrogen that is not listed. A
conjugated system takes the fewest other states that leave it a Kekulé form.
"""

from collections import defaultdict
from collections.abc import Container, Hashable, Iterator
from functools import cache, cached_property
from itertools import combinations, product
from math import acos, degrees, dist
from typing import NamedTuple

from rdkit import Chem

from msqlite._chemistry import aromaticity
from msqlite._chemistry.atom_tables.table import ANY, OPEN, Bond, Table
from msqlite._chemistry.lock import RDKIT
from msqlite._errors import GraphError
from msqlite._graphs.components import components

# The valences of each nonmetal, by its number of outer electrons.
_ELECTRONS = {
    symbol: electrons
    for electrons, group in enumerate(["B", "C Si", "N P As", "O S Se Te", "F Cl Br I"], 3)
    for symbol in group.split()
} | {"H": 7}
_FIRST_ROWS = {"H", "B", "C", "N", "O", "F"}  # these are never hypervalent
_MOST_STEPS = 200_000
_MOST_FORMS = 40
_AROMATIC = Chem.MolFromSmarts("*:*")

_TAUTOMER = "the file fits several tautomers or ions, and one was chosen"


class _State(NamedTuple):
    unsaturation: int  # what the atom's open bonds have beyond single
    charge: int


_NH = _State(unsaturation=0, charge=0)  # of a nitrogen with two neighbours
_BESIDE_CARBONYL, _BESIDE_FUSION = 6, 3  # what such an NH counts for, as degrees of its angle


class _Verdict(NamedTuple):
    rank: tuple[int, int]  # least for the most aromatic form, and then for the fewest charges
    molecule: Hashable  # the same for resonance forms, and for forms that symmetry swaps


class _Form(NamedTuple):
    """One way to complete a conjugated system."""

    states: dict[int, _State]
    orders: dict[tuple[int, int], int]  # of the multiple bonds


def is_nonmetal(symbol: str) -> bool:
    return symbol in _ELECTRONS


def solved(table: Table, complete: Container[int]) -> Table:
    """Find bond orders and charges. Atoms in `complete` have all their hydrogens listed."""
    return _Solver(table, complete).solved()


def _without_pentavalent_nitrogen(table: Table) -> Table:
    """Part the charges of nitro groups, N-oxides and azides that are drawn with none."""
    atoms, bonds = list(table.atoms), list(table.bonds)
    for place, (u, v, order, _) in enumerate(bonds):
        for centre, end in ((u, v), (v, u)) if order in (2, 3) else ():
            if atoms[centre].symbol != "N" or atoms[end].symbol != ("O" if order == 2 else "N"):
                continue
            kinds = [bond.kind for bond in bonds if centre in bond[:2]]
            if sum(1.5 if kind == OPEN else kind for kind in kinds) == 5:
                atoms[centre] = atoms[centre]._replace(charge=1)
                atoms[end] = atoms[end]._replace(charge=-1)
                bonds[place] = Bond(u, v, order - 1)
    return Table(atoms, bonds)


@cache
def _valence(symbol: str, charge: int, at_least: int) -> int | None:
    electrons = _ELECTRONS[symbol] - (-abs(charge) if symbol == "H" else charge)
    lowest = min(electrons, 8 - electrons)
    highest = lowest if symbol in _FIRST_ROWS else electrons
    return next((n for n in range(lowest, highest + 1, 2) if n >= at_least), None)


class _Solver:
    def __init__(self, table: Table, complete: Container[int]) -> None:
        table = _without_pentavalent_nitrogen(table)
        self._table, self._complete, self._steps = table, complete, 0
        self._symbols = [atom.symbol for atom in table.atoms]
        self._around = table.neighbours()
        self._used = [0] * len(table.atoms)  # of each atom's valence, with open bonds as single
        self._open: dict[int, list[int]] = defaultdict(list)
        self._on_metal: set[int] = set()  # such a bond may stand for a hydrogen
        for u, v, kind, _ in table.bonds:
            if kind == ANY or not all(self._symbols[i] in _ELECTRONS for i in (u, v)):
                self._on_metal |= {u, v}
                continue
            if kind == OPEN:
                self._open[u].append(v)
                self._open[v].append(u)
                kind = 1
            self._used[u] += kind
            self._used[v] += kind

    def solved(self) -> Table:
        atoms, warning = list(self._table.atoms), None
        charges = {
            i: self._states(i)[0].charge
            for i, (symbol, _, charge, _) in enumerate(atoms)
            if symbol in _ELECTRONS
            and _valence(symbol, charge, self._used[i]) != self._used[i]
            and not (i in self._open or i in self._on_metal)
        }
        orders: dict[tuple[int, int], int] = {}
        for system in components(self._open, self._open.__getitem__):
            form, is_guess = self._best(self._forms(system))
            charges |= {i: state.charge for i, state in form.states.items()}
            orders |= form.orders
            warning = _TAUTOMER if is_guess else warning
        for i, charge in charges.items():
            if charge != atoms[i].charge:
                atoms[i] = atoms[i]._replace(charge=charge)
                for j in self._anion_beside(i, charges) if charge > 0 else ():
                    charges[j] = -1
                    atoms[j] = atoms[j]._replace(charge=-1)
        bonds = [
            Bond(u, v, orders.get((min(u, v), max(u, v)), 1) if kind == OPEN else kind)
            for u, v, kind, _ in self._table.bonds
        ]
        return Table(atoms, bonds, warning)

    def _anion_beside(self, cation: int, charges: dict[int, int]) -> list[int]:
        """Find the atom of an oxide, azide or diazo group that has a charge and no hydrogen."""
        around = self._around[cation]
        if any(charges.get(i, self._table.atoms[i].charge) for i in around):
            return []
        kind = "N" if len(around) == 2 and self._used[cation] == 4 else "O"
        unsaturated = (i for i in around if i in charges and i not in self._open)
        return [i for i in unsaturated if self._symbols[i] == kind and i not in self._complete][:1]

    def _states(self, i: int) -> list[_State]:
        """List an atom's states, the usual one first."""
        symbol, stated = self._symbols[i], self._table.atoms[i].charge
        charges = [stated] if stated or symbol == "H" else [0, *self._likely_charges(i)]
        if i in self._open and not stated and self._is_nitro(i):
            charges = [1]
        states = [
            _State(unsaturation, charge)
            for charge in charges
            for unsaturation in self._unsaturations(i, charge)
        ]
        if not states:
            raise GraphError(f"the bonds and hydrogens of atom {i + 1} ({symbol}) fit no valence")
        return states

    def _unsaturations(self, i: int, charge: int) -> list[int]:
        """List the extra bond orders an atom may have at a charge. Hydrogens fill the rest."""
        symbol, stated, around = self._symbols[i], self._table.atoms[i].charge, self._around[i]
        used, opened = self._used[i], len(self._open.get(i, ()))
        is_tetrahedral = opened and len(around) == 4
        is_hypervalent = is_tetrahedral and not charge and symbol not in _FIRST_ROWS  # as a sulfone
        if (valence := _valence(symbol, charge, max(used, 5) if is_hypervalent else used)) is None:
            return []
        spare = valence - used
        is_nitro_oxygen = opened and symbol == "O" and self._is_nitro(around[0])
        if is_tetrahedral or is_nitro_oxygen or (i in self._complete and i not in self._on_metal):
            # It gets no hydrogens, so its open bonds must take it all, each up to a triple bond.
            return [spare] if spare <= 2 * opened else []
        if not opened:
            # R3S and R4P are cations rather than hydrides.
            is_onium = not stated and used == len(around) == _valence(symbol, 1, 0)
            return [] if is_onium and spare and symbol not in _FIRST_ROWS else [0]
        if charge != stated:  # a cation such as pyridinium; an anion would be a guess
            return [spare] if charge > 0 and spare <= 1 else []
        # An aromatic carbon and an iminium have a double bond. Others may be as pyrrole's NH.
        is_aromatic_carbon = symbol == "C" and not charge and used == len(around)
        is_unsaturated = is_aromatic_carbon or (symbol == "N" and charge > 0)
        return [0] if not spare else [1] if is_unsaturated and i not in self._on_metal else [1, 0]

    def _is_nitro(self, i: int) -> bool:
        oxides = [j for j in self._around[i] if self._symbols[j] == "O" and self._around[j] == [i]]
        return self._symbols[i] == "N" and len(self._around[i]) == 3 and len(oxides) > 1

    def _likely_charges(self, i: int) -> list[int]:
        symbol, around = self._symbols[i], self._around[i]
        if symbol in ("N", "O", "S", "Se", "P", "As"):
            # An alcohol or amine that lacks its hydrogen is a sign of an incomplete list.
            is_plain = around and all(
                self._symbols[j] == "H" or (self._symbols[j] == "C" and len(self._around[j]) == 4)
                for j in around
            )
            return [1] if is_plain and symbol != "S" else [1, -1]
        is_isonitrile = symbol == "C" and [self._symbols[j] for j in around] == ["N"]
        is_halide = _ELECTRONS[symbol] == 7 and not around
        return [-1] if symbol == "B" or is_isonitrile or is_halide else [1] * (symbol == "I")

    def _forms(self, system: set[int]) -> list[_Form]:
        """List a system's forms with the fewest unusual states, and any more aromatic ones."""
        order = sorted(system, key=lambda i: (self._heavy_degree(i), i))
        states = {i: self._states(i) for i in order}
        usual = {i: choices[0] for i, choices in states.items()}
        variable = [i for i in order if len(states[i]) > 1]
        total = sum(state.unsaturation for state in usual.values())
        found: list[_Form] = []
        fewest = len(variable)
        for count in range(len(variable) + 1):
            if count > fewest + 2:
                break
            for changes in self._changes(variable, states, count):
                gain = sum(new.unsaturation - usual[i].unsaturation for i, new in changes.items())
                adds_charges = sum(state.charge != usual[i].charge for i, state in changes.items())
                if (total + gain) % 2 or (count > fewest and adds_charges):
                    continue
                if (orders := self._kekule_form(usual | changes)) is not None:
                    found.append(_Form(usual | changes, orders))
                    fewest = min(fewest, count)
            if found and all(i in self._complete for i in variable):
                break
        if not found:
            raise GraphError(
                f"no bond orders around atom {min(system) + 1} fit its hydrogens and charges"
            )
        return found[:_MOST_FORMS]

    def _changes(
        self, variable: list[int], states: dict[int, list[_State]], count: int
    ) -> Iterator[dict[int, _State]]:
        for atoms in combinations(variable, count):
            for choice in product(*(states[i][1:] for i in atoms)):
                self._step(1)
                yield dict(zip(atoms, choice, strict=True))

    def _kekule_form(self, states: dict[int, _State]) -> dict[tuple[int, int], int] | None:
        """Pair the unsaturated atoms by backtracking, the one with the fewest partners first."""
        stack: list[tuple[dict[int, int], list[tuple[int, int]]]]
        stack = [({i: state.unsaturation for i, state in states.items() if state.unsaturation}, [])]
        while stack:
            left, pairs = stack.pop()
            if not left:
                return {pair: 1 + pairs.count(pair) for pair in pairs}
            self._step(1)
            u, partners = -1, None
            for i in left:
                around = [j for j in self._open[i] if j in left]
                if partners is None or len(around) < len(partners):
                    u, partners = i, around
                    if len(around) < 2:
                        break
            self._step(len(left) // 50)
            for v in partners or ():
                rest = dict(left)
                for i in (u, v):
                    if (count := rest.pop(i) - 1) > 0:
                        rest[i] = count
                stack.append((rest, [*pairs, (min(u, v), max(u, v))]))
        return None

    def _step(self, count: int) -> None:
        self._steps += count
        if self._steps > _MOST_STEPS:
            raise GraphError("the record leaves too many bond orders and charges open: use its SDF")

    def _heavy_degree(self, i: int) -> int:
        return sum(self._symbols[j] != "H" for j in self._around[i])

    def _best(self, forms: list[_Form]) -> tuple[_Form, bool]:
        """Choose the most aromatic, then the least charged. Tell if another molecule is as good."""
        if len(forms) == 1:
            return forms[0], False
        with RDKIT:
            judged = [self._judged(form) for form in forms]
        best = min(range(len(forms)), key=lambda i: (judged[i].rank, -self._support(forms[i])))
        rivals = {molecule for rank, molecule in judged if rank == judged[best].rank}
        return forms[best], len(rivals) > 1

    def _support(self, form: _Form) -> float:
        """Score a tautomer, in degrees. A ring's angle is wider at NH than at N.

        Where angles are alike, an NH is most often beside a carbonyl or a ring fusion.
        """
        score = 0.0
        for i, state in form.states.items():
            around = self._around[i]
            if self._symbols[i] == "N" and len(around) == 2 and state == _NH:
                a, b, c = (self._table.atoms[j].position for j in (i, *around))
                u, v, w = dist(a, b), dist(a, c), dist(b, c)
                cosine = (u * u + v * v - w * w) / (2 * u * v) if u * v else 0
                score += degrees(acos(max(-1, min(1, cosine))))
                has_carbonyl = any(self._used[j] > len(self._around[j]) for j in around)
                score += _BESIDE_CARBONYL * has_carbonyl
                score += _BESIDE_FUSION * any(len(self._open.get(j, ())) == 3 for j in around)
        return score

    def _judged(self, form: _Form) -> _Verdict:
        mol, classes = self._skeleton
        mol = Chem.Mol(mol)
        for (u, v), order in form.orders.items():
            mol.GetBondBetweenAtoms(u, v).SetBondType(Chem.BondType.values[order])
        charges = [state.charge for state in form.states.values() if state.charge]
        hydrogens = []
        for i, (unsaturation, charge) in form.states.items():
            if charge:
                mol.GetAtomWithIdx(i).SetFormalCharge(charge)
            used = self._used[i] + unsaturation
            hydrogens += [classes[i]] * ((_valence(self._symbols[i], charge, used) or 0) - used)
        aromatic = 0
        if not aromaticity.is_tangled(mol):
            mol.UpdatePropertyCache(strict=False)
            Chem.SetAromaticity(mol)
            pairs = mol.GetSubstructMatches(_AROMATIC, maxMatches=10_000)
            # One that the file has as single or double counts against the form.
            aromatic = sum(1 if v in self._open.get(u, ()) else -1 for u, v in pairs)
        return _Verdict((-aromatic, len(charges)), (sum(charges), *sorted(hydrogens)))

    @cached_property
    def _skeleton(self) -> tuple[Chem.Mol, list[int]]:
        """The molecule with its open bonds single, and each atom's symmetry class."""
        bonds = [Bond(u, v, 1 if k == OPEN else k) for u, v, k, _ in self._table.bonds]
        block = self._table._replace(bonds=bonds).block("")
        mol = Chem.MolFromMolBlock(block, sanitize=False, removeHs=False)
        if mol is None:
            raise GraphError("the record has an atom or a bond that cannot be read")
        for i in self._open:
            mol.GetAtomWithIdx(i).SetFormalCharge(0)
        mol.UpdatePropertyCache(strict=False)
        if aromaticity.is_tangled(mol):
            return mol, list(range(mol.GetNumAtoms()))
        Chem.GetSymmSSSR(mol)
        return mol, list(Chem.CanonicalRankAtoms(mol, breakTies=False, includeChirality=False))
