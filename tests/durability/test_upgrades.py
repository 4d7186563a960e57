"""An upgrade that is cut short leaves the old format, and one that is not the new. Both whole."""

import os
import random
import shutil
import signal
from pathlib import Path

import apsw
import pytest

import msqlite
from msqlite._api.indexing import upgrade_tables
from msqlite._collection import parts
from tests.durability.test_crashes import RUNS
from tests.storage.test_format import check_whole, stored
from tests.support.hosts import Db

TABLES = ["t", "r_msq"]


@pytest.fixture(autouse=True)
def with_subtrees(monkeypatch):
    monkeypatch.setattr(parts, "LARGE_SEGMENT_ROWS", 1)


def old(run):
    return 1 + run // 2 % 2


def opened(folder, run):
    db = Db("apsw", shutil.copy(stored(old(run)), Path(folder, "a.db")))
    db.script(f"PRAGMA journal_mode = {['WAL', 'DELETE'][run % 2]}", "PRAGMA cache_size = 5")
    db("PRAGMA synchronous = OFF")
    return db


def formats(db):
    check_whole(db)
    return {db.info(table)["format"] for table in TABLES}


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("run", RUNS)
def test_a_kill(tmp_path, run):
    """The child kills itself at one of the upgrade's own statements, or just after the last."""
    statements = []
    (db := opened(tmp_path, run)).raw.trace_v2(apsw.SQLITE_TRACE_STMT, statements.append)
    upgrade_tables(db.raw, TABLES)
    db.close()
    opened(tmp_path, run).close()
    left = iter(range(random.Random(run).randrange(len(statements))))
    if not (child := os.fork()):
        try:
            raw = msqlite.connect(tmp_path / "a.db")
            raw.pragma("cache_size", 5)
            raw.trace_v2(
                apsw.SQLITE_TRACE_STMT,
                lambda _: next(left, None) is None and os.kill(os.getpid(), signal.SIGKILL),
            )
            upgrade_tables(raw, TABLES)
        finally:
            os.kill(os.getpid(), signal.SIGKILL)
    os.waitpid(child, 0)
    db = Db("apsw", tmp_path / "a.db")
    assert formats(db) in ({old(run)}, {3})
    upgrade_tables(db.raw, TABLES)
    assert formats(db) == {3}


@pytest.mark.parametrize("run", RUNS)
def test_a_full_disk(tmp_path, run):
    def upgrade():
        return upgrade_tables(db.raw, TABLES) if run % 3 else db.command("upgrade")

    db = opened(tmp_path, run)
    db(f"PRAGMA max_page_count = {db.one('PRAGMA page_count') + random.Random(run).randrange(9)}")
    with pytest.raises(apsw.FullError):
        upgrade()
    assert formats(db) == {old(run)}
    db("PRAGMA max_page_count = 1000000")
    upgrade_tables(db.raw, TABLES)
    assert formats(db) == {3}
