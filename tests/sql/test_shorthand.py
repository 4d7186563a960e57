import pytest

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
