import os
import signal

import pytest

from msqlite._files import parsing
from msqlite._files.records import Record


@pytest.fixture
def records():
    return [Record(text, text) for text in ["CCO", "C(", "c1ccccc1"] * 1500]


def test_workers_give_what_one_process_gives(records, capfd):
    assert list(parsing.parsed(records, 2)) == list(parsing.parsed(records, 1))
    assert capfd.readouterr() == ("", "")


def test_a_worker_that_dies_costs_no_record():
    worker = parsing._Worker()
    expected = worker.parse(["C", "N", "O"])
    os.kill(worker._process.pid, signal.SIGKILL)
    assert worker.parse(["C", "N", "O"]) == expected
    worker.close()
