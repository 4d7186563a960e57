"""An index on a table that programs without msqlite write."""

import shutil
import sqlite3
import tempfile
from contextlib import nullcontext
from itertools import product
from pathlib import Path

import apsw
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

import msqlite
from msqlite._collection import change_log
from msqlite._graphs.graph import from_blob
from msqlite._storage import external
from msqlite._values.forms import graph_blob
from tests.support import naive

# What format 1's first release makes of `plain_registry` and INDEX.
RELEASED = Path(__file__).with_name("index-with-after-triggers.db")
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


def twelve_steps(plain, structure="smiles"):
    """Make the table anew as SQLite's manual says, with its triggers and indexes."""
    saved = "SELECT sql FROM sqlite_master WHERE tbl_name = 'r' AND type <> 'table' AND sql NOTNULL"
    again = "".join(f"{sql};" for (sql,) in plain.execute(saved))
    plain.executescript(
        "BEGIN; CREATE TABLE new(id INTEGER PRIMARY KEY, code UNIQUE, smiles TEXT COLLATE NOCASE);"
        f"INSERT INTO new SELECT id, code, {structure} FROM r;"
        f"DROP TABLE r; ALTER TABLE new RENAME TO r; {again} COMMIT"
    )


def write_blob(path, key, text):
    """Return whether SQLite allowed it."""
    connection = apsw.Connection(str(path))
    try:
        with connection.blob_open("main", "r", "smiles", key, True) as blob:
            blob.write(text[: blob.length()].encode())
    except apsw.SQLError:
        return False
    finally:
        connection.close()
    return True


def test_every_search_equals_brute_force(open_db, small_segments, monkeypatch):
    monkeypatch.setattr(change_log, "PAGE_ROWS", 3)
    monkeypatch.setattr(change_log, "_FEW_ROWS", 1)
    keys, values = st.integers(-1, 9), st.sampled_from([*READABLE, None, "C(", "", 5])
    modes = st.sampled_from(["ABORT", "IGNORE", "REPLACE", "FAIL", "ROLLBACK"])

    class Registry(RuleBasedStateMachine):
        @initialize(is_released=st.booleans())
        def start(self, is_released):
            self.path = f"{self.folder.name}/r.db"
            if is_released:
                shutil.copy(RELEASED, self.path)
            else:
                plain_registry(self.path).close()
            self.plain = sqlite3.connect(self.path, isolation_level=None)
            self.plain.execute("PRAGMA synchronous = OFF")
            self.writer, self.holder = open_db(self.path), open_db(self.path)
            self.writer.script("PRAGMA synchronous = OFF", *[INDEX] * (not is_released))
            self.reader = open_db(self.path, readonly=True)
            self.connections = [self.plain, self.writer, self.holder, self.reader]

        def __init__(self):
            super().__init__()
            self.folder, self.connections = tempfile.TemporaryDirectory(), []

        def teardown(self):
            for db in self.connections:
                db.close()
            self.folder.cleanup()

        def change(self, sql, *parameters):
            try:
                self.plain.execute(sql, parameters)
            except sqlite3.IntegrityError as error:
                assert str(error).endswith(("r.id", "r.code", "the owner's"))  # never the log's

        @rule(
            place=st.sampled_from(["", "TEMP"]),
            moment=st.sampled_from(["AFTER", "AFTER", "BEFORE"]),
            event=st.sampled_from(["INSERT", "UPDATE", "DELETE"]),
            action=st.sampled_from(["IGNORE", "FAIL, 'the owner''s'", None]),
        )
        def set_a_trigger(self, place, moment, event, action):
            self.plain.execute(f"DROP TRIGGER IF EXISTS own_{event}")
            if action:
                self.plain.execute(
                    f"CREATE {place} TRIGGER own_{event} {moment} {event} ON r"
                    f" BEGIN SELECT RAISE({action}); END"
                )

        @rule(key=keys, value=st.sampled_from(READABLE))
        def migrate(self, key, value):
            twelve_steps(self.plain, f"iif(id = {key}, '{value}', smiles)")

        @rule(key=keys, value=st.sampled_from(READABLE))
        def load_with_the_triggers_off(self, key, value):
            saved = self.plain.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'")
            for name, _ in (saved := saved.fetchall()):
                self.plain.execute(f"DROP TRIGGER main.{name}")
            self.change("REPLACE INTO r VALUES (?1, ?1, ?2)", key, value)
            for _, sql in saved:
                self.plain.execute(sql)

        @rule(key=keys)
        def overwrite_in_place(self, key):
            if self.plain.execute("SELECT smiles FROM r WHERE id = ?", (key,)).fetchall() in (
                [("CCO",)],
                [("CCN",)],
            ):
                write_blob(self.path, key, "CCN" if key % 2 else "CCO")

        @rule(value=values)
        def append(self, value):
            self.change("INSERT INTO r(smiles) VALUES (?)", value)

        @rule(begin=st.sampled_from(["BEGIN", "BEGIN IMMEDIATE"]))
        def search_beside_a_lock(self, begin):
            self.holder.script(begin, "SELECT * FROM r")
            self.writer("PRAGMA busy_timeout = 1000000000")  # a search that waited would not end
            before = self.writer("SELECT changes(), total_changes()")
            self.check(self.writer)
            assert self.writer("SELECT changes(), total_changes()") == before
            self.holder("COMMIT")

        @rule(key=keys, command=st.sampled_from(["sync", "integrity-check"]))
        def search_and_roll_back(self, key, command):
            self.writer.script("BEGIN", "DROP TRIGGER IF EXISTS own_UPDATE")
            self.writer("UPDATE r SET smiles = 'CCCN' WHERE id = ?", key)
            self.writer.command(command, "r_msq")
            self.check(self.writer, self.writer)
            self.writer("ROLLBACK")
            self.check(self.writer)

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

        def check(self, db, truth=None):
            stored = (truth or self.holder)("SELECT id, smiles FROM r")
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


@pytest.fixture(params=["made now", "released", "released and large"])
def any_index(request, open_db, tmp_path, monkeypatch):
    if request.param == "made now":
        plain_registry(tmp_path / "r.db").close()
        open_db(tmp_path / "r.db")(INDEX)
    else:
        shutil.copy(RELEASED, tmp_path / "r.db")
    if request.param.endswith("large"):
        monkeypatch.setattr(external, "MOST_PARSED_UNASKED", 0)
    db = open_db(tmp_path / "r.db")
    assert near(db) == [(1, 0), (4, 1)]
    plain = sqlite3.connect(tmp_path / "r.db", isolation_level=None)
    yield plain, db
    plain.close()


def stays_right(db, expected):
    assert near(db) == expected
    for command in ("integrity-check", "sync", "integrity-check"):
        db.command(command, "r_msq")
        assert near(db) == expected


@pytest.mark.parametrize("action", ["IGNORE", "FAIL, 'look'"])
def test_the_owners_trigger_cannot_hide_a_change(any_index, action):
    plain, db = any_index
    changes = {
        "UPDATE": "UPDATE r SET smiles = 'c1ccccc1' WHERE id = 1",
        "INSERT": "INSERT INTO r(smiles) VALUES ('OCC')",
        "DELETE": "DELETE FROM r WHERE id = 4",
    }
    for event, sql in changes.items():
        plain.execute(
            f"CREATE TRIGGER x{event} AFTER {event} ON r BEGIN SELECT RAISE({action}); END"
        )
        with pytest.raises(sqlite3.IntegrityError) if "FAIL" in action else nullcontext():
            plain.execute(sql)
    stays_right(db, [(5, 0)])


def test_the_twelve_steps_cannot_hide_a_change(any_index):
    plain, db = any_index
    twelve_steps(plain, "iif(id < 3, 'CCS', smiles)")
    stays_right(db, [(1, 1), (2, 1), (4, 1)])


def test_a_blob_write_is_found_until_sync_and_refused_after(open_db, tmp_path):
    db = open_db(path := shutil.copy(RELEASED, tmp_path / "r.db"))
    assert near(db) == [(1, 0), (4, 1)] and write_blob(path, 1, "SSS")
    stays_right(db, [(4, 1)])
    assert not write_blob(path, 1, "CCO")


def test_an_id_that_replace_freed_is_found_when_it_is_used_again(any_index):
    plain, db = any_index
    plain.executescript(
        "CREATE TRIGGER own AFTER INSERT ON r BEGIN SELECT RAISE(IGNORE); END;"
        "UPDATE OR REPLACE r SET code = 4 WHERE id = 3"
    )
    db.command("sync", "r_msq")
    plain.execute("INSERT INTO r(smiles) VALUES ('OCC'), ('CCS')")
    stays_right(db, [(1, 0), (4, 0), (5, 1)])


def test_the_way_out_works_inside_the_migrations_transaction(both):
    _, db = both
    db.script("BEGIN", "DROP TABLE r", "CREATE TABLE r(id INTEGER PRIMARY KEY, smiles)")
    with db.fails("run rebuild", "Corrupt"):
        near(db)
    db.script("INSERT INTO r VALUES (7, 'CCO')", "INSERT INTO r_msq(r_msq) VALUES ('rebuild')")
    db("COMMIT")
    assert near(db) == [(7, 0)]


def test_a_long_value_is_compared_by_its_digest(both):
    plain, db = both
    plain.execute("UPDATE r SET smiles = ? WHERE id = 1", (chain := "C" * 300,))
    db.command("sync", "r_msq")
    twelve_steps(plain)
    assert db.near(chain, 1, "r_msq") == [(1, 0)]
    twelve_steps(plain, "iif(id = 1, substr(smiles, 2) || 'N', smiles)")
    assert db.near(chain, 1, "r_msq") == [(1, 1)]


def test_a_search_writes_nothing(both, open_db, tmp_path):
    plain, db = both
    plain.executemany("INSERT INTO r(smiles) VALUES (?)", [("CCS",)] * 100)
    db("UPDATE r SET smiles = 'CCF' WHERE id IN (5, 6, 7)")
    before = (tmp_path / "r.db").read_bytes()
    assert len(near(db)) == 102 and db.one("SELECT changes()") == 3
    open_db(tmp_path / "r.db").script("BEGIN", "SELECT * FROM r")
    db("CREATE TEMP TABLE hits AS SELECT rowid FROM r_msq('CCO', 0)")
    assert db("SELECT * FROM hits") == [(1,)] and db.info("r_msq")["logged"] == 100
    assert (tmp_path / "r.db").read_bytes() == before


def test_a_long_log_times_out_with_the_way_out(both):
    _, db = both
    chains = ("".join(atoms) for atoms in product("CNOS", repeat=6))
    db("BEGIN")
    db.raw.executemany("INSERT INTO r(smiles) VALUES (?)", zip(chains))
    db.script("COMMIT", "SELECT msq_config('timeout_ms', 1)")
    with db.fails("timed out.*'sync'"):
        near(db)
    db.script("INSERT INTO r_msq(r_msq) VALUES ('sync')", "SELECT msq_config('timeout_ms', 0)")
    assert near(db) == [(1, 0), (4, 1)] and db.info("r_msq")["logged"] == 0


@pytest.mark.parametrize(
    "swap",
    [
        "ALTER TABLE r RENAME TO archive; CREATE TABLE r(id INTEGER PRIMARY KEY, smiles);"
        "INSERT INTO r VALUES (2, 'CCO')",
        "ALTER TABLE r RENAME smiles TO archive; ALTER TABLE r ADD smiles;"
        "UPDATE r SET smiles = 'CCO' WHERE id = 2",
    ],
)
def test_a_swap_is_an_error_until_rebuild(any_index, swap):
    plain, db = any_index
    plain.executescript(swap)
    with db.fails('follows.*"archive".*run rebuild'):
        near(db)
    db.command("rebuild", "r_msq")
    plain.execute("INSERT INTO r(id, smiles) VALUES (9, 'CCN')")
    assert near(db) == [(2, 0), (9, 1)]
    db("DROP TABLE r_msq")
    assert db("SELECT name FROM sqlite_master WHERE name LIKE 'r_msq%'") == []


def test_the_api_does_not_take_an_index_for_that_of_a_new_table(tmp_path):
    plain_registry(tmp_path / "r.db").close()
    db = msqlite.connect(tmp_path / "r.db")
    msqlite.index_table(db, "r", "smiles")
    db.execute("ALTER TABLE r RENAME TO archive; INSERT INTO r_msq(r_msq) VALUES ('sync')")
    db.execute("CREATE TABLE r(id INTEGER PRIMARY KEY, smiles); INSERT INTO r VALUES (7, 'CCO')")
    with pytest.raises(msqlite.UsageError, match='follows "archive"'):
        msqlite.index_table(db, "r", "smiles")
    with pytest.raises(msqlite.UsageError, match='follows "archive"'):
        msqlite.search(db, "CCO", table="r")
    db.execute("ALTER TABLE r_msq RENAME TO archive_msq")
    msqlite.index_table(db, "r", "smiles")
    for table, rowid in (("r", 7), ("archive", 1)):
        assert [hit.rowid for hit in msqlite.search(db, "CCO", 0, table=table)] == [rowid]


@pytest.mark.parametrize("has_synced", [True, False])
def test_rebuild_after_a_rename_and_a_table_made_anew(any_index, has_synced):
    plain, db = any_index
    plain.execute("ALTER TABLE r RENAME smiles TO structure")
    if has_synced:
        db.command("sync", "r_msq")
    plain.executescript(
        "CREATE TABLE new(id INTEGER PRIMARY KEY, structure); INSERT INTO new VALUES (9, 'CCO');"
        "DROP TABLE r; ALTER TABLE new RENAME TO r"
    )
    with nullcontext() if has_synced else db.fails("If it was renamed, drop"):
        db.command("rebuild", "r_msq")
        plain.execute("INSERT INTO r VALUES (10, 'OCC')")
        assert near(db) == [(9, 0), (10, 0)]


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
    db.script("ALTER TABLE r_msq RENAME TO other", "DROP TABLE other")
    assert plain.execute("SELECT name FROM sqlite_master WHERE sql NOTNULL").fetchall() == [("r",)]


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
