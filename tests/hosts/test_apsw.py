import sqlite3

import apsw
import apsw.ext
import networkx
import pytest
from rdkit import Chem

import msqlite
from tests.support.hosts import needs

SETUP = "CREATE VIRTUAL TABLE graphs USING msq(name); INSERT INTO graphs VALUES ('CCO', 'a')"
BARE = "SELECT name FROM graphs WHERE ged_within(?, 1)"


def test_bound_objects_read_back_as_blobs():
    db = msqlite.connect()
    db.execute(SETUP)
    for value in (msqlite.Graph("C"), Chem.MolFromSmiles("C"), networkx.path_graph(2)):
        db.execute("REPLACE INTO graphs(rowid, graph) VALUES (1, :g)", {"g": value})
        assert db.execute("SELECT typeof(graph) FROM graphs(?, 0)", (value,)).get == "blob"
    with pytest.raises(TypeError):
        db.execute("SELECT ?", (object(),))


def test_register_keeps_the_connections_own_hooks():
    db, seen = apsw.Connection(":memory:"), []
    db.row_trace = apsw.ext.DataClassRowFactory()
    db.exec_trace = lambda cursor, sql, bindings: seen.append(sql) or True
    db.convert_binding = lambda cursor, number, value: str(value)
    db.cursor_factory = lambda connection: apsw.Cursor(connection)
    msqlite.register(db)
    msqlite.register(db)
    db.execute(SETUP)
    assert [row.name for row in db.execute(BARE, ("CCN",))] == ["a"]
    assert db.execute("SELECT ? AS x", (1j,)).fetchone().x == "1j"
    assert msqlite.search(db, "CCN")[0].name == "a"
    assert len(seen) == 4


def test_without_the_shorthand_sql_is_untouched():
    msqlite.register(db := apsw.Connection(":memory:"), shorthand=False)
    db.execute(SETUP)
    with pytest.raises(msqlite.UsageError, match="ged_query"):
        db.execute(BARE, ("CCN",))


def test_the_shorthand_works_in_views_triggers_and_executemany():
    db = msqlite.connect()
    db.execute(
        f"{SETUP}; CREATE TABLE seen(x); CREATE VIEW v AS SELECT name FROM graphs"
        " WHERE NOT ged_within('N', 1); CREATE TRIGGER copy AFTER INSERT ON seen BEGIN"
        " DELETE FROM graphs WHERE ged_within(NEW.x, 0); END"
    )
    assert db.execute("SELECT * FROM v").get == "a"
    assert db.executemany(BARE, [("CCN",), ("N",), ("CCC",)]).get == ["a", "a"]
    db.execute("INSERT INTO seen VALUES ('OCC')")
    assert db.execute("SELECT count(*) FROM graphs").get == 0


def test_errors_belong_to_both_libraries():
    with pytest.raises(msqlite.GraphError) as caught:
        msqlite.connect().execute("SELECT ged('C(', 'C')")
    assert isinstance(caught.value, apsw.Error)
    with pytest.raises(msqlite.UsageError, match=r"msqlite\.load"):
        msqlite.register(sqlite3.connect(":memory:"))


def test_a_missing_database_is_not_created_for_reading(tmp_path):
    with pytest.raises(msqlite.FileError):
        msqlite.connect(tmp_path / "none.db", readonly=True)
    assert not list(tmp_path.iterdir())


def test_a_connection_closes_under_unfinished_work():
    db = msqlite.connect()
    db.execute(f"{SETUP}, ('CCN', 'b'), ('CCC', 'c')")
    unfinished = [msqlite.join(db, 1), db.execute("SELECT * FROM graphs")]
    assert all(map(next, unfinished))
    db.close()


@pytest.mark.filterwarnings("ignore:pandas only supports")
@pytest.mark.parametrize("factory", [apsw.Cursor, lambda connection: apsw.Cursor(connection)])
def test_a_result_with_no_rows_has_its_columns(factory):
    needs("pandas")
    import pandas

    db = apsw.Connection(":memory:")
    db.cursor_factory = factory
    msqlite.register(db)
    db.execute("CREATE VIRTUAL TABLE t USING msq(); INSERT INTO t VALUES ('CCO')")
    sql = "/* hits */ SELECT graph, distance FROM t WHERE ged_within(?, 0);"
    for query, count in (("CCO", 1), ("c1ccccc1", 0)):
        frame = pandas.read_sql(sql, db, params=(query,))
        assert (list(frame.columns), len(frame)) == (["graph", "distance"], count)
    if factory is apsw.Cursor:
        assert [len(part) for part in pandas.read_sql("VALUES (1), (2)", db, chunksize=1)] == [1, 1]
    with pytest.raises(apsw.ExecutionCompleteError):
        _ = db.cursor().execute("WITH x AS (SELECT 'C') INSERT INTO t SELECT * FROM x").description
    assert db.execute("SELECT count(*) FROM t").get == 2
