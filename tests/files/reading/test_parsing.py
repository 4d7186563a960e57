import os
import random
import shutil
import signal
import subprocess
import sys
from functools import partial

import pytest

from msqlite._files.reading import parsing
from msqlite._files.reading.records import Record
from msqlite._workers import _Worker
from workloads.graphs import MOLECULES


@pytest.fixture
def records():
    return [Record(text, text) for text in ["CCO", "C(", "c1ccccc1"] * 1500]


def test_workers_give_what_one_process_gives(records, capfd):
    assert list(parsing.parsed(records, 2)) == list(parsing.parsed(records, 1))
    assert capfd.readouterr() == ("", "")


def test_a_worker_that_dies_costs_no_record():
    worker = _Worker(partial(parsing._parse_batch, False), "fatal")
    expected = worker.apply(["C", "N", "O"])
    os.kill(worker._process.pid, signal.SIGKILL)
    assert worker.apply(["C", "N", "O"]) == expected
    worker.close()


def test_the_quick_path_agrees_with_the_careful_one():
    rng = random.Random(0)
    pieces = [*"CCCccnNOos()=#.12 :\n{*", "[nH]", "[H]", "[Fe]", "->", "c1ccccc1", "N(=O)=O", "Cl"]
    texts = [*MOLECULES, *("".join(rng.choices(pieces, k=rng.randint(0, 5))) for _ in range(3000))]
    expected = [parsing._parse(text) for text in texts]
    assert parsing.parse_all(texts) == expected
    assert sum(isinstance(outcome, bytes) for outcome in expected) > 200


def test_a_worker_that_cannot_start_is_an_error(records, monkeypatch):
    monkeypatch.setattr(sys, "executable", shutil.which("false"))
    with pytest.raises(ChildProcessError, match="has stopped"):
        list(parsing.parsed(records, 2))


def test_a_program_may_end_while_it_has_workers():
    program = (
        "from msqlite._files.reading import parsing, records\n"
        "unfinished = parsing.parsed([records.Record('C', 'C')] * 50_000, 2)\n"
        "next(unfinished)"
    )
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=120)
    assert (ended.returncode, ended.stderr) == (0, b"")
