"""Each Ctrl-C stops the work, and spoils nothing. How soon is measured in benchmarks/."""

import gc
import sqlite3
import sys
from collections import Counter
from contextlib import closing
from functools import partial
from itertools import count, product

import pytest
from rdkit import Chem

import msqlite
from tests.support.data import LONG
from tests.support.hosts import skip_unless_available
from workloads.presses import import_anew, press

PRESSES = 42 if LONG else 10
CORES = ["c1ccccc1", "c1cc[nH]c1", "CP(=O)(O)O", "C[N+](C)(C)C", "C[C@H](N)C(=O)O"]
ENDS = ["C", "O", "Cl", "[O-][N+](=O)", "OP(O)(=O)", "[Na+].[O-]C(=O)", "OC(=O)", "[13CH3]"]
ROWS = [end + "C" * length + core for end, length, core in product(ENDS, range(1, 4), CORES)]
CHAINS = ["C" * length + "Br" for length in range(16, 24)]
SLOW_KEEP = "*.*.*.[CH3]"  # RDKit, which listens for Ctrl-C itself, takes a while over it
BLOCKS = [Chem.MolToMolBlock(Chem.MolFromSmiles(smiles)) for smiles in ROWS[::13]]

_serials = count(1)


def spellings():
    """Texts that no cache has seen, as their atom maps and titles are new."""
    serial = next(_serials)
    return [f"[CH3:{serial}]C{core}" for core in CORES] + [f"{serial}{b}" for b in BLOCKS]


def search(db, table="graphs", **options):
    hits = (msqlite.search(db, query, table=table, **options) for query in spellings())
    return [(hit.rowid, hit.distance, hit.graph) for found in hits for hit in found]


def search_in_sql(db, table="graphs"):
    sql = f"SELECT rowid, distance, graph FROM {table}(?) ORDER BY distance LIMIT 5"
    return [row for query in spellings() for row in db.execute(sql, (query,))]


def search_with_keep(db):
    query = f"[CH3:{next(_serials)}]{CHAINS[3]}"
    return [hit[:2] for hit in msqlite.search(db, query, 4, table="chains", keep=SLOW_KEEP)]


def join(db, table="graphs", **options):
    return sorted(msqlite.join(db, 2, table, **options))


def duplicates(db):
    return msqlite.duplicates(db) + msqlite.duplicates(db, spellings())


WORK = {
    "search": search,
    "search in SQL": search_in_sql,
    "search with keep": search_with_keep,
    "search with where": partial(search, top=3, where="name LIKE '%1'"),
    "search of an index": partial(search, table="source", top=3, where="id % 2"),
    "search of an index in SQL": partial(search_in_sql, table="source_msq"),
    "join": join,
    "join with keep": partial(join, table="chains", keep=SLOW_KEEP),
    "join of an index": partial(join, table="source"),
    "duplicates": duplicates,
}


def write_smiles(path, rows):
    path.write_text("".join(f"{smiles} row{number}\n" for number, smiles in enumerate(rows)))
    return path


def faults_of(presses):
    return Counter(fault for one in presses for fault in one.faults)


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    folder = tmp_path_factory.mktemp("presses")
    with closing(msqlite.connect(folder / "t.db")) as db:
        msqlite.import_file(db, write_smiles(folder / "rows.smi", ROWS))
        msqlite.import_file(db, write_smiles(folder / "chains.smi", CHAINS), "chains")
        db.execute("CREATE TABLE source(id INTEGER PRIMARY KEY, smiles TEXT)")
        db.execute("INSERT INTO source SELECT rowid, graph FROM graphs WHERE rowid % 4")
        msqlite.index_table(db, "source", "smiles")
        db.execute("INSERT INTO source SELECT rowid, graph FROM graphs WHERE NOT rowid % 4")
    return folder / "t.db"


@pytest.mark.parametrize("name", WORK)
def test_no_press_is_lost_in_a_read(database, name):
    assert not faults_of(press(database, WORK[name], PRESSES, seed=name))


@pytest.mark.parametrize("rows", [ROWS, ROWS[:3]], ids=["parsing", "writing"])
def test_no_press_is_lost_in_an_import(rows, tmp_path):
    work = partial(import_anew, write_smiles(tmp_path / "rows.smi", rows), len(rows))
    assert not faults_of(press(":memory:", work, PRESSES))


def finalizers_run_by(work):
    """Name the finalizers and weak references' callbacks that run as Python code on this thread.

    Python drops a Ctrl-C that lands in one. They are so brief that random presses rarely find them.
    """
    names = set()

    def note(frame, event, _):
        code = frame.f_code
        is_callback = "weakref" in code.co_filename and code.co_name in ("remove", "_remove")
        if event == "call" and (is_callback or code.co_name == "__del__"):
            names.add(code.co_qualname)

    work()  # it may import modules
    gc.collect()
    sys.setprofile(note)
    try:
        work()
        gc.collect()
    finally:
        sys.setprofile(None)
    return names


@pytest.mark.parametrize("name", WORK)
def test_a_read_runs_no_finalizer(database, name):
    def work():
        with closing(msqlite.connect(database)) as db:
            WORK[name](db)

    assert not finalizers_run_by(work)


def test_a_read_through_the_extension_runs_no_finalizer(database):
    skip_unless_available("stdlib")

    def work():
        with closing(sqlite3.connect(database)) as db:
            msqlite.load(db)
            search_in_sql(db)

    assert not finalizers_run_by(work)


def test_an_import_by_workers_runs_no_finalizer(tmp_path):
    rows = ROWS * 40  # fewer would be parsed in this process
    path = write_smiles(tmp_path / "rows.smi", rows)
    with closing(msqlite.connect()) as db:
        assert not finalizers_run_by(partial(import_anew, path, len(rows), db))
