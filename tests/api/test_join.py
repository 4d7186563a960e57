"""A join yields the pairs of one state, whatever its loop does."""

from itertools import combinations, product

import pytest

import msqlite
from msqlite._search import joins

CHAINS = ["".join(atoms) for atoms in product("CNO", repeat=4)]
LOOPS = {
    "own rows": [
        "DELETE FROM t WHERE rowid = :b",
        "UPDATE t SET graph = 'CCCC' WHERE rowid = :b + 1",
        "INSERT INTO t(graph) VALUES ('CCCC'); INSERT INTO t(t) VALUES ('optimize')",
        "INSERT INTO t(t) VALUES ('rebuild')",
        "BEGIN; DELETE FROM t; ROLLBACK",
    ],
    "index": [
        "SELECT * FROM t('CCO', 0)",
        "DELETE FROM s WHERE id = :b",
        "UPDATE s SET graph = 'CCCC' WHERE id = :b + 1; SELECT * FROM t('CCO', 0)",
        "DELETE FROM s WHERE id = :b + 1; INSERT INTO t(t) VALUES ('sync')",
    ],
}


def filled(kind):
    db, source = msqlite.connect(), "t" if kind == "own rows" else "s"
    db.execute("CREATE TABLE s(id INTEGER PRIMARY KEY, graph)")
    db.execute(
        f"CREATE VIRTUAL TABLE t USING msq({'source = s, column = graph' * (source == 's')})"
    )
    db.executemany(f"INSERT INTO {source}(graph) VALUES (?)", zip(CHAINS))
    db.execute("INSERT INTO t(t) VALUES ('optimize')")
    changes = zip(CHAINS[::-1], range(1, 16), strict=False)
    db.executemany(f"UPDATE {source} SET graph = ? WHERE rowid = ?", changes)
    return db


def true_pairs(db, tau):
    rows = combinations(db.execute("SELECT rowid, graph FROM t").fetchall(), 2)
    return [(a, b, d) for (a, x), (b, y) in rows if (d := msqlite.ged(x, y, tau)) is not None]


@pytest.fixture(autouse=True)
def small_batches(monkeypatch, small_segments):
    monkeypatch.setattr(joins, "_BATCH", 8)


@pytest.mark.parametrize(("kind", "sql"), [(kind, sql) for kind in LOOPS for sql in LOOPS[kind]])
def test_the_loop_may_search_and_write(kind, sql):
    db, pairs, shares = filled(kind), [], []
    expected = true_pairs(db, 1)
    for pair in msqlite.join(db, 1, table="t", progress=shares.append):
        pairs.append(pair)
        if len(pairs) < 30:
            db.execute(sql, pair._asdict()).fetchall()
    assert sorted(pairs) == expected
    assert shares == sorted(shares) and shares[-1] == 1
    assert sorted(msqlite.join(db, 1, table="t")) == true_pairs(db, 1)


def test_a_rollback_of_what_it_began_with_is_an_error():
    db = filled("own rows")
    db.execute("BEGIN; DELETE FROM t WHERE rowid % 2")
    pairs = msqlite.join(db, 1, table="t")
    next(pairs)
    db.execute("ROLLBACK")
    with pytest.raises(msqlite.UsageError, match=r"rollback changed .* during a join"):
        list(pairs)


def test_none_sets_no_bound():
    db = filled("own rows")
    assert sorted(msqlite.join(db, None, table="t")) == true_pairs(db, None)
