"""Random work on two connections, beside a plain table that is searched by brute force."""

import tempfile
from contextlib import suppress

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from msqlite._graphs.graph import to_json
from tests.support import naive
from tests.support.graphs import graph_of, small_graphs
from tests.support.hosts import FAILURES

POOL = small_graphs(12, seed=3, most=4)
blobs = st.sampled_from([*map(bytes, POOL[:6]), *(to_json(bytes(graph)) for graph in POOL[6:])])
rowids = st.integers(-2, 14) | st.sampled_from([-(2**63), 2**62])
modes = st.sampled_from(["ABORT", "FAIL", "IGNORE", "REPLACE"])
sides = st.integers(0, 1)


def machine(open_db, journal):
    class Tables(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            self.folder = tempfile.TemporaryDirectory()
            self.dbs = [self.connect(), self.connect()]
            self.dbs[0].script(
                f"PRAGMA journal_mode = {journal}",
                "CREATE VIRTUAL TABLE t USING msq()",
                "CREATE TABLE plain(id INTEGER PRIMARY KEY, graph NOT NULL)",
            )

        def connect(self):
            db = open_db(f"{self.folder.name}/t.db")
            db("PRAGMA synchronous = OFF")
            return db

        def teardown(self):
            for db in self.dbs:
                db.close()
            self.folder.cleanup()

        def writer(self, side):
            """Whoever has a transaction open does the writing."""
            return next((db for db in self.dbs if db.raw.in_transaction), self.dbs[side])

        def both(self, side, sql, *parameters):
            db, outcomes = self.writer(side), []
            for table in ("t", "plain"):
                try:
                    db(sql.format(table), *parameters)
                    outcomes.append(db.one("SELECT last_insert_rowid()"))
                except FAILURES as error:
                    assert "constraint failed" in str(error)
                    outcomes.append(None)
            assert (outcomes[0] is None) == (outcomes[1] is None)
            return outcomes

        @rule(side=sides, graphs=st.lists(blobs, min_size=1, max_size=9))
        def append(self, side, graphs):
            values = ", ".join(["(?)"] * len(graphs))
            ours, plain = self.both(side, f"INSERT INTO {{}}(graph) VALUES {values}", *graphs)
            assert ours == plain

        @rule(
            side=sides,
            mode=modes,
            rows=st.lists(st.tuples(rowids, blobs | st.none()), min_size=1, max_size=4),
        )
        def insert(self, side, mode, rows):
            values = ", ".join(["(?, ?)"] * len(rows))
            sql = f"INSERT OR {mode} INTO {{}}(rowid, graph) VALUES {values}"
            self.both(side, sql, *(value for row in rows for value in row))

        @rule(side=sides, mode=modes, old=rowids, new=rowids, graph=blobs | st.none())
        def update(self, side, mode, old, new, graph):
            sql = f"UPDATE OR {mode} {{}} SET rowid = ?, graph = ifnull(?, graph) WHERE rowid = ?"
            self.both(side, sql, new, graph, old)

        @rule(side=sides, query=blobs, tau=st.integers(0, 2))
        def delete_near(self, side, query, tau):
            self.both(side, "DELETE FROM {} WHERE ged_within(graph, ged_query(?, ?))", query, tau)

        @rule(side=sides)
        def copy_from_itself(self, side):
            self.both(side, "INSERT INTO {0}(graph) SELECT graph FROM {0} ORDER BY rowid LIMIT 12")

        @rule(side=sides, graph=blobs)
        def fail_midway(self, side, graph):
            db = self.writer(side)
            with db.fails("blank"):
                db("INSERT INTO t(graph) VALUES (?1), (?1), (?1), (?1), (?1), ('')", graph)

        @rule(
            side=sides,
            sql=st.sampled_from(
                [
                    "SAVEPOINT s",
                    "ROLLBACK TO s",
                    "RELEASE s",
                    "BEGIN",
                    "COMMIT",
                    "ROLLBACK",
                    "VACUUM",
                ]
            ),
        )
        def transact(self, side, sql):
            with suppress(*FAILURES):  # not each is possible in each state
                self.writer(side)(sql)

        @rule(
            side=sides,
            command=st.sampled_from(["optimize", "rebuild", "integrity-check", "upgrade"]),
        )
        def maintain(self, side, command):
            self.writer(side).command(command)

        @rule(side=sides)
        def reconnect(self, side):
            self.dbs[side].close()
            self.dbs[side] = self.connect()

        @rule(side=sides, query=blobs, graph=blobs)
        def write_under_an_open_search(self, side, query, graph):
            db = self.writer(side)
            before = {
                rowid for rowid, stored in db("SELECT rowid, graph FROM plain") if stored != graph
            }
            cursor = db.raw.execute("SELECT rowid, distance, graph FROM t(?)", (query,))
            rows = [row for row in [next(cursor, None)] if row]
            for table in ("t", "plain"):
                db(f"DELETE FROM {table} WHERE graph = ?", graph)
                db(
                    f"INSERT INTO {table}(rowid, graph) SELECT 99, ? WHERE NOT EXISTS"
                    f" (SELECT 1 FROM {table} WHERE rowid = 99)",
                    graph,
                )
            rows += cursor
            assert before <= {row[0] for row in rows}
            assert all(d == naive.distance(graph_of(query), graph_of(g)) for _, d, g in rows)

        @invariant()
        def searches_match(self):
            for db in self.dbs:
                stored = db("SELECT rowid, graph FROM plain")
                assert db("SELECT rowid, graph FROM t") == stored
                assert db.info()["graphs"] == len(stored)
                rows = {rowid: graph_of(blob) for rowid, blob in stored}
                for query, tau in ((POOL[len(rows) % len(POOL)], 3), (POOL[0], 20)):
                    assert db.near(query, tau) == naive.search(rows, query, tau)

    return Tables


@pytest.mark.parametrize("journal", ["WAL", "DELETE"])
def test_the_table_matches_a_plain_one(open_db, small_segments, table_format, journal):
    examples = settings.default.max_examples // 14
    run_state_machine_as_test(
        machine(open_db, journal), settings=settings(max_examples=examples, stateful_step_count=40)
    )
