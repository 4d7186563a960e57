"""Matched molecular pairs, by Hussain and Rea's index. See "Matched pairs" in docs/algorithms.md.

Cutting a molecule at one to four single bonds leaves a small group, and the pieces around it. Two
molecules whose pieces are the same differ in that one place.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import lru_cache
from hashlib import blake2b
from itertools import permutations
from typing import NamedTuple

from msqlite._chemistry.fragments import Cuttable, Port, renumbered
from msqlite._core.molecules.pieces import Pieces
from msqlite._core.molecules.traits import Scanner
from msqlite._errors import GraphError
from msqlite._graphs.components import components
from msqlite._values.conversion import as_drawn, molecule
from msqlite._values.parents import parent_smiles
from msqlite._values.queries import Poll

_MOST_CUTS = 4
# In atoms. Ethyl to methoxy then ties with its linker, C to O, and wins as it has fewer cuts.
_CUT_COST = 2


class Group(NamedTuple):
    smiles: str  # its stars are numbered in the order of the pieces
    atoms: int


class Fragmentation(NamedTuple):
    pieces: tuple[int, ...]  # their keys, in rising order
    group: Group
    context: tuple[str, ...]  # each piece's atom at its cut


class Fragmented(NamedTuple):
    key: tuple[int, ...]  # equal for equal molecules
    # Each with the keys of the molecule's other components, which must be the same too.
    fragmentations: list[tuple[tuple[int, ...], Fragmentation]]


class Transform(NamedTuple):
    is_turned: bool  # it leads from the second molecule to the first
    text: str
    context: tuple[str, ...]


_HYDROGEN, _BOND = Group("*[H]", 0), Group("[*:1][*:2]", 0)
_group_smiles: dict[object, str] = {}  # by a group's atoms, bonds and ports, as few are distinct


def fragment_each(most_atoms: int, values: list[object], poll: Poll) -> list[Fragmented | str]:
    """Fragment each value's parent, or say why it has none."""
    outcomes: list[Fragmented | str] = []
    scanner = Scanner()
    _group_smiles.clear()
    for value in values:
        poll()
        try:
            is_own_parent = isinstance(value, str) and scanner.smiles(value) == 0
            mol = as_drawn(value) if is_own_parent else molecule(parent_smiles(value))
            outcomes.append(_fragmented(Cuttable(mol), most_atoms, poll))
        except GraphError as error:
            outcomes.append(str(error))
    return outcomes


@lru_cache(maxsize=1024)
def _number_of(label: str, degree: int) -> int:
    return int.from_bytes(blake2b(f"{label} {degree}".encode(), digest_size=7).digest())


def _fragmented(mol: Cuttable, most_atoms: int, poll: Poll) -> Fragmented:
    bonds = [(u, v, _number_of(label, 0), v not in mol.rigid[u]) for u, v, label in mol.edges]
    key = Pieces(list(map(_number_of, mol.labels, mol.total_degrees)), bonds).key
    whole = list(map(key, range(len(mol.labels))))  # rooted at each atom
    parts = list(components(range(len(whole)), mol.bonds.__getitem__))
    part_keys = [min(whole[v] for v in part) for part in parts]
    found: dict[tuple[tuple[int, ...], Fragmentation], None] = {}
    for place, part in enumerate(parts):
        others = tuple(sorted(part_keys[:place] + part_keys[place + 1 :]))
        for v in part:
            if mol.total_degrees[v] > len(mol.bonds[v]):
                found[others, Fragmentation((whole[v],), _HYDROGEN, (mol.symbols[v],))] = None
        for atoms, cuts in _groups(mol, part, most_atoms):
            poll()
            keyed = sorted((key(outer, inner), inner, outer) for inner, outer in cuts)
            group = _group(mol, atoms, [inner for _, inner, _ in keyed]) if atoms else _BOND
            context = tuple(mol.symbols[outer] for _, _, outer in keyed)
            found[others, Fragmentation(tuple(cut[0] for cut in keyed), group, context)] = None
    return Fragmented(tuple(sorted(part_keys)), list(found))


def _groups(
    mol: Cuttable, part: set[int], most_atoms: int
) -> Iterator[tuple[list[int], list[tuple[int, int]]]]:
    """Yield the atoms of each small group, and the inner and outer end of each cut around it."""
    for u, v in mol.cuts:  # a bare bond, but not to a lone atom: methyl to mesyl is no insertion
        if u in part and len(mol.bonds[u]) > 1 and len(mol.bonds[v]) > 1:
            yield [], [(u, v), (v, u)]
    blocks = [sorted(block) for block in components(sorted(part), mol.rigid.__getitem__)]
    block_of = {v: number for number, block in enumerate(blocks) for v in block}
    exits = [
        [(v, w) for v in block for w in mol.bonds[v].keys() - mol.rigid[v]] for block in blocks
    ]
    for first, block in enumerate(blocks):
        if len(block) > most_atoms:
            continue
        # Each open exit is cut, or takes a later block in. So each group comes once.
        stack = [(block, exits[first], list[tuple[int, int]]())]
        while stack:
            atoms, open_exits, cuts = stack.pop()
            if not open_exits:
                if cuts:
                    yield atoms, cuts
                continue
            (inner, outer), *rest = open_exits
            if len(cuts) < _MOST_CUTS:
                stack.append((atoms, rest, [*cuts, (inner, outer)]))
            if (other := block_of[outer]) > first and len(atoms) + len(blocks[other]) <= most_atoms:
                onward = [one for one in exits[other] if one != (outer, inner)]
                stack.append((atoms + blocks[other], rest + onward, cuts))


def _group(mol: Cuttable, atoms: list[int], inner_ends: list[int]) -> Group:
    places = {v: place for place, v in enumerate(atoms)}
    shape = (
        *(places[v] for v in inner_ends),
        *(
            (
                mol.labels[v],
                mol.total_degrees[v],
                *((places.get(w), b) for w, b in mol.bonds[v].items()),
            )
            for v in atoms
        ),
    )
    if (smiles := _group_smiles.get(shape)) is None:
        ports: list[Port] = [(v, (len(inner_ends) > 1) * n) for n, v in enumerate(inner_ends, 1)]
        smiles = _group_smiles[shape] = mol.smiles(sorted(atoms), ports)
    return Group(smiles, len(atoms))


class PairIndex:
    """Distinct molecules, numbered as they are added, by the pieces of their fragmentations."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[int, ...], int] = {}
        self._sharing: dict[object, list[tuple[int, Group]]] = defaultdict(list)
        self._own: list[list[tuple[Fragmentation, list[tuple[int, Group]]]]] = []

    def add(self, one: Fragmented) -> int:
        number = self._numbers.setdefault(one.key, len(self._own))
        if number == len(self._own):
            self._own.append([])
            for others, fragmentation in one.fragmentations:
                sharing = self._sharing[others, fragmentation.pieces]
                sharing.append((number, fragmentation.group))
                self._own[number].append((fragmentation, sharing))
        return number

    def partners(self, number: int) -> Iterator[tuple[int, Transform]]:
        """Yield each later molecule that pairs with this one, with the smallest of its changes."""
        best: dict[int, tuple[int, list[tuple[Fragmentation, Group]]]] = {}
        for own, sharing in self._own[number]:
            cuts = len(own.pieces)
            for other, group in sharing:
                if other > number:
                    size = own.group.atoms + group.atoms + _CUT_COST * cuts
                    cost = size * (_MOST_CUTS + 1) + cuts  # of equal sizes, the fewest cuts
                    if other not in best or cost < best[other][0]:
                        best[other] = cost, []
                    if cost == best[other][0]:
                        best[other][1].append((own, group))
        for other in sorted(best):
            options = (_transform(*option) for option in best[other][1])
            yield other, min(options, key=lambda option: (option.text, option.context))


def _transform(own: Fragmentation, other: Group) -> Transform:
    """If a change is its own reverse, as a turned amide is, the larger piece gets the number 1."""
    classes = tuple(map(own.pieces.index, own.pieces))  # equal pieces get one number
    text, ways = _spellings(own.group, other, classes)
    is_turned = max(ways, key=lambda way: [own.pieces[i] for i in way[1]])[0]
    contexts = (
        tuple(own.context[i] for i in order) for turned, order in ways if turned == is_turned
    )
    return Transform(is_turned, text, min(contexts))


@lru_cache(maxsize=1 << 16)
def _spellings(
    first: Group, second: Group, classes: tuple[int, ...]
) -> tuple[str, list[tuple[bool, Sequence[int]]]]:
    """Give a change's one text, and each way to get it: whether turned, and the pieces by star.

    The smaller group comes first. Pieces of one class are equal, so either may stand for the other.
    """
    orders = list(permutations(range(len(classes))))
    ways: dict[tuple[int, str, str], list[tuple[bool, Sequence[int]]]] = defaultdict(list)
    for order in orders:
        ours = renumbered(first.smiles, order)
        for alike in orders:
            if all(classes[i] == classes[j] for i, j in zip(order, alike, strict=True)):
                theirs = renumbered(second.smiles, alike)
                ways[first.atoms, ours, theirs].append((False, order))
                ways[second.atoms, theirs, ours].append((True, order))
    least = min(ways)
    return f"{least[1]}>>{least[2]}", ways[least]
