"""Writes until it is killed, and prints the number of each transaction once it has committed."""

import random
import sys

import msqlite
from msqlite._api.tables import writing
from msqlite._collection import merging, parts
from msqlite._graphs.graph import to_json
from tests.support.graphs import small_graphs

POOL = [bytes(g) if i % 2 else to_json(bytes(g)) for i, g in enumerate(small_graphs(50))]


def changes(number):
    """Transaction `number`, as (rowid, BLOB or None for a delete)."""
    rng = random.Random(number)
    return [
        (rng.randrange(600), rng.choice([*POOL, *[None] * 15])) for _ in range(rng.randint(1, 40))
    ]


def rows_after(count):
    rows = dict(change for number in range(1, count + 1) for change in changes(number))
    return sorted((rowid, blob) for rowid, blob in rows.items() if blob)


def commit(db, number):
    with writing(db):
        for rowid, blob in changes(number):
            if blob:
                db.execute("REPLACE INTO t(rowid, graph) VALUES (?, ?)", (rowid, blob))
            else:
                db.execute("DELETE FROM t WHERE rowid = ?", (rowid,))
        if number % 7 == 0:
            db.execute("INSERT INTO t(t) VALUES (?)", ("optimize" if number % 2 else "rebuild",))
        db.pragma("user_version", number)


if __name__ == "__main__":
    merging.PENDING_ROWS = 8  # so that most of the time goes on merges
    parts.LARGE_SEGMENT_ROWS = 1
    db = msqlite.connect(sys.argv[1])
    db.pragma("cache_size", 5)  # so that pages spill to the file before the commit
    for number in range(1, 10**6):
        commit(db, number)
        print(number, flush=True)
