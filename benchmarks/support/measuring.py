"""Timing, child processes and tables."""

import json
import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

import click

import msqlite
from msqlite._api.tables import writing
from msqlite._hosts.connection import session_of

SEARCH = "SELECT distance, rowid FROM graphs WHERE ged_within(graph, ged_query(?, ?))"


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def best_seconds(work: Callable[[], object], rounds: int = 5, budget: float = 10) -> float:
    """The best of a few runs; the first also warms the caches."""
    times = [seconds(work), seconds(work)]
    while len(times) < rounds and sum(times) < budget:
        times.append(seconds(work))
    return min(times)


def alternated_seconds(works: Sequence[Callable[[], object]], rounds: int = 5) -> list[float]:
    """The best time of each, taking turns so that all meet the same spells of noise."""
    times = [[seconds(work) for work in works] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def search_all(db, queries: Iterable[bytes], tau: int) -> list:
    return [db.execute(SEARCH, (query, tau)).fetchall() for query in queries]


def search_ms(db, queries: Collection[bytes], tau: int) -> float:
    return 1000 * best_seconds(partial(search_all, db, queries, tau)) / len(queries)


def alternated_search_ms(dbs: Iterable, queries: Collection[bytes], tau: int) -> list[float]:
    works = [partial(search_all, db, queries, tau) for db in dbs]
    return [1000 * best / len(queries) for best in alternated_seconds(works, 9)]


def configured(db, **settings: int):
    db.executemany("SELECT msq_config(?, ?)", settings.items()).fetchall()
    return db


def info(db) -> dict:
    return json.loads(db.execute("SELECT msq_info('graphs')").get)


def explained(db, queries: Iterable[bytes], tau: int) -> dict[str, float]:
    """The means of msq_explain's figures."""
    sql = "SELECT msq_explain('graphs', ?, ?)"
    accounts = [json.loads(db.execute(sql, (query, tau)).get) for query in queries]
    accounts = [account.pop("survivors") | account for account in accounts]
    keys = accounts[0].keys() - {"sources"}
    return {key: sum(account[key] for account in accounts) / len(accounts) for key in keys}


def bulk_load(db, blobs: Iterable[bytes]):
    """Index BLOBs by the importer's path, with nothing to parse."""
    with writing(db):
        db.execute("CREATE VIRTUAL TABLE IF NOT EXISTS graphs USING msq()")
        with session_of(db).opened("graphs") as collection:
            collection.load((blob, [blob]) for blob in blobs)
    return db


def indexed_blobs(db) -> Iterator[bytes]:
    """Yield the rows' graphs in order, with no parsing."""
    last = db.execute("SELECT max(id) FROM graphs_content").get
    with session_of(db).opened("graphs") as collection:
        for first in range(1, last + 1, 100_000):
            rows = collection.blobs(range(first, first + 100_000), collection.context.no_deadline())
            yield from (blob for _, blob in sorted(rows))


def in_memory(blobs: Iterable[bytes]):
    return configured(bulk_load(msqlite.connect(), blobs), threads=1)


def resident_mb(pid: int, field: str) -> float:
    try:
        status = Path(f"/proc/{pid}/status").read_text()
        children = " ".join(p.read_text() for p in Path(f"/proc/{pid}/task").glob("*/children"))
    except OSError:
        return 0
    own = [int(line.split()[1]) / 1024 for line in status.splitlines() if line.startswith(field)]
    return sum(own) + sum(resident_mb(int(child), field) for child in children.split())


def child(*arguments: object, python: object = sys.executable) -> tuple[float, float]:
    """Run Python. Return its seconds, and the sum of its own and its children's peak MB."""
    started, peak = time.perf_counter(), 0.0
    with subprocess.Popen(list(map(str, (python, *arguments))), stdout=subprocess.DEVNULL) as run:
        while run.poll() is None:
            peak = max(peak, resident_mb(run.pid, "VmHWM"))
            time.sleep(min(0.2, max(0.002, (time.perf_counter() - started) / 100)))
    require(run.returncode == 0, f"{arguments} failed")
    return time.perf_counter() - started, peak


def require(condition: bool, failure: str) -> None:
    if not condition:
        raise click.ClickException(failure)


def machine() -> str:
    cpu = Path("/proc/cpuinfo")
    names = [x for x in cpu.read_text().splitlines() if "model name" in x] if cpu.exists() else []
    name = names[0].partition(":")[2].strip() if names else platform.machine()
    return f"{name}, {os.cpu_count()} cores, Python {platform.python_version()}"


def _shown(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else "" if value is None else str(value)


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, a row as soon as it is measured."""
    print(f"\n{title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(_shown, row))} |", flush=True)
