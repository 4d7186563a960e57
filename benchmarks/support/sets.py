"""The data sets, each imported once into a database in the work folder."""

import gzip
import math
import random
import subprocess
import sys
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from pathlib import Path

import click

import msqlite
from benchmarks.support.measuring import configured, indexed_blobs
from msqlite._graphs import gspan

NAMES = ("aids", "pubchem", "dense", "moses")
QUERIES = 100


def random_graphs(
    count: int, edges: int = 30, density: float = 0.5, labels: int = 5, seed: int = 1
) -> Iterator[bytes]:
    """Connected graphs with two edge labels. The defaults are the paper's E30.D50.L5."""
    rng = random.Random(seed)
    order = round((1 + math.sqrt(1 + 8 * edges / density)) / 2)
    pairs = list(combinations(range(order), 2))
    for _ in range(count):
        tree = {(rng.randrange(v), v) for v in range(1, order)}
        rest = rng.sample([pair for pair in pairs if pair not in tree], edges - len(tree))
        nodes = [rng.randrange(labels) for _ in range(order)]
        yield bytes(msqlite.Graph(nodes, [(*e, rng.randrange(2)) for e in (*sorted(tree), *rest)]))


@dataclass
class Places:
    data: Path
    work: Path

    def drugs(self) -> list[str]:
        return [line.split()[0] for line in (self.data / "drugs.smi").read_text().splitlines()]


@dataclass
class DataSet:
    name: str
    places: Places

    def made(self, suffix: str, make) -> Path:
        path = self.places.work / f"{self.name}{suffix}"
        if not path.exists():
            partial = path.with_name(f"partial-{path.name}")
            partial.unlink(missing_ok=True)
            make(partial)
            partial.rename(path)
        return path

    @cached_property
    def source(self) -> Path:
        if self.name == "dense":
            return self.made(".gspan", lambda path: write_gspan(path, random_graphs(100_000)))
        kind = "smi" if self.name in ("moses", "chembl") else "gspan"
        path = self.places.data / f"{self.name}.{kind}.gz"
        if path.exists():
            return path
        if self.name == "moses":
            return self.made(".smi.gz", self._download_moses)
        raise click.ClickException(f"{path} is missing: see docs/performance.md")

    def _download_moses(self, path: Path) -> None:
        command = ["pip", "download", "--no-deps", "-d", str(self.places.work), "molsets==0.3.1"]
        subprocess.run([sys.executable, "-m", *command], check=True, stdout=sys.stderr)
        with zipfile.ZipFile(next(self.places.work.glob("molsets-0.3.1*.whl"))) as wheel:
            parts = [
                gzip.decompress(wheel.read(f"moses/dataset/data/{part}.csv.gz"))
                .decode()
                .split()[1:]
                for part in ("train", "test", "test_scaffolds")
            ]
        with gzip.open(path, "wt", compresslevel=3) as out:
            lines = (line for part in parts for line in part)
            out.writelines(f"{smiles} {number}\n" for number, smiles in enumerate(lines))

    @cached_property
    def database(self) -> Path:
        def make(path: Path) -> None:
            db = msqlite.connect(path)
            msqlite.import_file(db, self.source)
            db.close()

        return self.made(".db", make)

    @cached_property
    def gspan_file(self) -> Path:
        return self.made(".peer.gspan", lambda path: write_gspan(path, self.blobs()))

    def connect(self, threads: int = 1):
        db = msqlite.connect(self.database, readonly=True)
        return configured(db, threads=threads, timeout_ms=0)

    def blobs(self) -> Iterator[bytes]:
        return indexed_blobs(self.connect())

    @cached_property
    def answers(self) -> dict[int, list[tuple[int, int]]] | None:
        """For each query's rowid, its (distance, rowid) hits. Ids count from 0, rowids from 1."""
        path = self.places.data / "answers" / f"{self.name}.tsv"
        if not path.exists():
            return None
        hits = defaultdict(list)
        for line in path.read_text().splitlines()[1:]:
            query, graph, distance = map(int, line.split())
            hits[query + 1].append((distance, graph + 1))
        return {query: sorted(found) for query, found in hits.items()}

    @cached_property
    def queries(self) -> dict[int, bytes]:
        db = self.connect()
        count = db.execute("SELECT max(id) FROM graphs_content").get
        rowids = self.answers or random.Random(2).sample(range(1, count + 1), QUERIES)
        sql = "SELECT ged_graph(graph) FROM graphs WHERE rowid = ?"
        return {rowid: db.execute(sql, (rowid,)).get for rowid in rowids}


def write_gspan(path: Path, blobs) -> None:
    with open(path, "w") as file:
        file.writelines(gspan.write(blob, str(number)) for number, blob in enumerate(blobs))
