"""How long the worst inputs take: to stop, to be refused, and to be answered."""

import os
import random
import resource
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import click

import msqlite
from benchmarks.measuring import configured, print_table, require, seconds
from benchmarks.sets import Places
from msqlite._graphs.graph import from_blob
from msqlite._values.forms import graph_blob
from tests.support import limits as inputs
from tests.support.graphs import hard_pair, random_graph, shuffled

_DELAY = 0.1
_ROUNDS = 5


@click.command()
@click.pass_obj
def limits(places: Places) -> None:
    """Time stopping, refusing input past a limit, and symmetric molecules."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    rng = random.Random(6)
    pairs = {
        "60 vertices": hard_pair(),
        "2,048 vertices": [bytes(random_graph(rng, 2048, 3000, "C", "1")) for _ in range(2)],
    }
    rows = ([name, *_stops(*pair)] for name, pair in pairs.items())
    print_table("Longest wait to stop, ms", ["Graphs", "timeout_ms", "interrupt()", "Ctrl-C"], rows)
    if (path := places.data / "answers/symmetric-pairs.tsv").exists():
        cases = [line.split("\t")[:4] for line in path.read_text().splitlines()[1:]]
        rows = ([case, _slowest_shuffle(a, b, int(d), rng)] for case, a, b, d in cases)
        print_table("Symmetric pairs, slowest of 20 shuffles", ["Case", "ms"], rows)
    resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, resource.RLIM_INFINITY))
    slowest = max(seconds(lambda v=value: _refuse(v)) for value, _ in inputs.past())
    print_table("Input past a limit, in 1 GB", ["Slowest refusal ms"], [[1000 * slowest]])


def _stops(query: bytes, other: bytes) -> list[float]:
    db = msqlite.connect()
    db.execute("CREATE VIRTUAL TABLE graphs USING msq()")
    db.executemany("INSERT INTO graphs VALUES (?)", [(other,)] * 4)

    def wait_ms(sql: str, timeout_ms: int, action: Callable[[], object]) -> float:
        configured(db, timeout_ms=timeout_ms)
        timer, started = threading.Timer(_DELAY, action), time.perf_counter()
        timer.start()
        with suppress(msqlite.TimeLimitError, msqlite.InterruptError, KeyboardInterrupt):
            db.execute(sql, (query, other)).fetchall()
            require(False, "the work ended by itself")
        return 1000 * (time.perf_counter() - started - _DELAY)

    statements = ["SELECT ged(?, ?)", "SELECT ?2 FROM graphs(?1, 9999)"] * _ROUNDS
    ways = [
        (int(1000 * _DELAY), bool),
        (0, db.interrupt),
        (0, lambda: os.kill(os.getpid(), signal.SIGINT)),
    ]
    return [max(wait_ms(sql, *way) for sql in statements) for way in ways]


def _slowest_shuffle(a: str, b: str, distance: int, rng: random.Random) -> float:
    def once() -> float:
        pair = [shuffled(from_blob(graph_blob(smiles)), rng) for smiles in (a, b)]
        return seconds(lambda: require(msqlite.ged(*pair) == distance, "a wrong distance"))

    return 1000 * max(once() for _ in range(20))


def _refuse(value: object) -> None:
    with suppress(msqlite.GraphError):
        graph_blob(value)
        require(False, "a value past a limit was accepted")
