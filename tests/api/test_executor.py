"""One request with several queries gives what a request for each would."""

import random

import pytest

import msqlite
from msqlite._hosts.connection import session_of
from msqlite._search.executor import execute
from msqlite._search.request import RowFilter, SearchRequest
from msqlite._values.queries import query_of
from tests.support.graphs import molecule_like


@pytest.mark.parametrize("costs", ["unit", "chemistry"])
@pytest.mark.parametrize(("within", "top"), [(3, None), (9, None), (30, 4), (2, 50)])
def test_a_batch_equals_its_queries_alone(small_segments, costs, within, top):
    rng, db = random.Random(4), msqlite.connect()
    rows = [molecule_like(rng, rng.randint(4, 9)) for _ in range(90)]
    db.execute("CREATE VIRTUAL TABLE graphs USING msq()")
    db.executemany("INSERT INTO graphs VALUES (?)", zip(map(bytes, rows)))
    queries = rng.sample(rows, 5)
    prepared = [query_of(query, costs).prepared() for query in queries]
    request = SearchRequest(prepared, within, top, RowFilter(low=3), lambda _, rowid: rowid % 7 > 0)
    with session_of(db).opened("graphs") as collection:
        found = list(execute(collection, request, collection.context.deadline()))
    expected = [
        (hit.distance, hit.rowid, place)
        for place, query in enumerate(queries)
        for hit in msqlite.search(
            db, query, within, top, costs=costs, where="rowid >= 3 AND rowid % 7"
        )
    ]
    assert sorted(found, key=lambda match: match[2]) == expected != []
