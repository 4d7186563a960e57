"""Open cursors among writes, commands, rollbacks and interrupts, against a dict of rows."""

import random
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from math import inf

import pytest

import msqlite
from tests.support.data import LONG
from tests.support.hosts import FAILURES

GRAPHS = ["C", "O", "CO", "CCO", "CCN", "CCC", "CCCO", "CC(C)O", "C1CC1", "c1ccccc1", "CCCCCCC"]
UNREADABLE = [None, "C("]  # an index leaves these out
IDS = range(1, 81)  # past 50 lookups, one search answers for the rest of a join
RUNS, STEPS = (60, 400) if LONG else (8, 200)

ged = cache(msqlite.ged)


@dataclass
class Reader:
    """An open cursor, and what it may and must give."""

    cursor: object
    query: str | None
    tau: float
    ids: set | None
    is_sorted: bool
    reads_ahead: bool
    ahead: dict | None  # the rows when SQLite made the next one, if it has
    unchanged: dict
    saw_rollback: bool = False
    given: dict = field(default_factory=dict)

    def wants(self, rowid, graph):
        is_near = self.query is None or ged(self.query, graph) <= self.tau
        return is_near and (self.ids is None or rowid in self.ids)

    def step(self, rows):
        """Check the next row, and return whether there was one."""
        row = next(self.cursor, None)
        then = rows if self.ahead is None else self.ahead
        self.ahead = rows if self.reads_ahead else None
        if row is None:
            due = {rowid for rowid, graph in self.unchanged.items() if self.wants(rowid, graph)}
            assert not due - self.given.keys(), "rows are missing"
            return False
        rowid, graph, distance = row
        assert rowid in then and graph == then[rowid], f"{row} is stale"
        assert distance == (self.query and ged(self.query, graph)), f"{row} has a false distance"
        assert self.wants(rowid, graph), f"{row} was not asked for"
        assert rowid not in self.given, f"{row} comes twice"
        if self.is_sorted:
            assert distance >= max(self.given.values(), default=0), f"{row} is out of order"
        self.given[rowid] = distance
        return True


class Run:
    def __init__(self, db, is_index, folder, seed):
        self.db, self.is_index, self.folder = db, is_index, folder
        self.rng = random.Random(seed)
        self.written = "source" if is_index else "t"
        self.values = GRAPHS + UNREADABLE * is_index
        self.rows = {}  # replaced and never changed, so it is its own snapshot
        self.marks = []  # the name and the rows of each savepoint; BEGIN has no name
        self.readers = []
        self.is_interrupted = False
        self.counts = Counter()
        db("CREATE TABLE ids(id INTEGER PRIMARY KEY)")
        db.raw.executemany("INSERT INTO ids VALUES (?)", zip(IDS))
        if is_index:
            db("CREATE TABLE source(id INTEGER PRIMARY KEY, graph TEXT)")
        else:
            db("CREATE VIRTUAL TABLE t USING msq(name TEXT, fields TEXT)")
        self.put(self.rng.sample(IDS, 60))
        if is_index:
            db("CREATE VIRTUAL TABLE t USING msq(source = source, column = graph)")

    def indexed(self):
        return {rowid: graph for rowid, graph in self.rows.items() if graph not in UNREADABLE}

    def become(self, rows):
        self.rows = rows
        for reader in self.readers:
            reader.unchanged = dict(reader.unchanged.items() & rows.items())

    def roll_back_to(self, rows):
        self.become(rows)
        for reader in self.readers:
            reader.saw_rollback = True

    def is_excused(self, error):
        return self.is_interrupted and "interrupt" in str(error).lower()

    @contextmanager
    def attempt(self):
        """The block runs a statement, and then brings the model up to date."""
        try:
            yield
        except FAILURES as error:
            if not self.is_excused(error):
                raise
            self.counts["interrupted statement"] += 1
            if not self.db.raw.in_transaction:
                self.roll_back_to(self.marks[0][1] if self.marks else self.rows)
                self.marks = []
        assert self.db.raw.in_transaction == bool(self.marks)

    # Reads

    def open(self):
        rng = self.rng
        query, tau, some = rng.choice(GRAPHS), rng.choice([0, 1, 2, 4, 7]), rng.sample(IDS, 60)
        within, listed = f"graph MATCH ged_query('{query}', {tau})", f"t.rowid IN {(*some,)}"
        joined = "ids CROSS JOIN t ON t.rowid = ids.id"
        source, *asked = rng.choice(
            [
                (f"t('{query}', {tau})", query, tau, None, True),
                (f"t WHERE {within}", query, tau, None, True),
                (f"t WHERE graph MATCH '{query}'", query, inf, None, True),
                (f"t('{query}') ORDER BY distance LIMIT 1000", query, inf, None, True),
                (f"t WHERE {listed} AND {within}", query, tau, set(some), False),
                (f"{joined} WHERE {within}", query, tau, set(IDS), False),
                (f"t WHERE {listed}", None, inf, set(some), False),
                (joined, None, inf, set(IDS), False),
                ("t", None, inf, None, False),
            ]
        )
        print("SELECT FROM", source)
        with self.attempt():
            cursor = self.db.raw.execute(f"SELECT t.rowid, graph, distance FROM {source}")
            rows = self.indexed()
            self.readers.append(Reader(cursor, *asked, self.db.host == "stdlib", rows, rows))
        if len(self.readers) > 4:
            self.drain(self.readers[0])

    def read(self, reader=None, count=None):
        if not self.readers:
            return
        reader, rows = reader or self.rng.choice(self.readers), self.indexed()
        count = count or self.rng.choice([1, 1, 2, 5, 12, 30])
        print("read", count, "of cursor", self.readers.index(reader))
        try:
            if all(reader.step(rows) for _ in range(count)):
                return
            self.counts["whole cursor"] += 1
        except FAILURES as error:
            is_aborted = reader.saw_rollback and "abort due to ROLLBACK" in str(error)
            if not (is_aborted or self.is_excused(error)):
                raise
        self.close(reader)

    def drain(self, reader):
        self.read(reader, 10**6)

    def close(self, reader):
        reader.cursor.close()
        self.readers.remove(reader)

    # Writes

    def write(self, sql, rows, *parameters):
        print(sql := sql.format(self.written), parameters)
        with self.attempt():
            self.db(sql, *parameters)
            self.become(rows)

    def some_ids(self):
        return self.rng.sample(IDS, self.rng.choice([1, 1, 3, 20]))

    def put(self, ids=None):
        new = {rowid: self.rng.choice(self.values) for rowid in ids or self.some_ids()}
        sql = f"REPLACE INTO {{}}(rowid, graph) VALUES {', '.join(['(?, ?)'] * len(new))}"
        self.write(sql, self.rows | new, *(value for row in new.items() for value in row))

    def update(self):
        ids, graph = self.some_ids(), self.rng.choice(self.values)
        rows = self.rows | dict.fromkeys(self.rows.keys() & ids, graph)
        sql = f"UPDATE {{}} SET graph = ? WHERE rowid IN ({', '.join(map(str, ids))})"
        self.write(sql, rows, graph)

    def move(self):
        old, new = self.rng.sample(IDS, 2)
        rows = dict(self.rows)
        if old in rows:
            rows[new] = rows.pop(old)
        self.write("UPDATE OR REPLACE {} SET rowid = ? WHERE rowid = ?", rows, new, old)

    def delete(self):
        ids = self.some_ids()
        rows = {rowid: graph for rowid, graph in self.rows.items() if rowid not in ids}
        self.write(f"DELETE FROM {{}} WHERE rowid IN ({', '.join(map(str, ids))})", rows)

    def maintain(self):
        commands = ["optimize", "rebuild", "upgrade", "integrity-check", *["sync"] * self.is_index]
        self.write("INSERT INTO t(t) VALUES (?)", self.rows, self.rng.choice(commands))

    def import_file(self):
        if self.is_index or self.db.host != "apsw":
            return
        graphs = self.rng.choices(GRAPHS, k=self.rng.choice([1, 6]))
        (path := self.folder / "more.smi").write_text("".join(f"{g} name\n" for g in graphs))
        print("import", graphs)
        with self.attempt():
            msqlite.import_file(self.db.raw, path, "t")
            self.become(self.rows | dict(enumerate(graphs, max(self.rows, default=0) + 1)))

    # Transactions

    def begin(self):
        name = None if not self.marks and self.rng.random() < 0.5 else f"s{len(self.marks)}"
        print(sql := f"SAVEPOINT {name}" if name else "BEGIN")
        with self.attempt():
            self.db(sql)
            self.marks.append((name, self.rows))

    def end(self):
        if not self.marks:
            return
        place, undoes = self.rng.randrange(len(self.marks)), self.rng.random() < 0.65
        name, rows = self.marks[place]
        if name:
            sql, kept = (f"ROLLBACK TO {name}", place + 1) if undoes else (f"RELEASE {name}", place)
        else:
            sql, kept = "ROLLBACK" if undoes else "COMMIT", 0
        print(sql)
        with self.attempt():
            self.db(sql)
            del self.marks[kept:]
            if undoes:
                self.roll_back_to(rows)

    def interrupt(self):
        """Come between two statements, or inside a write."""
        left = self.rng.choice([0, self.rng.randrange(30), self.rng.randrange(300)])

        def tick():
            nonlocal left
            if not left:
                print("interrupt")
                self.is_interrupted = True
                self.db.raw.interrupt()
            left -= 1
            return False

        tick()
        self.db.raw.set_progress_handler(tick, 5)
        self.rng.choice([self.put, self.update, self.delete, self.maintain, self.import_file])()
        self.db.raw.set_progress_handler(None, 0)
        # An interrupt holds until no statement is running.
        while self.is_interrupted and self.readers:
            self.rng.choice([self.read, self.read, self.put, self.end])()
        self.is_interrupted = False

    def play(self, steps):
        weights = {
            self.open: 12,
            self.read: 36,
            self.begin: 8,
            self.end: 10,
            self.interrupt: 2,
            self.put: 9,
            self.update: 7,
            self.move: 3,
            self.delete: 5,
            self.maintain: 5,
            self.import_file: 2,
        }
        for action in self.rng.choices(list(weights), list(weights.values()), k=steps):
            action()
        while self.readers:
            self.drain(self.readers[0])
        if self.marks:
            self.db("COMMIT")
        rows = self.indexed()
        assert dict(self.db("SELECT rowid, graph FROM t")) == rows
        assert dict(self.db.near("CCO", 99)) == {i: ged("CCO", graph) for i, graph in rows.items()}
        self.db.command("integrity-check")


@pytest.mark.parametrize("is_index", [False, True], ids=["own rows", "index"])
def test_cursors_give_true_rows(open_db, small_segments, table_format, is_index, tmp_path):
    counts = Counter()
    for seed in range(table_format, 3 * RUNS + 1, 3):
        print("seed", seed)
        run = Run(open_db(), is_index, tmp_path, seed)
        run.play(STEPS)
        counts += run.counts
    assert counts["whole cursor"] > 5 * RUNS and counts["interrupted statement"]
