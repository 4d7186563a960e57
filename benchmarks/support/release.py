"""Times statements in this msqlite and in another installation, each in a process of its own."""

import pickle
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import click

from benchmarks.support.measuring import require
from benchmarks.support.sets import DataSet

option = click.option(
    "--release",
    "python",
    type=click.Path(exists=True, path_type=Path),
    help="The Python of another installation of msqlite, to time beside this one.",
)

_SERVE = """
import pickle, sys, time, msqlite
db = msqlite.connect(sys.argv[1], readonly=True)
db.execute("SELECT msq_config('threads', 1), msq_config('timeout_ms', 0)").fetchall()
while sys.stdin.buffer.peek():
    sql, arguments = pickle.load(sys.stdin.buffer)
    started = time.perf_counter()
    rows = [db.execute(sql, one).fetchall() for one in arguments]
    pickle.dump((time.perf_counter() - started, rows), sys.stdout.buffer)
    sys.stdout.flush()
"""


def run_import(python: Path | str, source: Path, target: Path) -> None:
    target.unlink(missing_ok=True)
    command = [python, "-P", "-m", "msqlite", "import", target, source]
    subprocess.run(command, check=True, stderr=subprocess.DEVNULL)


def database(python: Path, data: DataSet) -> Path:
    return data.made(".release.db", partial(run_import, python, data.source))


@contextmanager
def both(python: Path, data: DataSet):
    """Start ours, and then theirs, each on a file that it wrote."""
    databases = data.database, database(python, data)
    with ExitStack() as stack:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        yield [
            stack.enter_context(subprocess.Popen([side, "-P", "-c", _SERVE, file], **pipes))
            for side, file in zip((sys.executable, python), databases, strict=True)
        ]


def race(sides: list, sql: str, arguments: list[tuple], budget: float = 6) -> list[float]:
    """Return each side's best seconds. They take turns, and must give the same rows."""
    times: list[list[float]] = [[] for _ in sides]
    while len(times[0]) < 2 or (len(times[0]) < 60 and sum(map(sum, times)) < budget):
        answers = []
        for side, own in zip(sides, times, strict=True):
            pickle.dump((sql, arguments), side.stdin)
            side.stdin.flush()
            seconds, rows = pickle.load(side.stdout)
            own.append(seconds)
            answers.append(rows)
        require(answers[0] == answers[1], f"the release gives other rows for {sql}")
    return [min(own) for own in times]
