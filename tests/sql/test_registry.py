"""An index on a table that programs without msqlite write."""

import sqlite3
import tempfile

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from msqlite._collection import registry
from msqlite._graphs.graph import from_blob
from msqlite._graphs.values import graph_blob
from tests.support import naive

INDEX = "CREATE VIRTUAL TABLE r_msq USING msq(source = r, column = smiles)"
READABLE = ["C", "N", "CC", "CO", "CCO", "C1CC1", "c1cc1", "CCCN"]


def plain_registry(path):
    plain = sqlite3.connect(path, isolation_level=None)
    plain.executescript(
        "PRAGMA synchronous = OFF;"
        "CREATE TABLE r(id INTEGER PRIMARY KEY, code UNIQUE, smiles TEXT COLLATE NOCASE);"
        "INSERT INTO r VALUES (1, 1, 'CCO'), (2, 2, NULL), (3, 3, 'C('), (4, 4, 'CCN')"
    )
    return plain


@pytest.fixture
def both(open_db, tmp_path):
    plain = plain_registry(tmp_path / "r.db")
    db = open_db(tmp_path / "r.db")
    db(INDEX)
    yield plain, db
    plain.close()


def near(db, table="r_msq"):
    return db.near("CCO", 1, table)


def test_every_search_equals_brute_force(open_db, small_segments, monkeypatch):
    monkeypatch.setattr(registry, "LOG_ROWS", 5)
    keys, values = st.integers(-1, 9), st.sampled_from([*READABLE, None, "C(", "", 5])
    modes = st.sampled_from(["ABORT", "IGNORE", "REPLACE", "FAIL", "ROLLBACK"])

    class Registry(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.folder = tempfile.TemporaryDirectory()
            self.plain = plain_registry(path := f"{self.folder.name}/r.db")
            self.writer = open_db(path)
            self.writer.script("PRAGMA synchronous = OFF", INDEX)
            self.reader = open_db(path, readonly=True)

        def teardown(self):
            for db in (self.plain, self.writer, self.reader):
                db.close()
            self.folder.cleanup()

        def change(self, sql, *parameters):
            try:
                self.plain.execute(sql, parameters)
            except sqlite3.IntegrityError as error:
                assert str(error).endswith(("r.id", "r.code"))  # never the log's

        @rule(mode=modes, key=keys, code=keys, value=values)
        def insert(self, mode, key, code, value):
            self.change(f"INSERT OR {mode} INTO r VALUES (?, ?, ?)", key, code, value)

        @rule(mode=modes, column=st.sampled_from(["id", "rowid", "code"]), old=keys, new=keys)
        def change_a_key(self, mode, column, old, new):
            self.change(f"UPDATE OR {mode} r SET {column} = ? WHERE id = ?", new, old)

        @rule(key=keys, value=values)
        def change_structures(self, key, value):
            self.change("UPDATE r SET smiles = ? WHERE id % 3 = ? % 3", value, key)

        @rule(key=keys)
        def delete(self, key):
            self.change("DELETE FROM r WHERE id = ?", key)

        @rule(sql=st.sampled_from(["VACUUM", "DELETE FROM r"]))
        def sweep(self, sql):
            self.change(sql)

        @rule(command=st.sampled_from(["sync", "optimize", "rebuild", "integrity-check"]))
        def maintain(self, command):
            self.writer.command(command, "r_msq")

        @rule()
        def search_as_a_writer(self):
            self.check(self.writer)

        @invariant()
        def search_as_a_reader(self):
            self.check(self.reader)

        def check(self, db):
            stored = self.plain.execute("SELECT id, smiles FROM r").fetchall()
            readable = [row for row in stored if row[1] in (*READABLE, "CCN")]
            rows = {key: from_blob(graph_blob(smiles)) for key, smiles in readable}
            query = from_blob(graph_blob(READABLE[len(stored) % len(READABLE)]))
            for tau in (2, 20):
                assert db.near(query, tau, "r_msq") == naive.search(rows, query, tau)
            odd = db("SELECT rowid, distance FROM r_msq(?) WHERE rowid IN (1, 3, 5)", bytes(query))
            assert odd == [hit for hit in naive.search(rows, query, 20) if hit[0] in (1, 3, 5)]
            assert db("SELECT rowid, graph FROM r_msq") == readable
            left_out = db.column("SELECT id FROM msq_unindexed('r_msq')")
            assert left_out == [key for key, _ in stored if key not in rows]

    examples = settings.default.max_examples // 6
    run_state_machine_as_test(
        Registry, settings=settings(max_examples=examples, stateful_step_count=40)
    )


def test_a_search_folds_a_long_log_unless_the_database_is_busy(both, open_db, tmp_path):
    plain, db = both
    plain.executemany("INSERT INTO r(smiles) VALUES (?)", [("CCS",)] * 100)
    (other := open_db(tmp_path / "r.db"))("BEGIN IMMEDIATE")
    assert len(near(db)) == 102 and db.info("r_msq")["logged"] == 100
    other("COMMIT")
    assert len(near(db)) == 102 and db.info("r_msq")["logged"] == 0


def test_a_search_sees_its_own_transaction(both):
    _, db = both
    db.script("BEGIN", "UPDATE r SET smiles = 'OCC' WHERE id = 2")
    assert near(db) == [(1, 0), (2, 0), (4, 1)]
    db("ROLLBACK")
    assert near(db) == [(1, 0), (4, 1)]


def test_what_is_left_out_is_listed_with_the_reason(both):
    plain, db = both
    plain.execute("INSERT INTO r VALUES (5, 5, CAST(x'43e9' AS TEXT))")
    reasons = db.column("SELECT reason FROM msq_unindexed('r_msq')")
    assert "NULL" in reasons[0] and "not SMILES" in reasons[1] and "not SMILES" in reasons[2]
    assert near(db) == [(1, 0), (4, 1)]


def test_it_follows_renames(both):
    plain, db = both
    plain.executescript(
        'ALTER TABLE r RENAME TO "the registry";'
        'ALTER TABLE "the registry" RENAME smiles TO "when";'
        'UPDATE "the registry" SET "when" = \'CCS\' WHERE id = 3'
    )
    db("ALTER TABLE r_msq RENAME TO other")
    plain.execute('DELETE FROM "the registry" WHERE id = 1')
    assert near(db, "other") == [(3, 1), (4, 1)]
    db.command("rebuild", "other")
    assert near(db, "other") == [(3, 1), (4, 1)]


def test_a_table_made_anew_is_an_error_until_rebuild(both):
    plain, db = both
    plain.executescript(
        "CREATE TABLE new(id INTEGER PRIMARY KEY, smiles); INSERT INTO new VALUES (9, 'CCO');"
        "DROP TABLE r; ALTER TABLE new RENAME TO r"
    )
    with db.fails("triggers.*run rebuild"):
        near(db)
    db.command("rebuild", "r_msq")
    assert near(db) == [(9, 0)]


def test_it_is_read_only_and_drops_without_a_trace(both):
    plain, db = both
    for sql in (
        "INSERT INTO r_msq VALUES ('C')",
        "DELETE FROM r_msq",
        "UPDATE r_msq SET graph = 'C'",
    ):
        with db.fails("write to that table instead"):
            db(sql)
    db("DROP TABLE r_msq")
    assert plain.execute("SELECT DISTINCT tbl_name FROM sqlite_master").fetchall() == [("r",)]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("TABLE r(smiles)", "no stable integer key"),
        ("TABLE r(id INT PRIMARY KEY, smiles)", "no stable integer key"),
        ("TABLE r(id INTEGER PRIMARY KEY, smiles) WITHOUT ROWID", "no stable integer key"),
        ("TABLE r(id INTEGER PRIMARY KEY, structure)", 'no column "smiles"'),
        ("VIEW r AS SELECT 1 id, 'C' smiles", "is a view"),
        ("TABLE other(x)", 'no table "r"'),
    ],
)
def test_tables_that_cannot_be_indexed(db, table, cause):
    db(f"CREATE {table}")
    with db.fails(cause):
        db(INDEX)
    assert db("SELECT name FROM sqlite_master WHERE name LIKE 'r_msq%'") == []
