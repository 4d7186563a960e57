"""The other experiments of the MSQ-Index paper."""

import random
from collections import Counter, defaultdict
from itertools import islice

import click
import numpy as np

from benchmarks.support import baselines, measuring, plots, sets
from benchmarks.support.measuring import in_memory, print_table, require
from benchmarks.support.sets import DataSet, Places, random_graphs
from msqlite._core.codecs import graph as codec
from msqlite._core.index.builder import Builder
from msqlite._core.index.segment import Segment

_BLOCK = 16
_BOUND_GRAPHS, _BOUND_QUERIES = 10_000, 10
_TAUS = range(1, 6)


@click.command()
@click.pass_obj
def paper(places: Places) -> None:
    """Compare codes, trees and filters, and vary size, labels and density."""
    data = {name: DataSet(name, places) for name in sets.NAMES}
    codes = ["Fixed", "Golomb", "Delta", "Gamma", "Hybrid"]
    columns = ["Set", *codes, "Plain tree B/graph", "Stored", "In memory"]
    print_table("Bits a q-gram count, and tree sizes", columns, map(_encodings, data.values()))
    columns = ["Set", "tau", "Label filter", *baselines.BOUNDS, "Paper's four", "msqlite", "Hits"]
    rows = (row for name in sets.NAMES[:3] for row in _bounds(data[name]))
    print_table(f"Candidates a query among {_BOUND_GRAPHS:,} graphs", columns, rows)
    _scaling(places, data["aids"], data["moses"])


def _encodings(data: DataSet) -> list:
    builder = Builder()
    for rowid, blob in enumerate(islice(data.blobs(), 1 << 20)):
        builder.add(rowid, blob)
    directory, blobs, _ = builder.finish(bool)
    segment = Segment(directory)
    trees = [segment.open_part(number, blob) for number, blob in enumerate(blobs, 1)]
    arrays = [tree.plain_values() for tree in trees]
    counts = np.concatenate([np.array(found, np.int64) for found, _ in arrays])
    length = np.frexp(counts)[1]
    gamma, delta = 2 * length - 1, length - 1 + 2 * np.frexp(length)[1] - 1
    starts = np.arange(0, len(counts), _BLOCK)
    fixed = np.maximum.reduceat(length, starts) * np.diff(starts, append=len(counts)) + 4
    hybrid = np.minimum(fixed, np.add.reduceat(gamma, starts)) + 1
    golomb = min(_golomb_bits(counts, divisor) for divisor in range(1, 17))
    bits = [
        total / len(counts)
        for total in (fixed.sum(), golomb, delta.sum(), gamma.sum(), hybrid.sum())
    ]
    # The same nodes as plain 32-bit words: a gram and a count an entry, a box, and a rowid a row.
    plain = 8 * len(counts) + 4 * sum(len(margins) for _, margins in arrays) + 8 * len(builder)
    stored = len(directory) + sum(map(len, blobs))
    resident = segment.footprint + sum(tree.footprint for tree in trees)
    return [
        data.name,
        *map(float, bits),
        *(size / len(builder) for size in (plain, stored, resident)),
    ]


def _golomb_bits(values: np.ndarray, divisor: int) -> int:
    width = (divisor - 1).bit_length()
    quotient, remainder = np.divmod(values - 1, divisor)
    return int((quotient + 1 + width - (remainder < (1 << width) - divisor)).sum())


def _bounds(data: DataSet):
    """Each baseline also gets the label filter, which its own system applies or implies."""
    rng = random.Random(5)
    blobs = rng.sample(list(data.blobs()), _BOUND_GRAPHS)
    features = [baselines.Features(blob, 3 if data.name == "dense" else 4) for blob in blobs]
    db, passed = in_memory(blobs), defaultdict(Counter)
    for query, blob in zip(features[:_BOUND_QUERIES], blobs, strict=False):
        distances = {i - 1: d for d, i in db.execute(measuring.SEARCH, (blob, max(_TAUS)))}
        for place, other in enumerate(features):
            if (labels := baselines.label_count(query, other)) <= max(_TAUS):
                passed["labels"][labels] += 1
                for name, bound in baselines.BOUNDS.items():
                    value = max(labels, bound(query, other))
                    require(value <= distances.get(place, value), f"{name} exceeds a distance")
                    passed[name][value] += 1
    for tau in _TAUS:
        theirs = [
            sum(count for value, count in passed[name].items() if value <= tau) / _BOUND_QUERIES
            for name in ("labels", *baselines.BOUNDS)
        ]
        ours = measuring.explained(db, blobs[:_BOUND_QUERIES], tau)
        yield data.name, tau, *theirs, ours["degree_sequence"], ours["candidates"], ours["matches"]


def _scaling(places: Places, aids: DataSet, moses: DataSet) -> None:
    def synthetic(**shape):
        blobs = list(random_graphs(100_000, **shape))
        return in_memory(blobs), blobs[:50], 5

    def by_order(order: int):
        near = (b for b in aids.blobs() if abs(len(codec.decode(b)[0]) - order) <= 2)
        return aids.connect(), list(islice(near, 50)), 3

    def by_count(count: int):
        return in_memory(islice(moses.blobs(), count)), list(moses.queries.values()), 3

    experiments = [
        ("moses, tau 3", "graphs", by_count, (10_000, 100_000, 1_000_000)),
        ("aids, tau 3", "query vertices", by_order, (10, 20, 30, 40, 50, 60)),
        ("dense, tau 5", "vertex labels", lambda n: synthetic(labels=n), (2, 5, 10, 20)),
        ("dense, tau 5", "density", lambda x: synthetic(density=x), (0.2, 0.4, 0.6, 0.8)),
    ]
    panels, rows = [], []
    for title, varied, prepare, values in experiments:
        lines = defaultdict(dict)
        for value in values:
            db, queries, tau = prepare(value)
            lines["ms"][value] = measuring.search_ms(db, queries, tau)
            lines["candidates"][value] = measuring.explained(db, queries, tau)["candidates"]
            rows.append([title, varied, value, lines["ms"][value], lines["candidates"][value]])
        panels.append((title, varied, lines))
    print_table("Scaling", ["Set", "Varied", "Value", "ms", "Candidates"], rows)
    plots.draw(places.work / "scaling.png", "a query", panels)
