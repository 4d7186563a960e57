"""The change from one molecule to another, as whole groups.

The molecules are mapped onto each other so that as much as can be is the same. What stays is made
of whole rings and multiple bonds, and hangs together in the same way in both. All else has changed.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, permutations
from typing import NamedTuple

from msqlite._chemistry.fragments import Cuttable, Port
from msqlite._core.verifier.pairs import compare
from msqlite._values.conversion import molecule
from msqlite._values.costs import Costs, Tariff
from msqlite._values.questions import Question

_LIKENESS = Costs("", Tariff(change=3000), Tariff(change=2000), ring=2000)
_MOST_NUMBERINGS = 120


class _Group(NamedTuple):
    atoms: frozenset[int]
    ports: list[tuple[int | None, int]]  # its atom, and the kept atom by the first's numbering


def transform(a: object, b: object, poll: Callable[[], object]) -> str:
    first, second = Cuttable(molecule(a)), Cuttable(molecule(b))
    query = Question(None, bytes(first.graph), _LIKENESS).prepared()
    found = compare(query, bytes(second.graph), query.units(1e9), poll, with_mapping=True)
    assert found is not None
    images = {v: w for v, w in enumerate(found[1]) if w is not None}
    kept = _anchored(first, second, images, _alike_pieces(first, second, images))
    sides = _groups(first, {v: v for v in kept}), _groups(second, {images[v]: v for v in kept})
    sides = _without_shared_bonds(*sides)
    if len({port for side in sides for group in side for _, port in group.ports}) > 1:
        size = sum(len(group.atoms) for side in sides for group in side)
        if single := _single_cut(first, second, size, poll):
            return single
    sites = sorted(_site_text(first, second, *site) for site in _sites(*sides))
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


def _rigid_neighbours(mol: Cuttable, v: int) -> dict[int, str]:
    return {w: label for w, label in mol.bonds[v].items() if (min(v, w), max(v, w)) not in mol.cuts}


def _alike_pieces(first: Cuttable, second: Cuttable, images: dict[int, int]) -> list[set[int]]:
    def is_alike(v: int) -> bool:
        w = images.get(v)
        if w is None or (first.graph.nodes[v], first.valences[v]) != (
            second.graph.nodes[w],
            second.valences[w],
        ):
            return False
        rigid = _rigid_neighbours(first, v)
        return {images.get(u): label for u, label in rigid.items()} == _rigid_neighbours(second, w)

    units = _components(range(len(first.bonds)), lambda v: _rigid_neighbours(first, v))
    alike = {v for unit in units if all(map(is_alike, unit)) for v in unit}

    def around(v: int) -> list[int]:
        return [u for u in first.bonds[v] if u in alike and images[u] in second.bonds[images[v]]]

    # An end atom with two changed neighbours belongs to their group, as in CH3 to CF3.
    for v in sorted(alike - first.in_rings):
        degree = max(len(first.bonds[v]), len(second.bonds[images[v]]))
        if len(around(v)) == 1 and degree > 2 and not _rigid_neighbours(first, v):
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
    first: Cuttable, second: Cuttable, ours: list[_Group], theirs: list[_Group]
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
    numberings = (
        dict(zip(sorted(most), order, strict=True)) for order in islice(orders, _MOST_NUMBERINGS)
    )
    return min(
        (text(first, ours, counts[0], numbers), text(second, theirs, counts[1], numbers))
        for numbers in numberings
    )


def _single_cut(
    first: Cuttable, second: Cuttable, most: int, poll: Callable[[], object]
) -> str | None:
    """Find one group for another, if those have at most so many atoms together."""

    def halves(mol: Cuttable, other: Cuttable) -> Iterator[tuple[int, str, str, str]]:
        """Yield a group's size and text, and the rest with a star and with a hydrogen."""
        everything = set(range(len(mol.bonds)))
        for inner, outer in [*mol.cuts, *((v, u) for u, v in mol.cuts)]:
            poll()
            parts = _components(sorted(everything - {outer}), mol.bonds.__getitem__)
            group = next(part for part in parts if inner in part)
            if len(group) <= 2 * len(group) + len(other.bonds) - len(mol.bonds) <= most:
                rest = sorted(everything - group)
                port: list[Port] = [(outer, 0)]
                yield (
                    len(group),
                    mol.smiles(sorted(group), [(inner, 0)]),
                    mol.smiles(rest, port),
                    mol.smiles(rest, []),
                )

    wholes = [mol.smiles(range(len(mol.bonds)), []) for mol in (first, second)]
    ours, theirs = list(halves(first, second)), list(halves(second, first))
    options = [
        (m + n, f"{a}>>{b}") for m, a, rest, _ in ours for n, b, other, _ in theirs if rest == other
    ]
    options += [(m, f"{a}>>*[H]") for m, a, _, rest in ours if rest == wholes[1]]
    options += [(n, f"*[H]>>{b}") for n, b, _, rest in theirs if rest == wholes[0]]
    return min(options)[1] if options else None
