"""`unique = RELATION`, and the command `index COLUMN`."""

import random
from itertools import combinations

import apsw
import pytest

import msqlite
from msqlite._api import registering, repeats
from msqlite._collection import merging
from msqlite._values.relations import RELATIONS
from tests.support import hosts

ALANINE = "C[C@H](N)C(=O)O"
RELATIVES = ["OC(=O)[C@@H](N)C", "C[C@H](N)C(=O)[O-].[Na+]", "C[C@H]([NH3+])C([O-])=O"]
RELATIVES += ["CC(N)=C(O)O", "C[C@@H](N)C(=O)O", "[13CH3][C@H](N)C(=O)O"]
COMPOUNDS = [ALANINE, *RELATIVES, "CCO", "OCC", "CCO.Cl", "CCN", "CCN.Cl", "Cl", "O=c1cccc[nH]1"]
COMPOUNDS += [
    "Oc1ccccn1",
    "CCO.CCCCCCN",
    "CCCCCCN",
    "[Na+].[Cl-]",
    "[Na]Cl",
    "CC(=O)O[Na]",
    "CC(=O)O",
]
INSERT = "INSERT INTO t(graph) VALUES (?)"


def clash(a, b, relation):
    return msqlite.relation(a, b) in RELATIONS[: RELATIONS.index(relation) + 1]


def first_of_each(texts, relation):
    kept = []
    for text in texts:
        if not any(clash(text, other, relation) for other in kept):
            kept.append(text)
    return kept


@pytest.mark.parametrize("relation", RELATIONS)
@pytest.mark.parametrize("parents", ["", ", parents = 1"])
def test_unique_refuses_that_relation_and_closer_ones(db, relation, parents, small_segments):
    db(f"CREATE VIRTUAL TABLE t USING msq(unique = {relation}{parents})")
    for text in COMPOUNDS:
        db("INSERT OR IGNORE INTO t(graph) VALUES (?)", text)
    assert [text for (text,) in db("SELECT graph FROM t")] == first_of_each(COMPOUNDS, relation)


def test_the_error_is_a_constraint_that_names_the_row(db):
    db.script("CREATE VIRTUAL TABLE t USING msq(name, unique = 'Salt')")
    db("INSERT INTO t VALUES ('CCN', 'a'), (?, 'b')", ALANINE)
    kind = (msqlite.ConstraintError, apsw.ConstraintError, hosts.sqlite3.IntegrityError)
    with pytest.raises(kind, match=r"UNIQUE constraint failed: t\.graph: it is a salt of row 2"):
        db("INSERT INTO t(graph) VALUES ('CCCC'), (?)", RELATIVES[1])
    with pytest.raises(kind, match="it is identical to row 1"):
        db("UPDATE t SET graph = 'NCC' WHERE rowid = 2")
    with pytest.raises(hosts.FAILURES, match="not a molecule"):
        db(INSERT, '{"nodes": ["C", "C"], "edges": [[0, 1, "x"]]}')
    db.script(
        "UPDATE t SET graph = 'CCN.Cl' WHERE rowid = 1", "UPDATE t SET rowid = 9 WHERE rowid = 2"
    )
    assert db("SELECT rowid, graph FROM t") == [(1, "CCN.Cl"), (9, ALANINE)]


def test_the_rule_holds_under_any_writes(open_db, tmp_path, small_segments):
    writers, rng = [open_db(tmp_path / "a.db") for _ in "ab"], random.Random(0)
    writers[0]("CREATE VIRTUAL TABLE t USING msq(unique = tautomer)")
    rows = {}
    for _ in range(25):
        db, before = rng.choice(writers), dict(rows)
        db("BEGIN")
        for _ in range(5):
            text, mode = rng.choice(COMPOUNDS), rng.choice(["IGNORE", "REPLACE", "ABORT"])
            old = rng.choice([None, None, *rows])
            others = [i for i in rows if i != old and clash(text, rows[i], "tautomer")]
            sql = f"INSERT OR {mode} INTO t VALUES (?)"
            sql = f"UPDATE OR {mode} t SET graph = ? WHERE rowid = {old}" if old else sql
            if others and mode == "ABORT":
                with pytest.raises(hosts.FAILURES, match="UNIQUE"):
                    db(sql, text)
                continue
            db(sql, text)
            if mode == "REPLACE" or not others:
                rows[old or max(rows, default=0) + 1] = text
                rows = {i: kept for i, kept in rows.items() if i not in others}
        db(end := rng.choice(["COMMIT", "COMMIT", "ROLLBACK"]))
        rows = rows if end == "COMMIT" else before
        assert dict(db("SELECT rowid, graph FROM t")) == rows
    assert not any(clash(a, b, "tautomer") for a, b in combinations(rows.values(), 2))
    db("INSERT INTO t(t) VALUES ('integrity-check')")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("unique = different", "unique must be one of identical, salt"),
        ("source = s, column = g, unique = salt", "nothing else"),
    ],
)
def test_a_wrong_unique_is_refused(db, arguments, message):
    db("CREATE TABLE s(id INTEGER PRIMARY KEY, g)")
    with pytest.raises(hosts.FAILURES, match=message):
        db(f"CREATE VIRTUAL TABLE t USING msq({arguments})")


@pytest.mark.parametrize(
    "kind", ["", "TEXT", "INTEGER", "REAL", "TEXT COLLATE NOCASE", "COLLATE RTRIM"]
)
def test_a_lookup_gives_the_rows_of_an_ordinary_table(db, kind):
    values = [5, "5", "05", 5.0, " 5", "5.0", "a", "A", "a ", b"a", None, 7, -1, "-1", "", 2**62]
    db(f'CREATE VIRTUAL TABLE t USING msq(other, "my code" {kind})')
    db.script(
        f'CREATE TABLE plain(graph, other, "my code" {kind})',
        "CREATE TABLE q(i INTEGER, s TEXT, b)",
    )
    for value in values:
        db("INSERT INTO q VALUES (?1, ?1, ?1)", value)
        for table in ("t", "plain"):
            db(f"INSERT INTO {table} VALUES ('C', 1, ?)", value)
    for name in ('"My Code"', "my code"):
        db("INSERT INTO t(t) VALUES (?)", f"index {name}")
    tests = [f"= q.{name}" for name in "isb"] + ["= +q.i", "= q.s COLLATE NOCASE", "= 5", "= 'A'"]
    tests += ["IN ('5', 'a', NULL)", "IN (SELECT s FROM q)", "IN (7, 8)", "IS q.b"]
    sql = 'SELECT q.rowid, x.rowid FROM q CROSS JOIN {} x WHERE x."my code" {} ORDER BY 1, 2'
    for test in tests + ["IN (SELECT i FROM q)"] * (is_numeric := kind in ("INTEGER", "REAL")):
        assert db(sql.format("t", test)) == db(sql.format("plain", test)), test
    if not is_numeric:
        with pytest.raises(hosts.FAILURES, match="spells it as text"):
            db(sql.format("t", "IN (SELECT i FROM q)"))
        with pytest.raises(hosts.FAILURES, match="spells it as text"):
            db('SELECT * FROM t WHERE ("my code", other) IN (SELECT i, 1 FROM q)')
    for test in ("= ?", "IN (?, 1)"):
        plan = db(f'EXPLAIN QUERY PLAN SELECT * FROM t WHERE "my code" {test}', "a")
        assert "column lookup" in plan[0][-1]


def test_an_index_lasts_and_follows_its_table(open_db, tmp_path):
    first, second = open_db(tmp_path / "a.db"), open_db(tmp_path / "a.db")

    def is_lookup(db, table):
        db(f"SELECT * FROM {table}")
        return (
            "lookup"
            in db(f"EXPLAIN QUERY PLAN SELECT * FROM {table} WHERE name = '{rng.random()}'")[0][-1]
        )

    rng = random.Random(0)
    first.script("CREATE VIRTUAL TABLE t USING msq(name)", "INSERT INTO t VALUES ('C', 'a')")
    first.script("BEGIN", "INSERT INTO t(t) VALUES ('index name')", "ROLLBACK")
    assert not is_lookup(first, "t") and not is_lookup(second, "t")
    first.script("INSERT INTO t(t) VALUES ('index name')", "INSERT INTO t(t) VALUES ('rebuild')")
    assert is_lookup(first, "t") and is_lookup(second, "t")
    first.script("ALTER TABLE t RENAME TO u", "CREATE VIRTUAL TABLE t USING msq(name)")
    first.script(
        "INSERT INTO t(t) VALUES ('index name')", "UPDATE u SET name = 'b' WHERE name = 'a'"
    )
    assert is_lookup(first, "u") and first("SELECT graph FROM u WHERE name = 'b'") == [("C",)]
    with pytest.raises(hosts.FAILURES, match="cannot index 'graph': this table's own columns are"):
        first("INSERT INTO t(t) VALUES ('index graph')")


def csv(folder, *lines):
    (path := folder / "in.csv").write_text("\n".join(["smiles,name,ic50", *lines, ""]))
    return path


def counts(report):
    return report.stored, report.updated, report.unchanged, report.rejected


def test_an_update_replaces_rows_by_name(tmp_path, table_format):
    db = msqlite.connect()
    db.execute("CREATE VIRTUAL TABLE graphs USING msq(note, fields TEXT, name TEXT)")
    msqlite.import_file(db, csv(tmp_path, "CCO,a,1", "CCN,b,2", "CCC,c,3", "CCS,d,4"))
    db.execute("UPDATE graphs SET note = 'mine'")
    week = csv(tmp_path, "CCCl,e,5", "CCO,a,1", "CCN,b,9", "CCCC,c,3", "C(,d,4", "CF,,6")
    assert counts(msqlite.import_file(db, week, update=True)) == (1, 2, 1, 2)
    rows = db.execute("SELECT rowid, graph, name, fields ->> 'ic50', note FROM graphs").fetchall()
    assert rows == [
        *(
            (1, "CCO", "a", "1", "mine"),
            (2, "CCN", "b", "9", "mine"),
            (3, "CCCC", "c", "3", "mine"),
        ),
        *((4, "CCS", "d", "4", "mine"), (5, "CCCl", "e", "5", None)),
    ]
    assert db.execute("SELECT record FROM graphs_rejects").get == [5, 6]
    assert [hit.name for hit in msqlite.search(db, "CCCC", 0)] == ["c"]
    assert counts(msqlite.import_file(db, week, update=True)) == (0, 0, 4, 2)
    db.execute("INSERT INTO graphs(graphs) VALUES ('integrity-check')")


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["CF,a,1", "CO,x,1", "CN,a,2"], "record 3: the name 'a' is repeated"),
        (["CF,a,1", "CO,x,1", "CO,x,1"], "record 3: the name 'x' is repeated"),
        (["CF,a,1", "CO,b,1"], "record 2: the rows 2 and 3 are both named 'b'"),
        (["CF,,1"], "no record can be read; the first: it has no name"),
    ],
)
def test_an_update_is_all_or_nothing(tmp_path, lines, message):
    msqlite.import_file(db := msqlite.connect(), csv(tmp_path, "CCO,a,1", "CCN,b,2", "CCC,b,3"))
    before = db.serialize("main")
    with pytest.raises(msqlite.FileError, match=message):
        msqlite.import_file(db, csv(tmp_path, *lines), id="name", update=True)
    assert db.serialize("main") == before


@pytest.mark.parametrize("relation", RELATIONS)
@pytest.mark.parametrize("is_declared", [False, True])
def test_a_unique_import_keeps_the_first_of_each(tmp_path, relation, is_declared, monkeypatch):
    monkeypatch.setattr(merging, "_PAGE_ROWS", 2)
    monkeypatch.setattr(registering, "_PRUNING_ROWS", 3)
    db, lines = msqlite.connect(), [f"{text},n{i},1" for i, text in enumerate(COMPOUNDS * 2)]
    rule = f", unique = {relation}" * is_declared
    db.execute(f"CREATE VIRTUAL TABLE graphs USING msq(name TEXT, fields TEXT{rule})")
    for part in (lines[:3], lines[3:], lines[:1]):
        msqlite.import_file(db, csv(tmp_path, *part), unique="identical" if rule else relation)
    assert db.execute("SELECT graph FROM graphs").get == first_of_each(COMPOUNDS, relation)
    assert (
        db.execute("SELECT reason FROM graphs_rejects LIMIT 1").get
        == "it is identical to row 1, 'n0'"
    )


def test_an_update_obeys_the_rule_as_the_rows_change(tmp_path, monkeypatch):
    monkeypatch.setattr(registering, "_MOST_WAITING", 2)
    msqlite.import_file(db := msqlite.connect(), csv(tmp_path, "CCO,a,1", "CCN,b,2", "CCC,c,3"))
    week = ["CCO.Cl,a,1", "CCS,b,2", "NCC,d,4", "SCC,e,5", "OCC,c,3", "CCC,f,6"]
    report = msqlite.import_file(db, csv(tmp_path, *week), update=True, unique="salt")
    assert counts(report) == (1, 2, 0, 3)
    assert db.execute("SELECT graph FROM graphs").get == ["CCO.Cl", "CCS", "CCC", "NCC"]
    with pytest.raises(msqlite.FileError, match="record 1: it is a salt of row 1, 'a'"):
        msqlite.import_file(db, csv(tmp_path, "CCO,z,1"), unique="salt", strict=True)


def test_two_texts_that_the_column_takes_for_one_name_are_a_repeat(tmp_path):
    (db := msqlite.connect()).execute("CREATE VIRTUAL TABLE graphs USING msq(name INTEGER, fields)")
    with pytest.raises(msqlite.FileError, match="the name 7 is repeated"):
        msqlite.import_file(db, csv(tmp_path, "CCO,7,1", "CCN,007,1"), update=True)
    assert db.execute("SELECT count(*) FROM graphs").get == 0


def test_an_update_works_in_defensive_mode(tmp_path):
    (db := msqlite.connect()).config(apsw.SQLITE_DBCONFIG_DEFENSIVE, 1)
    msqlite.import_file(db, csv(tmp_path, "CCO,a,1", "CCN,b,1"))
    report = msqlite.import_file(
        db, csv(tmp_path, "CCO,a,2", "CCS,b,1"), update=True, unique="salt"
    )
    assert counts(report) == (0, 2, 0, 0)
    db.execute("INSERT INTO graphs(graphs) VALUES ('index fields')")


def test_an_interrupted_import_leaves_no_row_even_with_a_cursor_open(tmp_path, monkeypatch):
    msqlite.import_file(db := msqlite.connect(), csv(tmp_path, "CCO,a,1", "CCN,b,1"))
    db.execute("BEGIN; CREATE VIRTUAL TABLE other USING msq()")  # which expires every statement
    cursor = db.execute("SELECT name FROM graphs")
    monkeypatch.setattr(repeats, "warnings", lambda *_: db.interrupt() or ())
    with pytest.raises(msqlite.InterruptError):
        msqlite.import_file(db, csv(tmp_path, "CCS,c,1"))
    cursor.close(True)
    assert db.execute("SELECT name FROM graphs").get == ["a", "b"]
