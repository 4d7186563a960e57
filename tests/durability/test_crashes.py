import random
import subprocess
import sys
import time

import apsw
import pytest

import msqlite
from tests.durability import writer
from tests.support import data


def new_database(path, journal):
    db = msqlite.connect(path)
    db.pragma("journal_mode", journal)
    db.execute("CREATE VIRTUAL TABLE t USING msq()")
    return db


def check_whole(db, at_least):
    count = db.pragma("user_version")
    assert at_least <= count <= at_least + 1
    rows = writer.rows_after(count)
    assert db.execute("SELECT rowid, graph FROM t").fetchall() == rows
    assert sorted(db.execute("SELECT rowid, graph FROM t(?)", writer.POOL[:1])) == rows
    assert db.pragma("integrity_check") == "ok"


RUNS = range(200 if data.LONG else 6)


@pytest.mark.parametrize("run", RUNS)
def test_a_killed_writer_loses_no_committed_row(tmp_path, run):
    new_database(path := tmp_path / "t.db", ["WAL", "DELETE"][run % 2]).close()
    command = [sys.executable, "-m", "tests.durability.writer", path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, cwd=data.ROOT) as process:
        first = process.stdout.readline()
        time.sleep(random.Random(run).uniform(0, 0.3))
        process.kill()
        committed = int((first + process.stdout.read()).split()[-1])
    check_whole(msqlite.connect(path), committed)


@pytest.mark.parametrize("run", RUNS)
def test_a_full_disk_loses_no_committed_row(tmp_path, small_segments, run):
    db = new_database(tmp_path / "t.db", ["WAL", "DELETE"][run % 2])
    db.pragma("journal_mode", "DELETE")
    db.execute("PRAGMA synchronous = OFF; PRAGMA page_size = 512; VACUUM")
    db.pragma("journal_mode", ["WAL", "DELETE"][run % 2])
    db.pragma("max_page_count", random.Random(run).randint(12, 70))
    with pytest.raises(apsw.FullError):
        for number in range(1, 500):
            writer.commit(db, number)
    check_whole(db, number - 1)
    db.pragma("max_page_count", 10**6)
    writer.commit(db, number)
    check_whole(db, number)


@pytest.mark.parametrize("error", [MemoryError, KeyboardInterrupt])
def test_a_failure_between_any_two_shadow_writes_is_harmless(
    small_segments, table_format, monkeypatch, error
):
    """SQLite does not undo a single-row statement inside a transaction."""
    from msqlite._hosts.apsw_host import ApswHost

    rng, real, armed = random.Random(0), ApswHost.query, False

    def failing(*arguments):
        if armed and rng.random() < 0.04:
            raise error
        return real(*arguments)

    monkeypatch.setattr(ApswHost, "query", failing)
    db, rows, failures = new_database(":memory:", "MEMORY"), {}, 0
    db.execute("BEGIN")
    for rowid, blob in (change for number in range(60) for change in writer.changes(number)):
        sql = (
            "REPLACE INTO t(rowid, graph) VALUES (?1, ?2)"
            if blob
            else "DELETE FROM t WHERE rowid = ?1 AND ?2 ISNULL"
        )
        armed = True
        try:
            db.execute(sql, (rowid % 50, blob))
            rows[rowid % 50] = blob
        except error:
            failures += 1
        armed = False
        db.execute("COMMIT; BEGIN" if db.in_transaction else "BEGIN")
    expected = sorted(row for row in rows.items() if row[1])
    assert sorted(db.execute("SELECT rowid, graph FROM t(?)", writer.POOL[:1])) == expected
    assert failures > 100 and db.pragma("integrity_check") == "ok"
