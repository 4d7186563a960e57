"""Writes, imports, joins, the loadable extension and the cluster."""

import gzip
import random
import shutil
import subprocess
import sys
from contextlib import closing
from functools import partial
from itertools import islice
from pathlib import Path

import click

import msqlite
from benchmarks.support import measuring, release
from benchmarks.support.measuring import SEARCH, best_seconds, print_table, require, seconds
from benchmarks.support.sets import DataSet, Places


@click.command()
@click.option("--changes", default=100_000, show_default=True)
@click.pass_obj
def writes(places: Places, changes: int) -> None:
    """Time single-row writes, and searches after many of them."""
    aids = DataSet("aids", places)
    blobs, path, rng = list(aids.blobs()), places.work / "writes.db", random.Random(3)
    insert = "INSERT INTO graphs(graph) VALUES (?)"

    def fill() -> float:
        path.unlink(missing_ok=True)
        with closing(msqlite.connect(path)) as new:
            new.execute("BEGIN; CREATE VIRTUAL TABLE graphs USING msq()")
            return seconds(lambda: new.executemany(insert, zip(blobs)).execute("COMMIT"))

    filled = min(fill() for _ in range(5))
    db = measuring.configured(msqlite.connect(path), threads=1)

    def churn() -> None:
        live = list(range(1, len(blobs) + 1))
        with db:
            for _ in range(changes):
                place, kind, blob = rng.randrange(len(live)), rng.randrange(3), rng.choice(blobs)
                if kind == 0:
                    db.execute(insert, (blob,))
                    live.append(db.last_insert_rowid())
                elif kind == 1:
                    db.execute("UPDATE graphs SET graph = ? WHERE rowid = ?", (blob, live[place]))
                else:
                    live[place], live[-1] = live[-1], live[place]
                    db.execute("DELETE FROM graphs WHERE rowid = ?", (live.pop(),))

    rates = [len(blobs) / filled, changes / seconds(churn)]
    info = measuring.info(db)
    after_churn = [info["segments"], path.stat().st_size / info["graphs"]]
    columns = ["Inserts a second", "Mixed changes a second", "Segments after", "File B/graph"]
    print_table("aids BLOBs, one transaction", columns, [[*rates, *after_churn]])
    queries = aids.queries.values()
    optimized = measuring.configured(msqlite.connect(shutil.copy(path, f"{path}.2")), threads=1)
    optimized.execute("INSERT INTO graphs(graphs) VALUES ('optimize')")
    times = {t: measuring.alternated_search_ms([db, optimized], queries, t) for t in (1, 3, 5)}
    rows = [[tau, before, after, before / after] for tau, (before, after) in times.items()]
    print_table(f"After {changes:,} changes", ["tau", "ms", "ms after optimize", "Ratio"], rows)


@click.command("import")
@click.pass_obj
def import_(places: Places) -> None:
    """Time `msqlite import` of moses beside RDKit's bare parser."""
    from rdkit import Chem

    source, tenth = DataSet("moses", places).source, _tenth(places)
    with gzip.open(source, "rt") as lines:
        records = lines.readlines()

    def run(path) -> tuple[float, float]:
        (target := places.work / "import.db").unlink(missing_ok=True)
        return measuring.child("-m", "msqlite", "import", target, path)

    (small, _), (whole, peak) = run(tenth), run(source)
    bare = seconds(lambda: all(Chem.MolFromSmiles(line.split()[0]) for line in records))
    columns = ["Import s", "Bare parse s", "Ratio", "Peak MB", "A tenth s", "Ratio to a tenth"]
    print_table("moses", columns, [[whole, bare, whole / bare, peak, small, whole / small]])


_WRITES = """
import sys, time, random, msqlite, gzip, itertools, os
texts = [line.split()[0] for line in itertools.islice(gzip.open(sys.argv[1], "rt"), 3000)]
if os.path.exists(sys.argv[2]):
    os.remove(sys.argv[2])
db, rng = msqlite.connect(sys.argv[2]), random.Random(0)
blobs = [db.execute("SELECT ged_graph(?)", (text,)).get for text in texts]
db.execute("BEGIN; CREATE VIRTUAL TABLE a USING msq(); CREATE VIRTUAL TABLE b USING msq()")
for sql, rows in [
    ("INSERT INTO a(graph) VALUES (?)", zip(texts)),
    ("INSERT INTO b(graph) VALUES (?)", zip(blobs)),
    ("UPDATE a SET graph = ? WHERE rowid = ?", [(t, rng.randint(1, 3000)) for t in texts]),
    ("DELETE FROM a WHERE rowid = ?", zip(rng.sample(range(1, 3001), 3000))),
]:
    started = time.process_time()
    db.executemany(sql, rows)
    print(time.process_time() - started)
"""


@click.command()
@release.option
@click.pass_obj
def compare(places: Places, python: Path | None) -> None:
    """Time imports and single writes of moses beside a release, and compare the files' sizes."""
    require(python is not None, "give --release")
    tenth, target, sides = _tenth(places), places.work / "import.db", (sys.executable, python)
    runs: dict[object, list[list[float]]] = {side: [] for side in sides}
    for side in sides * 7:
        imported = seconds(partial(release.run_import, side, tenth, target))
        size = target.stat().st_size / measuring.info(msqlite.connect(target))["graphs"]
        command = [side, "-P", "-c", _WRITES, tenth, target]
        runs[side].append([size, imported, *map(float, subprocess.check_output(command).split())])
    ours, theirs = (list(map(min, *runs[side])) for side in sides)
    titles = ["File B/graph", "Import of a tenth s", "3,000 inserts of SMILES s", "of BLOBs s"]
    titles += ["updates s", "deletes s"]
    rows = ([title, a, b, a / b] for title, a, b in zip(titles, ours, theirs, strict=True))
    print_table("moses", ["Measure", "Now", "Release", "Ratio"], rows)


def _tenth(places: Places) -> Path:
    def make(path: Path) -> None:
        with gzip.open(moses.source, "rt") as lines, gzip.open(path, "wt") as out:
            out.writelines(islice(lines, 0, None, 10))

    moses = DataSet("moses", places)
    return moses.made(".tenth.smi.gz", make)


@click.command()
@click.pass_obj
def join(places: Places) -> None:
    """Time the self-join of aids within 2 beside a search for each graph."""
    aids = DataSet("aids", places)
    blobs = list(aids.blobs())

    def row(threads: int) -> list:
        db = aids.connect(threads)

        def searches() -> int:
            return sum(len(db.execute(SEARCH, (blob, 2)).fetchall()) for blob in blobs)

        pairs = len(list(msqlite.join(db, 2)))
        require(2 * pairs + len(blobs) == searches(), "the join and the searches disagree")
        works = [lambda: list(msqlite.join(db, 2)), searches]
        joined, searched = measuring.alternated_seconds(works, 3)
        return [threads, pairs, joined, searched, joined / searched]

    print_table("aids", ["Threads", "Pairs", "Join s", "Searches s", "Ratio"], map(row, (1, 2)))


@click.command()
@click.pass_obj
def duplicates(places: Places) -> None:
    """Time the duplicates of chembl beside its import, and submissions to moses beside searches."""
    (target := places.work / "import.db").unlink(missing_ok=True)
    imported, _ = measuring.child(
        "-m", "msqlite", "import", target, DataSet("chembl", places).source
    )
    listed, _ = measuring.child("-m", "msqlite", "duplicates", target)
    print_table(
        "chembl", ["Import s", "Duplicates s", "Ratio"], [[imported, listed, listed / imported]]
    )
    moses = DataSet("moses", places)
    db, sql = moses.connect(), "SELECT graph FROM graphs WHERE rowid = ?"
    known = [db.execute(sql, (rowid,)).get for rowid in moses.queries]
    first = seconds(lambda: msqlite.duplicates(db, ["CCO"]))
    require(all(msqlite.duplicates(db, [f"{s}.Cl"]) for s in known), "a salt was not found")
    works = [
        lambda: [msqlite.duplicates(db, [f"{smiles}.Cl"]) for smiles in known],
        lambda: [msqlite.search(db, smiles, 0) for smiles in known],
    ]
    checked, searched = (1000 * s / len(known) for s in measuring.alternated_seconds(works, 3))
    columns = ["First of a connection ms", "A submission ms", "A search within 0 ms", "Ratio"]
    print_table("moses", columns, [[1000 * first, checked, searched, checked / searched]])


@click.command()
@click.pass_obj
def extension(places: Places) -> None:
    """Time the loadable extension: loading in the sqlite3 shell, and searches beside APSW."""
    import apsw

    def shell(*commands: str) -> float:
        command = ["sqlite3", ":memory:", *commands]
        return best_seconds(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL))

    load = f".load '{msqlite.extension_path()}'"
    bare = shell("SELECT 1")
    loads = [1000 * (shell(load, sql) - bare) for sql in ("SELECT 1", "SELECT ged('CCO', 'CCN')")]
    aids = DataSet("aids", places)
    bridged = apsw.Connection(str(aids.database))
    msqlite.load(bridged)
    measuring.configured(bridged, threads=1)
    times = measuring.alternated_search_ms([bridged, aids.connect()], aids.queries.values(), 3)
    columns = ["Load ms", "With a first molecule ms", "aids tau 3 ms", "On APSW ms", "Ratio"]
    print_table("Loadable extension", columns, [[*loads, *times, times[0] / times[1]]])


@click.command()
@click.option("--shards", default=8, show_default=True)
@click.pass_obj
def cluster(places: Places, shards: int) -> None:
    """Time moses on a local cluster beside one file."""
    moses, folder = DataSet("moses", places), places.work / "cluster"
    shutil.rmtree(folder, ignore_errors=True)
    db, queries = moses.connect(threads=2), list(moses.queries.values())[::5]
    with msqlite.Cluster(folder) as served:
        built = seconds(lambda: served.import_file(moses.source, shards))
        disk = (
            sum(path.stat().st_size for path in folder.rglob("*.db")) / measuring.info(db)["graphs"]
        )
        print_table("moses", ["Shards", "Import s", "Disk B/graph"], [[shards, built, disk]])

        def row(name: str, **options) -> list:
            def here() -> list:
                return [msqlite.search(db, query, **options) for query in queries]

            def there() -> list:
                return [served.search(query, **options) for query in queries]

            require(here() == there(), "the cluster and the file disagree")
            return [name, *(1000 * best_seconds(work, 2) / len(queries) for work in (here, there))]

        rows = (row(f"tau {tau}", within=tau) for tau in (1, 2, 3, 4))
        columns = ["Search", "One file ms", "Cluster ms"]
        print_table("Two cores", columns, [*rows, row("10 nearest", top=10)])
