import apsw
import pytest

import msqlite
from msqlite._sql.shorthand import expand


@pytest.mark.parametrize(
    ("written", "expanded"),
    [
        ("ged_within(:q, 3)", "ged_within(graph, ged_query(:q, 3))"),
        ("GED_WITHIN /* ( */ (?,?)", "GED_WITHIN /* ( */ (graph, ged_query(?,?))"),
        ("ged_within('C(,)''', f(1, 2))", "ged_within(graph, ged_query('C(,)''', f(1, 2)))"),
        ("ged_within(a.graph, ?, 1 -- )\n)", "ged_within(a.graph, ged_query(?, 1 -- )\n))"),
        (
            "ged_within((SELECT g WHERE ged_within(?, 0)), 1)",
            "ged_within(graph, ged_query((SELECT g WHERE ged_within(graph, ged_query(?, 0))), 1))",
        ),
    ],
)
def test_expanded(written, expanded):
    assert expand(f"SELECT {written}") == f"SELECT {expanded}"


@pytest.mark.parametrize(
    "sql",
    [
        "SELECT ged_within(b.graph, (ged_query(?, 3))), ged_within(graph, :packed)",
        "SELECT 'ged_within(a, b)', \"ged_within(a, b)\", [ged_within(a, b)], `ged_within(a, b)`",
        "SELECT 1 -- ged_within(a, b)\n /* ged_within(a, b)",
        "SELECT my_ged_within(a, b), :ged_within(a, b), ged_within(a), ged_within(a, b",
        "CREATE TABLE ged_within(a, b); INSERT INTO main.ged_within(a, b) VALUES (1, 2)",
        "WITH x AS (SELECT 1), ged_within(a, b) AS (SELECT 1, 2) SELECT 1",
    ],
)
def test_left_alone(sql):
    assert expand(sql) == sql


@pytest.fixture
def both(tmp_path):
    """One database, with and without the shorthand."""
    db = msqlite.connect(tmp_path / "a.db")
    db.execute(
        "CREATE VIRTUAL TABLE t USING msq(name); INSERT INTO t VALUES ('CCO', 'a'), ('CCN', 'b');"
        "CREATE TABLE qs(g, reach); INSERT INTO qs VALUES ('CCO', 0);"
        "CREATE VIEW held(v) AS SELECT ged_query('CCO', 0)"
    )
    untouched = apsw.Connection(str(tmp_path / "a.db"))
    msqlite.register(untouched, shorthand=False)
    return db, untouched


@pytest.mark.parametrize(
    "rest",
    [
        "t WHERE 1 IS NOT DISTINCT FROM ged_within('CCO', 0)",
        "t WHERE 0 IS DISTINCT FROM ged_within('CCO', 0)",
        "t WHERE \"ged_within\"('CCO', 0)",
        "t WHERE `GED_WITHIN`('CCO', 0)",
        "t WHERE [ged_within](graph, 'CCO', 0)",
        "qs, t WHERE ged_within(g, reach)",
        "t WHERE ged_within('CCO', (SELECT min(distance) FROM t(ged_query('CCO', 1))))",
        "qs, t WHERE ged_within(qs.g, (SELECT distance FROM t WHERE ged_within('CCO', 0)))",
        "t a, qs WHERE (SELECT min(name) FROM t WHERE ged_within(a.graph, reach)) = 'a'",
        "t, qs WHERE name = 'a' AND EXISTS (SELECT 1 FROM t AS m WHERE ged_within(t.graph, reach))",
    ],
)
def test_each_short_call_searches(both, rest):
    assert both[0].execute(f"SELECT name FROM {rest}").fetchall() == [("a",)]


@pytest.mark.parametrize(
    "sql",
    [
        "WITH q(v) AS (SELECT ged_query('CCO', 0)) SELECT name FROM q, t "
        "WHERE ged_within(t.graph, v)",
        "SELECT name, distance FROM t WHERE ged_within(main.t.graph, (SELECT v FROM held))",
        "SELECT name FROM t a WHERE ged_within(a.graph, CASE WHEN 1 THEN ged_query('CCO', 0) END)",
        "SELECT name FROM t WHERE ged_within((t.graph), \"ged_query\"('CCO', 0))",
        "SELECT a.name, b.name FROM t a JOIN t b ON ged_within(b.graph, :v) AND a.rowid = 2",
        "SELECT g FROM qs, held WHERE ged_within(g, v)",
        "SELECT g FROM qs WHERE ged_within(qs.g, :v)",
        "SELECT m FROM (SELECT graph AS m FROM t), held WHERE ged_within(m, v)",
        "SELECT name FROM t, qs WHERE ged_within(g, (SELECT ged_query(graph, 0)))",
    ],
)
def test_a_value_of_ged_query_is_no_threshold(both, sql):
    bound = {"v": both[1].execute("SELECT v FROM held").get}
    ours, plain = (db.execute(sql, bound).fetchall() for db in both)
    assert ours == plain and len(plain) == 1
