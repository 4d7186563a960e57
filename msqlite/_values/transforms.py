"""The change from one molecule to another, as whole groups.

The molecules are mapped onto each other so that as much as can be is the same. What stays is made
of whole rings and multiple bonds, and hangs together in the same way in both. All else has changed.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import islice, permutations
from typing import NamedTuple

from msqlite._chemistry.fragments import Cuttable, Port
from msqlite._core.verifier.pairs import compare
from msqlite._graphs.graph import Graph
from msqlite._values.conversion import molecule
from msqlite._values.costs import Costs, Tariff
from msqlite._values.questions import Poll, Question

_LIKENESS = Costs("", Tariff(change=3000), Tariff(change=1500), ring=2000)
_MOST_NUMBERINGS = 120
_MOST_MOVED_ATOMS = 30  # of two isomeric groups together
_SMALLEST_CORE = 3


class _Group(NamedTuple):
    atoms: frozenset[int]
    ports: list[tuple[int | None, int]]  # its atom, and the kept atom by the first's numbering


def transform(a: object, b: object, poll: Poll) -> str:
    return between(Cuttable(molecule(a)), Cuttable(molecule(b)), poll)


def between(
    first: Cuttable, second: Cuttable, poll: Poll, hint: Sequence[int | None] | None = None
) -> str:
    """`hint` maps the vertices of their usual graphs, and spares the search for a mapping."""
    if hint is None:
        ours, theirs = (bytes(Graph(mol.labels, mol.edges)) for mol in (first, second))
        query = Question(None, ours, _LIKENESS).prepared()
        best = compare(query, theirs, query.units(1e9), poll, with_mapping=True)
        assert best is not None
        images = {v: w for v, w in enumerate(best[1]) if w is not None}
    else:
        pairs = zip(first.of_vertex, hint, strict=True)
        images = {v: second.of_vertex[w] for v, w in pairs if w is not None}
    kept = _anchored(first, second, images, _alike_pieces(first, second, images))
    sides = _groups(first, {v: v for v in kept}), _groups(second, {images[v]: v for v in kept})
    sides = _without_shared_bonds(*sides)
    size = sum(len(group.atoms) for side in sides for group in side)
    if any(sides) and sorted(first.labels) == sorted(second.labels):
        # The mapping cannot tell which part has moved.
        size = max(size, min(_MOST_MOVED_ATOMS, 2 * (len(first.labels) - _SMALLEST_CORE)))
    if size and (single := _single_cut(first, second, size, poll)):
        return single
    tries = _MOST_NUMBERINGS if hint is None else 1
    sites = sorted(_site_text(first, second, *site, tries) for site in _sites(*sides))
    sites.sort(key=lambda site: not all(site))  # whole parts that come or go have no counterpart
    return ">>".join(".".join(filter(None, (site[side] for site in sites))) for side in (0, 1))


def _components(
    vertices: Iterable[int], around: Callable[[int], Iterable[int]]
) -> Iterator[set[int]]:
    left = dict.fromkeys(vertices)
    while left:
        stack = [left.popitem()[0]]
        found = set(stack)
        while stack:
            for other in around(stack.pop()):
                if other in left:
                    del left[other]
                    found.add(other)
                    stack.append(other)
        yield found


def _alike_pieces(first: Cuttable, second: Cuttable, images: dict[int, int]) -> list[set[int]]:
    def is_alike(v: int) -> bool:
        w = images.get(v)
        if w is None or (first.labels[v], first.valences[v]) != (
            second.labels[w],
            second.valences[w],
        ):
            return False
        rigid = first.rigid[v]
        return {images.get(u): label for u, label in rigid.items()} == second.rigid[w]

    units = _components(range(len(first.bonds)), first.rigid.__getitem__)
    alike = {v for unit in units if all(map(is_alike, unit)) for v in unit}

    def around(v: int) -> list[int]:
        return [u for u in first.bonds[v] if u in alike and images[u] in second.bonds[images[v]]]

    # An end atom with two changed neighbours belongs to their group, as in CH3 to CF3.
    for v in sorted(alike - first.in_rings):
        degree = max(len(first.bonds[v]), len(second.bonds[images[v]]))
        if len(around(v)) == 1 and degree > 2 and not first.rigid[v]:
            alike.remove(v)
    return list(_components(sorted(alike), around))


def _groups(mol: Cuttable, kept: dict[int, int]) -> list[_Group]:
    """List the changed groups. A cuttable bond between kept atoms is a group of no atoms."""
    changed = (v for v in range(len(mol.bonds)) if v not in kept)
    groups = [
        _Group(
            frozenset(atoms),
            [(v, kept[w]) for v in sorted(atoms) for w in mol.bonds[v] if w in kept],
        )
        for atoms in _components(changed, mol.bonds.__getitem__)
    ]
    bonds = (sorted((kept[v], kept[w])) for v, w in mol.cuts if v in kept and w in kept)
    return groups + [_Group(frozenset(), [(None, u), (None, v)]) for u, v in sorted(bonds)]


def _without_shared_bonds(
    ours: list[_Group], theirs: list[_Group]
) -> tuple[list[_Group], list[_Group]]:
    def own(groups: list[_Group], others: list[_Group]) -> list[_Group]:
        bonds = {tuple(group.ports) for group in others if not group.atoms}
        return [group for group in groups if group.atoms or tuple(group.ports) not in bonds]

    return own(ours, theirs), own(theirs, ours)


def _anchored(
    first: Cuttable, second: Cuttable, images: dict[int, int], pieces: list[set[int]]
) -> set[int]:
    """Drop each piece that the mapping has moved, and each lone atom on a changed chain."""

    def links(mol: Cuttable, kept: dict[int, int]) -> dict[tuple[int, int], bool]:
        return {
            (u, v): not mol.in_rings.isdisjoint(group.atoms)
            for group in _groups(mol, kept)
            for (_, u), (_, v) in permutations(group.ports, 2)
        }

    def is_a_whole_part(piece: set[int]) -> bool:
        mapped = {images[v] for v in piece}
        return all(
            piece >= first.bonds[v].keys() and mapped >= second.bonds[images[v]].keys()
            for v in piece
        )

    pieces = sorted(pieces, key=lambda piece: (is_a_whole_part(piece), -len(piece), min(piece)))
    while len(pieces) > 1:
        kept = set[int]().union(*pieces)
        ours, theirs = (
            links(first, {v: v for v in kept}),
            links(second, {images[v]: v for v in kept}),
        )
        shared = {
            link: by_ring and theirs[link] for link, by_ring in ours.items() if link in theirs
        }
        held, loose = set(pieces[0]), [piece for piece in pieces[1:] if not is_a_whole_part(piece)]
        while joined := [
            piece
            for piece in loose
            if any(
                u in held and v in piece and (len(piece) > 1 or by_ring)
                for (u, v), by_ring in shared.items()
            )
        ]:
            held.update(*joined)
            loose = [piece for piece in loose if piece not in joined]
        if not loose:
            break
        pieces.remove(loose[-1])
    return set[int]().union(*pieces)


def _sites(ours: list[_Group], theirs: list[_Group]) -> Iterator[tuple[list[_Group], list[_Group]]]:
    """Gather the groups of both molecules that share a kept atom."""
    groups = [*ours, *theirs]
    ports = [{port for _, port in group.ports} for group in groups]

    def around(i: int) -> list[int]:
        return [j for j, other in enumerate(ports) if other & ports[i] or not (other or ports[i])]

    for site in map(sorted, _components(range(len(groups)), around)):
        yield (
            [groups[i] for i in site if i < len(ours)],
            [groups[i] for i in site if i >= len(ours)],
        )


def _site_text(
    first: Cuttable, second: Cuttable, ours: list[_Group], theirs: list[_Group], tries: int
) -> tuple[str, str]:
    """Stars get numbers at several kept atoms. Hydrogens fill in for what one side lacks."""
    counts = [Counter(port for group in side for _, port in group.ports) for side in (ours, theirs)]
    most = counts[0] | counts[1]

    def text(
        mol: Cuttable, groups: list[_Group], own: Counter[int], numbers: dict[int, int]
    ) -> str:
        parts = [mol.smiles(sorted(g.atoms), [(v, numbers[p]) for v, p in g.ports]) for g in groups]
        stars = (
            f"[*:{numbers[port]}]" if numbers[port] else "*" for port in (most - own).elements()
        )
        return ".".join(sorted([*parts, *(f"{star}[H]" for star in stars)]))

    orders = permutations(range(1, len(most) + 1)) if len(most) > 1 else [[0] * len(most)]
    numberings = (dict(zip(sorted(most), order, strict=True)) for order in islice(orders, tries))
    return min(
        (text(first, ours, counts[0], numbers), text(second, theirs, counts[1], numbers))
        for numbers in numberings
    )


def _single_cut(first: Cuttable, second: Cuttable, most: int, poll: Poll) -> str | None:
    """Find one group for another, if those have at most so many atoms together."""

    def by_rest(mol: Cuttable, other: Cuttable) -> dict[int, list[tuple[list[int], int, int]]]:
        """Key each group by a hash of the other atoms. A hydrogen is a group of no atoms."""
        hashes = list(map(hash, zip(mol.labels, mol.valences, strict=True)))
        found = {(whole := sum(hashes)): [(list[int](), -1, -1)]}
        for group, *ends in mol.halves:
            if len(group) <= 2 * len(group) + len(other.bonds) - len(mol.bonds) <= most:
                key = whole - sum(map(hashes.__getitem__, group))
                found.setdefault(key, []).append((group, ends[0], ends[1]))
        return found

    @cache
    def rest(mol: Cuttable, group: frozenset[int], star: int | None) -> str:
        poll()
        ports: list[Port] = [] if star is None else [(star, 0)]
        return mol.smiles(sorted(set(range(len(mol.bonds))) - group), ports)

    def text(mol: Cuttable, group: list[int], inner: int) -> str:
        return mol.smiles(sorted(group), [(inner, 0)]) if group else "*[H]"

    ours, theirs = by_rest(first, second), by_rest(second, first)
    pairs = [(a, b) for key in ours.keys() & theirs.keys() for a in ours[key] for b in theirs[key]]
    for size in sorted({len(a[0]) for a, b in pairs if a[0] or b[0]}):
        if options := [
            f"{text(first, a, u)}>>{text(second, b, v)}"
            for (a, u, s), (b, v, t) in pairs
            if len(a) == size
            and (a or b)
            and rest(first, frozenset(a), s if a and b else None)
            == rest(second, frozenset(b), t if a and b else None)
        ]:
            return min(options)
    return None
