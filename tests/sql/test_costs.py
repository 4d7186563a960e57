import json

import pytest

ROWS = ["CCCl", "CCF", "CCO", "CCCCl", "C1CC1"]
COSTS = json.dumps(
    {"vertex": {"labels": [["Cl", "F", 0.1]], "insert": 0.7}, "edge": {"insert": 0.1}}
)
WEIGHTED = f"ged_weighted('CCCl', '{COSTS}')"


@pytest.fixture
def filled(db):
    db.fill(ROWS)
    return db


@pytest.mark.parametrize(
    "source",
    [
        f"t WHERE ged_within(graph, ged_query({WEIGHTED}, 0.8))",
        f"t WHERE graph MATCH {WEIGHTED} AND distance <= 0.8",
        f"t WHERE graph MATCH {WEIGHTED} AND distance < 0.801",
        f"t WHERE graph MATCH ged_query({WEIGHTED}, '0.9')",
        f"t({WEIGHTED}, 0.8)",
        f"t WHERE graph MATCH {WEIGHTED} ORDER BY distance LIMIT 3",
        f"(SELECT rowid, ged({WEIGHTED}, graph) distance FROM t"
        f" WHERE ged_within(+graph, {WEIGHTED}, 0.8))",
    ],
)
def test_each_spelling(filled, source):
    assert filled(f"SELECT rowid, distance FROM {source}") == [(1, 0), (2, 0.1), (4, 0.8)]


def test_comparisons_are_exact(filled):
    found = f"SELECT rowid FROM t({WEIGHTED}) WHERE distance "
    assert filled.column(found + "= 0.8") == [4]
    assert filled.column(found + "< 0.8") == filled.column(found + "<= 0.7 + 0.1") == [1, 2]


def test_other_costs_make_another_query(filled):
    sql = f"t('CCCl', 2) WHERE ged_within(graph, ged_query({WEIGHTED}, 0.8))"
    assert filled(f"SELECT rowid, distance FROM {sql}") == [(1, 0), (2, 1), (4, 2)]


def test_a_graph_that_lacks_the_core_has_no_distance(filled):
    kept = "ged_weighted('CCCl', NULL, 'Cl')"
    assert filled(f"SELECT rowid, distance FROM t({kept})") == [(1, 0), (4, 2)]
    calls = ", ".join(
        f"{name}({kept}, 'CC')" for name in ("ged", "ged_path", "ged_bounds", "ged_svg")
    )
    assert filled(f"SELECT {calls}, ged_weighted(NULL, 'unit')") == [(None,) * 5]


@pytest.mark.parametrize(
    "source",
    [
        "t WHERE graph MATCH {} OR name = 'x'",
        "t('CCO') WHERE graph MATCH {}",
        "t WHERE graph MATCH {} AND graph MATCH 'CCO'",
        "t WHERE NOT NOT graph MATCH {}",
        "t('CCO', 9) WHERE ged_within(graph, ged_query({}, 1e9))",
    ],
)
def test_a_core_narrows_the_rows_with_no_threshold(filled, source):
    source = source.format("ged_weighted('CCCl', NULL, 'Cl')")
    assert sorted(filled.column(f"SELECT rowid FROM {source}")) == [1, 4]


def test_paths_bounds_and_drawings_of_a_hit(filled):
    sql = "ged_path(query, graph) ->> 'distance', ged_bounds(query, graph) ->> 'upper'"
    assert filled(f"SELECT {sql} FROM t({WEIGHTED}, 0.1)") == [(0, 0), (0.1, 0.1)]
    assert filled("SELECT ged_svg(ged_weighted('C[O-]', 'skeleton')) = ged_svg('C[O-]')") == [(1,)]


@pytest.mark.parametrize(
    "sql", [f"INSERT INTO t(graph) VALUES ({WEIGHTED})", f"SELECT ged('C', {WEIGHTED})"]
)
def test_it_is_no_graph(filled, sql):
    with filled.fails("ged_weighted"):
        filled(sql)


@pytest.mark.parametrize("tail", ["", "00", "ffffffff", "02000000" + b"[]".hex()])
def test_a_forged_value_is_an_error(db, tail):
    with db.fails("damaged"):
        db(f"SELECT ged(x'{b'MSQW'.hex()}{tail}', 'C')")
