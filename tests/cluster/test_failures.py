"""Schedulers and workers that are missing, stop, or have another msqlite."""

import os
import subprocess
import sys
import threading
from contextlib import ExitStack
from pathlib import Path

import pytest

from msqlite._graphs import gspan
from tests.support import data
from tests.support.graphs import nearly_hard

distributed = pytest.importorskip("distributed")

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
LACKING = "import sys; sys.modules['msqlite'] = None"
FOLDER = data.ROOT / "tests/storage/shards-1"


@pytest.fixture
def start(tmp_path):
    """Starts a scheduler and workers, each after some code. Gives the flag and the scheduler."""
    with ExitStack() as stack:

        def process(kind, code, *arguments):
            code += f"\nfrom distributed.cli.dask_{kind} import main; main()"
            command = [sys.executable, "-c", code, "--scheduler-file", tmp_path / "s.json"]
            run = subprocess.Popen([*command, *LOOPBACK, *arguments], stderr=subprocess.DEVNULL)
            stack.enter_context(run)
            stack.callback(run.kill)
            return run

        def cluster(scheduler_code, *workers):
            scheduler = process("scheduler", scheduler_code, "--port", "0")
            for code in workers:
                process("worker", code, "--no-nanny", "--nthreads", "1")
            with distributed.Client(scheduler_file=str(tmp_path / "s.json"), timeout=60) as client:
                client.wait_for_workers(len(workers), 60) if workers else None
                return ["--scheduler", client.scheduler.address], scheduler

        yield cluster


def one_line(*arguments):
    command = [sys.executable, "-m", "msqlite", "cluster", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 1 and len(done.stderr.splitlines()) == 1, done.stderr
    return done.stderr


def test_no_workers(cli, start, monkeypatch):
    flag, _ = start("")
    assert "no workers" in one_line(
        "search", FOLDER, "CCO", "--within", "any", "--timeout-ms", "200", *flag
    )
    monkeypatch.setattr("msqlite._cluster.workers._PATIENCE_SECONDS", 0)
    Path("a.smi").write_text("CCO a\n")
    assert "no workers" in cli("cluster", "import", "c", "a.smi", "--shards", 1, *flag, status=1)[1]


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        (LACKING, "cannot import msqlite"),
        ("import msqlite; msqlite.__version__ = '0.0.1'", "0.0.1"),
    ],
)
def test_a_worker_with_no_or_another_msqlite(start, code, cause):
    assert cause in one_line("join", FOLDER, "--within", "1", *start("", code)[0])


def test_a_scheduler_needs_no_msqlite_and_may_stop(cli, start):
    flag, scheduler = start(LACKING, "")
    texts = [gspan.write(bytes(graph), "g") for graph in nearly_hard()]
    Path("g.gspan").write_text("".join(texts))
    assert "Warning" not in cli("cluster", "import", "c", "g.gspan", "--shards", 1, *flag)[1]

    def stop_when_busy():
        with distributed.Client(flag[1], set_as_default=False) as client:
            while not any("search" in key for keys in client.processing().values() for key in keys):
                pass
        scheduler.terminate()

    threading.Thread(target=stop_when_busy, daemon=True).start()
    said = one_line("search", os.path.abspath("c"), texts[0], "--within", "any", *flag)
    assert "scheduler has stopped" in said
