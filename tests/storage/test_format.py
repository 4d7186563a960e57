"""format-1.db was written by the first release from `build`, and must never be written again."""

import shutil
import sqlite3
from pathlib import Path

import msqlite
from tests.support import naive
from tests.support.graphs import MOLECULES, small_graphs

STORED = Path(__file__).with_name("format-1.db")
ROWS = {rowid: g for rowid, g in enumerate(small_graphs(400, seed=1), 1) if rowid % 50}


def build(path):
    db = msqlite.connect(path)
    db.execute("PRAGMA page_size = 512; CREATE VIRTUAL TABLE t USING msq(name TEXT)")
    db.executemany("INSERT INTO t VALUES (?, 'x')", [(g,) for g in small_graphs(400, seed=1)])
    db.execute("DELETE FROM t WHERE rowid % 50 = 0; CREATE TABLE r(id INTEGER PRIMARY KEY, smiles)")
    db.executemany("INSERT INTO r(smiles) VALUES (?)", [(smiles,) for smiles in MOLECULES])
    msqlite.index_table(db, "r", "smiles")
    db.execute("UPDATE r SET smiles = 'CCS' WHERE id = 9; VACUUM")


def test_a_database_of_format_1_opens_whole(open_db, tmp_path):
    db = open_db(shutil.copy(STORED, tmp_path))
    assert db.info().items() >= {"format": 1, "segments": 1, "deleted": 5, "pending": 141}.items()
    for _ in range(2):
        for query in small_graphs(3, seed=2):
            assert db.near(query, 3) == naive.search(ROWS, query, 3)
        assert db.near("CCO", 1, "r_msq") == [(1, 0), (2, 1), (3, 1), (9, 1)]
        for table in ("t", "r_msq"):
            db.command("integrity-check", table)
            db.command("optimize", table)


def test_rows_can_be_read_without_msqlite():
    db = sqlite3.connect(f"file:{STORED}?mode=ro", uri=True)
    rows = db.execute("SELECT id, graph, c0 FROM t_content").fetchall()
    assert rows == [(rowid, bytes(graph), "x") for rowid, graph in ROWS.items()]
