"""Ctrl-C at random times, in everyday work on chembl."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

import msqlite
from benchmarks.measuring import SEARCH, info, print_table, require
from benchmarks.sets import DataSet, Places
from tests.support.presses import import_anew, press

_CHECK_EVERY = 10  # presses, as a whole run takes seconds


def print_presses(places: Places, presses: int) -> None:
    faults: Counter[str] = Counter()
    columns = ["Work", "Presses", "Longest wait ms"]
    print_table("Ctrl-C at random times, on chembl", columns, _rows(places, presses, faults))
    require(not faults, f"presses went wrong: {dict(faults)}")


def _rows(places: Places, presses: int, faults: Counter[str]) -> Iterator[list[object]]:
    chembl, drugs = DataSet("chembl", places), places.drugs()
    rows = info(chembl.connect())["graphs"]
    (scratch := places.work / "presses.db").unlink(missing_ok=True)
    works = {
        "searches": (chembl.database, partial(_searches, drugs)),
        "searches with keep and where": (chembl.database, partial(_narrow_searches, drugs)),
        "joins": (chembl.database, _join),
        "joins with keep": (chembl.database, partial(_join, keep="C(=O)[OH]")),
        "duplicates": (chembl.database, msqlite.duplicates),
        "imports": (scratch, partial(import_anew, chembl.source, rows)),
    }
    for place, (name, (path, work)) in enumerate(works.items()):
        made = press(path, work, len(range(place, presses, len(works))), name, _CHECK_EVERY)
        faults.update(f"{name}: {fault}" for one in made for fault in one.faults)
        waits = [1000 * one.wait for one in made if one.wait is not None]
        yield [name, len(made), max(waits, default=None)]


def _searches(drugs: list[str], db) -> list:
    nearest = [hit[:2] for drug in drugs for hit in msqlite.search(db, drug, top=10)]
    return nearest + [row for drug in drugs for row in db.execute(SEARCH, (drug, 5))]


def _narrow_searches(drugs: list[str], db) -> list:
    options = {"top": 10, "keep": "*~*~*", "where": "rowid % 10 = 1"}
    return [hit[:2] for drug in drugs for hit in msqlite.search(db, drug, **options)]


def _join(db, keep: str | None = None) -> list:
    return sorted(msqlite.join(db, 2, keep=keep))
