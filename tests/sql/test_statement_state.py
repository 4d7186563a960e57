"""What is learned from one statement does not reach the next, and does not pile up."""

import gc
import tracemalloc

import apsw
import pytest

import msqlite

FIRST = "SELECT name, distance FROM t('CCO', 1)"
SECOND = "SELECT count(*) FROM t WHERE graph MATCH 'CCO' OR name = 'x'"
EITHER = (
    "SELECT distance FROM t WHERE (ged_within(graph, ged_query('CCO', 1))"
    " OR ged_within(graph, ged_query('CCCC', 0))) AND rowid < {}"
)


@pytest.mark.parametrize("first", [f"EXPLAIN {FIRST}", f"{FIRST} LIMIT 0"])
def test_a_statement_that_never_reaches_the_table(open_db, tmp_path, first):
    db = open_db(tmp_path / "a.db").fill(["CCO", "CCN", "CCCC"])
    connections = [db.raw, apsw.Connection(str(tmp_path / "a.db"), statementcachesize=0)]
    if db.host == "apsw":
        msqlite.register(connections[1], shorthand=False)
    else:
        msqlite.load(connections[1])
    for connection in connections:
        connection.execute(first).fetchall()
        assert connection.execute(SECOND).fetchall() == [(3,)]
    assert connections[1].execute(f"{first}; {SECOND}").fetchall()[-1] == (3,)


def test_memory_does_not_grow_with_the_statements(db):
    def held_after(numbers):
        for number in numbers:
            assert db(EITHER.format(number)) == [(0,), (1,), (0,)]
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    db.fill(["CCO", "CCN", "CCCC"])
    tracemalloc.start()
    try:
        before = held_after(range(9, 1100))  # fills the caches of plans
        # APSW's share rises until the table reconnects, so take the lowest of some readings.
        after = min(held_after(range(low, low + 100)) for low in range(1400, 2000, 100))
        assert after - before < 50_000
    finally:
        tracemalloc.stop()


def test_json_keeps_columns_of_one_name(cli):
    out, _ = cli("sql", ":memory:", "SELECT 1 a, 2 a, 3 a_2", "--format", "json")
    assert out == '[\n{"a": 1, "a_3": 2, "a_2": 3}\n]\n'
