"""Makes many distinct graphs by small seeded edits of real ones."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from msqlite._core.codecs import graph as codec

_ELEMENTS = ["", "C", "N", "O", "S", "F", "Cl", "Br"]  # 0 pads a row
_NEW_ELEMENTS = np.array([1, 1, 1, 1, 2, 2, 3, 3, 4, 5, 6, 7], np.uint8)
_VERTICES, _EDGES, _EDITS = 32, 36, 2
_PAGE = 20_000


def _arrays(blobs: list[bytes]) -> tuple[np.ndarray, np.ndarray]:
    nodes = np.zeros((len(blobs), _VERTICES), np.uint8)
    edges = np.zeros((len(blobs), _EDGES, 3), np.uint8)
    for row, blob in enumerate(blobs):
        labels, links = codec.decode(blob)
        nodes[row, : len(labels)] = [_ELEMENTS.index(label) for label in labels]
        edges[row, : len(links)] = [(u, v, int(label)) for u, v, label in links]
    return nodes, edges


def _edit(nodes: np.ndarray, edges: np.ndarray, rng: np.random.Generator) -> None:
    """To each graph: change an atom, add an atom by a single bond, or change a bond."""
    order, size = (nodes > 0).sum(axis=1), (edges[:, :, 2] > 0).sum(axis=1)
    kind, atom, bond = rng.random(len(nodes)), rng.integers(order), rng.integers(size)
    element = rng.choice(_NEW_ELEMENTS, len(nodes))
    rows = np.flatnonzero(kind < 0.45)
    nodes[rows, atom[rows]] = element[rows]
    rows = np.flatnonzero((kind >= 0.45) & (kind < 0.9))
    nodes[rows, order[rows]] = element[rows]
    edges[rows, size[rows]] = np.column_stack([atom[rows], order[rows], np.ones_like(rows)])
    rows = np.flatnonzero(kind >= 0.9)
    edges[rows, bond[rows], 2] = np.where(edges[rows, bond[rows], 2] == 1, 2, 1)


def _invariants(nodes: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Weisfeiler-Lehman hashes. Graphs whose hashes differ are not isomorphic."""

    def mixed(values: np.ndarray) -> np.ndarray:
        values = values * np.uint64(0x9E3779B97F4A7C15)
        return (values ^ values >> np.uint64(29)) * np.uint64(0xBF58476D1CE4E5B9)

    offsets = np.arange(len(nodes))[:, None] * _VERTICES
    real = edges[:, :, 2] > 0
    u, v = (edges[:, :, 0] + offsets)[real], (edges[:, :, 1] + offsets)[real]
    labels = edges[:, :, 2][real].astype(np.uint64)
    colours = mixed(nodes.ravel().astype(np.uint64))
    for _ in range(4):
        total = colours.copy()
        np.add.at(total, u, mixed(colours[v] + labels))
        np.add.at(total, v, mixed(colours[u] + labels))
        colours = mixed(total)
    return colours.reshape(len(nodes), -1).sum(axis=1)


def distinct_variants(blobs: Iterable[bytes], seed: int = 4) -> Iterator[bytes]:
    """Go round the molecules without end, yielding a new variant of each."""
    rng, remaining = np.random.default_rng(seed), iter(blobs)
    pages = [_arrays(page) for page in iter(lambda: list(islice(remaining, _PAGE)), [])]
    seen = np.zeros(0, np.uint64)
    while True:
        edited = [(nodes.copy(), edges.copy()) for nodes, edges in pages]
        for page in edited * _EDITS:
            _edit(*page, rng)
        hashes, first = np.unique(np.concatenate([_invariants(*p) for p in edited]), True)
        keep = np.zeros(_PAGE * len(pages), bool)
        keep[first[~np.isin(hashes, seen, assume_unique=True, kind="sort")]] = True
        seen = np.sort(np.concatenate([seen, hashes[keep[first]]]))
        for number, (nodes, edges) in enumerate(edited):
            rows = keep[number * _PAGE :][: len(nodes)]
            for labels, links in zip(nodes[rows].tolist(), edges[rows].tolist(), strict=True):
                yield codec.encode(
                    [_ELEMENTS[label] for label in labels if label],
                    [(u, v, "01234"[label]) for u, v, label in links if label],
                )
