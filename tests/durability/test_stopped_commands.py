"""Stops a command at each statement that it runs, commits, and looks at what is left."""

from contextlib import closing, contextmanager
from itertools import count, product

import pytest

import msqlite
from msqlite._hosts.apsw_host import ApswHost
from tests.support import hosts
from tests.support.data import LONG

GRAPHS = ["CCO", "CCN", "CCC", "CO", "C1CC1", "CCCO", "OCCO"]
OWN = "CREATE VIRTUAL TABLE t USING msq(name TEXT, fields TEXT)"
INDEX = "CREATE VIRTUAL TABLE {} USING msq(source = source, column = graph)"
COMMAND = "INSERT INTO t(t) VALUES ('{}')"

ON_BOTH = {
    **{c: COMMAND.format(c) for c in ("optimize", "rebuild", "upgrade", "integrity-check")},
    "rename": "ALTER TABLE t RENAME TO u",
    "drop": "DROP TABLE t",
}
ACTIONS = {
    "own rows": {
        **ON_BOTH,
        "insert": "INSERT INTO t(rowid, graph) VALUES (20, 'CCCl')",
        "update": "UPDATE t SET graph = 'CCCl' WHERE rowid = 2",
        "delete": "DELETE FROM t WHERE rowid = 2",
        "import": None,
    },
    "index": {**ON_BOTH, "sync": COMMAND.format("sync"), "create": INDEX.format("u")},
}
MERGING = ("insert", "update", "delete")


def cases():
    for host, error, number in product(hosts.NAMES, (RuntimeError, KeyboardInterrupt), (1, 2, 3)):
        for kind, action in [(k, a) for k, actions in ACTIONS.items() for a in actions]:
            # The extension's two hosts take a format each. There, Ctrl-C has SQLite roll the whole
            # transaction back, which proves little.
            is_due = action == "upgrade" or (host, number) in (("stdlib", 1), ("extension", 3))
            is_quick = error is RuntimeError and is_due
            if number == 2 and action != "upgrade" and not LONG:  # it differs little from 3
                continue
            if host == "apsw" or (action != "import" and (is_quick or LONG)):
                name = f"{host}-format {number}-{kind}-{action}-{error.__name__}"
                yield pytest.param(host, error, kind, action, number, id=name)


class Stopper:
    """An error comes in place of a statement. Ctrl-C is heard once the statement has run."""

    def __init__(self, monkeypatch, host, error):
        self.error, self.left, self.stopped_at = error, 0, None
        if host == "apsw":
            owner = ApswHost
        else:
            from msqlite._hosts.bridge.host import BridgeHost as owner
        for name in ("query", "run_once", "run_many", "stream"):
            monkeypatch.setattr(owner, name, self.stopping(getattr(owner, name)))

    def stopping(self, method):
        def call(host, sql, *arguments, **options):
            self.left -= 1
            if self.left:
                return method(host, sql, *arguments, **options)
            self.stopped_at = sql
            if self.error is KeyboardInterrupt:
                method(host, sql, *arguments, **options)
            raise self.error("stopped")

        return call

    @contextmanager
    def at(self, number):
        """The stop must reach the caller."""
        self.left, self.stopped_at = number, None
        try:
            yield
        except (self.error, *hosts.FAILURES):
            if self.stopped_at is None:
                raise
        else:
            assert self.stopped_at is None, "the stop was swallowed"
        finally:
            self.left = 0


def connect(host, path):
    db = hosts.Db(host, path)
    db.script("PRAGMA synchronous = OFF", "PRAGMA journal_mode = MEMORY")
    return closing(db)


def make(db, kind):
    """Leave a segment, and a logged row or three pending ones: with a fourth, a merge is due."""
    db("CREATE TABLE source(id INTEGER PRIMARY KEY, graph TEXT)" if kind == "index" else OWN)
    for rowid, graph in enumerate(GRAPHS, 1):
        put(db, kind, rowid, graph)
        if kind == "index" and rowid == len(GRAPHS) - 1:
            db(INDEX.format("t"))


def put(db, kind, rowid, graph):
    table = "source" if kind == "index" else "t"
    db(f"REPLACE INTO {table}(rowid, graph) VALUES (?, ?)", rowid, graph)


def contents(db):
    """The rows and the hits of each msq table, which must pass its check."""
    found = {}
    for table in db.column("SELECT name FROM sqlite_master WHERE sql LIKE 'CREATE VIRTUAL %'"):
        found[table] = db(f"SELECT rowid, graph FROM {table}"), db.near("CCO", 5, table)
        db.command("integrity-check", table)
    return found


@pytest.mark.parametrize(
    ("host", "error", "kind", "action", "table_format"), list(cases()), indirect=["table_format"]
)
def test_the_table_stays_whole(
    host, error, kind, action, table_format, small_segments, tmp_path, monkeypatch
):
    hosts.skip_unless_available(host)
    stopper = Stopper(monkeypatch, host, error)
    original, path, more = (tmp_path / name for name in ("original.db", "t.db", "more.smi"))
    more.write_text("CCCl a\nC( b\nCCBr c\n")

    def act(db):
        if action == "import":
            msqlite.import_file(db.raw, more, "t")
        else:
            db(ACTIONS[kind][action])

    @contextmanager
    def begun():
        path.unlink(missing_ok=True)
        path.write_bytes(original.read_bytes())
        with connect(host, path) as db:
            db("BEGIN")
            put(db, kind, 1, "NCCO")
            yield db

    with connect(host, original) as db:
        make(db, kind)
        rolled_back = contents(db)
    with begun() as db:
        before, pending = contents(db), db.info()["pending"]
        act(db)
        after = contents(db)
        assert action not in MERGING or db.info()["pending"] < pending

    for number in count(1):
        with begun() as db:
            with stopper.at(number):
                act(db)
            if stopper.stopped_at is None:
                break
            print("stopped at", number, stopper.stopped_at)
            allowed = [before, after] if db.raw.in_transaction else [rolled_back]
            if db.raw.in_transaction:
                db("COMMIT")
            assert (left := contents(db)) in allowed
        with connect(host, path) as db:
            assert contents(db) == left
    assert number > 1
