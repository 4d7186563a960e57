"""25 million synthetic graphs in one file."""

import gc
import os
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import islice
from multiprocessing import get_context
from pathlib import Path

import click

import msqlite
from benchmarks.nearest import NEAREST
from benchmarks.support import measuring
from benchmarks.support.measuring import SEARCH, print_table, require
from benchmarks.support.sets import DataSet, Places
from benchmarks.support.synthetic import distinct_variants
from msqlite._core.codecs.graph import size_of
from msqlite._core.verifier.pairs import compare
from msqlite._core.verifier.query import PreparedQuery

_TAUS = (1, 2, 3)
_SCANNED_QUERIES = 5
_CACHES_MB = (2048, 256)


def _spooled(path: Path) -> Iterator[bytes]:
    with open(path, "rb") as file:
        while size := file.read(1):
            yield file.read(size[0])


@click.command()
@click.option("--graphs", default=25_000_000, show_default=True)
@click.pass_obj
def scale(places: Places, graphs: int) -> None:
    """Index and search an eighth, a quarter, half and all of a synthetic collection."""
    spool, path = places.work / f"synthetic-{graphs}.bin", places.work / "synthetic.db"
    if not spool.exists():
        gc.disable()  # it would walk the short-lived lists again and again
        with open(partial := spool.with_suffix(".partial"), "wb") as file:
            variants = islice(distinct_variants(DataSet("moses", places).blobs()), graphs)
            file.writelines(bytes([len(blob)]) + blob for blob in variants)
        gc.enable()
        partial.rename(spool)
    path.unlink(missing_ok=True)
    queries = list(islice(_spooled(spool), 0, graphs // 8, graphs // 800))

    def rows() -> Iterator[list]:
        done, elapsed, peak = 0, 0.0, 0.0
        for count in (graphs // 8, graphs // 4, graphs // 2, graphs):
            took, memory = measuring.child("-m", __name__, spool, path, done, count)
            done, elapsed, peak = count, elapsed + took, max(peak, memory)
            db = measuring.configured(msqlite.connect(path), threads=1, cache_mb=_CACHES_MB[0])
            info = measuring.info(db)
            sizes = [info["index_bytes"] / count, path.stat().st_size / count]
            times = [measuring.search_ms(db, queries, tau) for tau in _TAUS]
            db.close()
            with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
                far = [pool.submit(_nearest, path, places.drugs(), mb) for mb in _CACHES_MB]
                times += [figure for future in far for figure in future.result()]
            yield [info["graphs"], elapsed, peak, *sizes, *times]

    columns = ["Graphs", "Build s", "Build MB", "Index B/graph", "File B/graph"]
    columns += [f"tau {tau} ms" for tau in _TAUS]
    columns += [f"{title}, cache {mb}" for mb in _CACHES_MB for title in ("Nearest ms", "MB")]
    print_table("Synthetic", columns, rows())
    _check_against_a_scan(msqlite.connect(path, readonly=True), spool, queries[:_SCANNED_QUERIES])


def _nearest(path: Path, drugs: list[str], cache_mb: int) -> tuple[float, float]:
    """Return the ms of a drug's ten nearest under `chemistry`, and the peak MB of this process."""
    db = measuring.configured(msqlite.connect(path), threads=1, cache_mb=cache_mb)
    work = [(drug, "chemistry", None) for drug in drugs]
    seconds = measuring.best_seconds(lambda: db.executemany(NEAREST, work).fetchall())
    return 1000 * seconds / len(drugs), measuring.resident_mb(os.getpid(), "VmHWM")


def _check_against_a_scan(db, spool: Path, queries: list[bytes]) -> None:
    tau = max(_TAUS)
    scans = [(size_of(blob), PreparedQuery(blob), []) for blob in queries]
    for rowid, blob in enumerate(_spooled(spool), 1):
        size = size_of(blob)
        for own_size, query, hits in scans:
            if abs(size - own_size) <= tau and (found := compare(query, blob, tau, bool)):
                hits.append((found[0], rowid))
    for blob, (_, _, hits) in zip(queries, scans, strict=True):
        for within in _TAUS:
            expected = sorted(hit for hit in hits if hit[0] <= within)
            require(db.execute(SEARCH, (blob, within)).fetchall() == expected, "a scan disagrees")
    print(f"\n{len(queries)} queries equal a scan: {sum(len(scan[2]) for scan in scans)} hits.")


if __name__ == "__main__":
    source, target, start, stop = sys.argv[1:]
    blobs = islice(_spooled(Path(source)), int(start), int(stop))
    measuring.bulk_load(msqlite.connect(target), blobs).close()
