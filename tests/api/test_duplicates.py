import random
from itertools import combinations

import numpy
import pytest

import msqlite
from tests.chemistry.test_relations import PAIRS

MOLECULES = [smiles for pair in PAIRS for smiles in pair[:2]]
CITRATE = "CN1CCN(CC1)c1ccccc1.OC(=O)CC(O)(CC(=O)O)C(=O)O"
BASE = "CN1CCN(CC1)c1ccccc1"
KINDS = {
    "own rows": "CREATE VIRTUAL TABLE graphs USING msq()",
    "own parents": "CREATE VIRTUAL TABLE graphs USING msq(parents = 1)",
    "an index": "CREATE TABLE graphs(id INTEGER PRIMARY KEY, graph);"
    "CREATE VIRTUAL TABLE graphs_msq USING msq(source = graphs, column = graph)",
    "an index of parents": "CREATE TABLE graphs(id INTEGER PRIMARY KEY, graph);"
    "CREATE VIRTUAL TABLE graphs_msq USING msq(source = graphs, column = graph, parents = 1)",
}


@pytest.mark.parametrize("kind", KINDS)
def test_duplicates_equal_comparing_all_pairs(kind, small_segments):
    db, rng = msqlite.connect(), random.Random(1)
    db.execute(KINDS[kind])
    db.executemany("INSERT INTO graphs(graph) VALUES (?)", zip(MOLECULES))
    if "index" in kind:
        msqlite.index_table(db, "graphs", "graph")
    for rowid in rng.sample(range(1, len(MOLECULES)), 8):
        db.execute("UPDATE graphs SET graph = ? WHERE rowid = ?", (rng.choice(MOLECULES), rowid))
    db.execute("DELETE FROM graphs WHERE rowid % 13 = 0")
    rows = db.execute("SELECT rowid, graph FROM graphs ORDER BY rowid").fetchall()

    def related(pairs):
        found = ((a, b, msqlite.relation(first, second)) for (a, first), (b, second) in pairs)
        return [pair for pair in found if pair[2] != "different"]

    assert msqlite.duplicates(db) == related(combinations(rows, 2)) != []
    queries = MOLECULES[::5]
    asked = ((query, row) for query in enumerate(queries) for row in rows)
    assert msqlite.duplicates(db, numpy.array(queries, object)) == related(asked)


def test_what_is_no_molecule_is_named():
    db = msqlite.connect()
    db.execute(KINDS["own rows"])
    with pytest.raises(msqlite.UsageError, match="a list of molecules"):
        msqlite.duplicates(db, "CCO")
    with pytest.raises(msqlite.GraphError, match=r"queries\[1\]"):
        msqlite.duplicates(db, ["CCO", "C("])
    db.execute("INSERT INTO graphs(graph) VALUES ('CCO'), (?)", (msqlite.Graph("ab", []),))
    with pytest.raises(msqlite.GraphError, match=r"row 2: .* not a molecule"):
        msqlite.duplicates(db)


@pytest.mark.parametrize("kind", ["own parents", "an index of parents"])
def test_every_client_indexes_parents_through_all_upkeep(
    kind, open_db, tmp_path, small_segments, table_format
):
    first = msqlite.connect(tmp_path / "a.db")
    first.execute(KINDS[kind])
    db, table = open_db(tmp_path / "a.db"), "graphs_msq" if "index" in kind else "graphs"
    for smiles in [CITRATE, *MOLECULES[:12], f"{BASE}.Cl"]:
        db("INSERT INTO graphs(graph) VALUES (?)", smiles)
    for command in ("integrity-check", "optimize", "upgrade", "rebuild", "integrity-check"):
        db(f"INSERT INTO {table}({table}) VALUES ('{command}')")
        for test in ("ged_within(graph, ged_query({}, 0))", "NOT NOT graph MATCH ged_query({}, 0)"):
            sql = f"SELECT graph FROM {table} WHERE {test.format('mol_parent(?)')}"
            assert db(sql, f"{BASE}.Br") == [(CITRATE,), (f"{BASE}.Cl",)]
    assert [hit.rowid for hit in msqlite.search(first, f"{BASE}.O", 0)] == [1, 14]
    assert (1, 14, 0) in msqlite.join(first, 0)


def test_a_kept_core_and_a_join_reach_the_parents():
    db = msqlite.connect()
    db.execute(f"{KINDS['own parents']}; CREATE VIRTUAL TABLE plain USING msq()")
    for table in ("graphs", "plain"):
        db.execute(f"INSERT INTO {table} VALUES ('Fc1ccccc1CCN.Cl'), ('Clc1ccccc1CCO')")
    assert [hit.rowid for hit in msqlite.search(db, "O.Clc1ccccc1CCN", 1, keep=[1])] == [2]
    with pytest.raises(msqlite.UsageError, match="not in the query's parent"):
        msqlite.search(db, "O.Clc1ccccc1CCN", 1, keep=[0])
    assert sorted(msqlite.join(db, 0, "graphs", "plain")) == [(1, 1, 0), (2, 2, 0)]


def test_the_commands(cli, tmp_path):
    (tmp_path / "a.smi").write_text(f"{CITRATE} citrate\nCCCCO butanol\n{BASE} base\n")
    (tmp_path / "new.smi").write_text(f"{BASE}.Cl hydrochloride\nCCCCS thiol\nC( typo\n")
    cli("import", "a.db", "a.smi", "--parents")
    assert cli("duplicates", "a.db", "--format", "csv")[0].split()[1:] == ["1,3,salt,citrate,base"]
    out, err = cli(
        "duplicates", "a.db", "--queries", "new.smi", "--new", "--format", "csv", status=1
    )
    assert out.split()[1:] == [
        "hydrochloride,1,salt,citrate",
        "hydrochloride,3,salt,base",
        "thiol,,new,",
    ]
    assert "record 3" in err
    cli("import", "b.db", "a.smi")
    assert "does not index parents" in cli("import", "b.db", "a.smi", "--parents", status=1)[1]
