"""Many queries at once: `nearest` beside a loop of searches, and `groups` beside its join."""

import csv
import gzip
import random
import tracemalloc
from functools import partial

import click

import msqlite
from benchmarks.nearest import fingerprints
from benchmarks.support import measuring
from benchmarks.support.measuring import print_table, require, seconds
from benchmarks.support.sets import DataSet, Places

_PART = 100  # queries. The ways take turns on each part, so that all meet the same noise


@click.command()
@click.option("--queries", "count", default=1000, show_default=True)
@click.pass_obj
def batches(places: Places, count: int) -> None:
    """Time the ten nearest of many molecules under `chemistry`, and their groups."""
    columns = ["Work", "Loop s", "nearest s", "Times as fast", "Two threads s", "Times that"]
    rows = [_of_chembl_in_moses(places, count), _of_each_in_series(places)]
    print_table("The ten nearest", [*columns, "FPSim2 s"], rows)
    columns = ["Pairs", "Groups", "Join s", "groups s", "Ratio", "Its arrays' peak MB"]
    print_table("chembl within 3, all cores", columns, [_groups(places)])


def _loop(db, queries: list[str], top: int = 10) -> list[list[int]]:
    searches = (msqlite.search(db, query, None, top, costs="chemistry") for query in queries)
    return [[hit.rowid for hit in hits] for hits in searches]


def _batch(db, queries: list[str] | None) -> list[list[int]]:
    return msqlite.nearest(db, queries, costs="chemistry").rowids.tolist()


def _of_chembl_in_moses(places: Places, count: int) -> list:
    texts = DataSet("chembl", places).connect().execute("SELECT graph FROM graphs").get
    queries, moses = random.Random(0).sample(texts, count), DataSet("moses", places)
    one, two, engine = moses.connect(), moses.connect(2), fingerprints(moses)
    ways = [partial(_loop, one), partial(_batch, one), partial(_batch, two)]
    ways.append(lambda part: [engine.top_k(query, 10, 0.0, n_workers=1) for query in part])
    times = [0.0] * len(ways)
    for db in (one, two):
        _batch(db, queries[:_PART])  # fills its cache
    for part in (queries[first : first + _PART] for first in range(0, count, _PART)):
        found = []
        for i, way in enumerate(ways):
            times[i] += seconds(lambda way=way, part=part, found=found: found.append(way(part)))
        require(found[0] == found[1] == found[2], "nearest and search disagree")
    loop, alone, shared, theirs = times
    return [
        f"{count:,} of chembl in moses",
        loop,
        alone,
        loop / alone,
        shared,
        alone / shared,
        theirs,
    ]


def series(places: Places):
    with gzip.open(places.data / "series.tsv.gz", "rt") as file:
        rows = [(row["smiles"], row["id"]) for row in csv.DictReader(file, delimiter="\t")]
    with (db := msqlite.connect()):
        db.execute("CREATE VIRTUAL TABLE graphs USING msq(name TEXT)")
        db.executemany("INSERT INTO graphs VALUES (?, ?)", rows)
        db.execute("INSERT INTO graphs(graphs) VALUES ('optimize')")
    return db


def _of_each_in_series(places: Places) -> list:
    one, two = (measuring.configured(series(places), threads=count) for count in (1, 2))
    texts = one.execute("SELECT graph FROM graphs").get
    others = [[i for i in ids if i != own][:10] for own, ids in enumerate(_loop(one, texts, 11), 1)]
    require(others == _batch(one, None), "nearest and search disagree")
    works = [partial(_loop, one, texts, 11), partial(_batch, one, None), partial(_batch, two, None)]
    loop, alone, shared = measuring.alternated_seconds(works, 2)
    return ["each row of series", loop, alone, loop / alone, shared, alone / shared, None]


def _groups(places: Places) -> list:
    db, found = DataSet("chembl", places).connect(2), {}
    works = [
        lambda: found.update(pairs=sum(1 for _ in msqlite.join(db, 3, costs="chemistry"))),
        lambda: found.update(groups=msqlite.groups(db, 3, costs="chemistry")),
    ]
    joined, grouped = measuring.alternated_seconds(works, 2)
    tracemalloc.start()
    works[1]()
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    centres = len(set(found["groups"].values()))
    return [found["pairs"], centres, joined, grouped, grouped / joined, peak]
