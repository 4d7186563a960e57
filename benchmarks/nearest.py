"""The ten nearest of real drugs under each table of costs, beside FPSim2 and a release."""

import json
import sys
import warnings
from functools import partial
from pathlib import Path

import click

from benchmarks.support import measuring, release
from benchmarks.support.measuring import print_table
from benchmarks.support.sets import DataSet, Places
from msqlite._core.index.segment import SUBTREES
from msqlite._hosts.connection import session_of
from msqlite._values.costs import PRESETS

NEAREST = (
    "SELECT distance, rowid FROM graphs WHERE graph MATCH ged_weighted(?, ?, ?)"
    " ORDER BY distance LIMIT 10"
)
_ALIKE = [["Cl", "F", 0.5], ["F", "Cl", 0.5], ["N", "C", 0.75], ["C", "N", 0.75]]
_OWN = {"vertex": {"change": 2, "insert": 1.5, "delete": 1.5, "labels": _ALIKE}}
_COSTS = {  # the costs and the kept core
    "chemistry": ("chemistry", None),
    **{name: (name, None) for name in PRESETS},
    "a table of one's own": (json.dumps(_OWN | {"edge": {"change": 0.5}}), None),
    "chemistry, keeping four ring atoms": ("chemistry", "[R]@[R]@[R]@[R]"),
}
_ROUNDS = 5


@click.command()
@release.option
@click.pass_obj
def nearest(places: Places, python: Path | None) -> None:
    """Time the ten nearest of real drugs, warm and in a new process."""
    warnings.filterwarnings("ignore", "substructure matches")  # some drugs have stereo
    chembl, moses = DataSet("chembl", places), DataSet("moses", places)
    columns = ["Set", "Costs", "Tenth at", "ms", "Slowest ms", "Two threads ms", "To FPSim2"]
    rows = (row for data in (chembl, moses) for row in _by_costs(data))
    print_table("The ten nearest, mean of a drug", columns, rows)
    sides = [(sys.executable, moses.database, "chemistry")]
    sides += [(python, release.database(python, moses), "unit")] if python else []
    columns = ["Python", "Costs", "Seconds", "Peak MB"]
    print_table("A new `msqlite search` on moses, mean of a drug", columns, _cold(places, sides))
    sets = [DataSet(name, places) for name in ("moses", "pubchem", "aids", "chembl", "dense")]
    print_table("Sharing", ["Set", "Subtrees a graph"], map(_sharing, sets))
    if python:
        columns = ["Set", "Costs", "ms", "Release ms", "Times as fast"]
        print_table("Beside the release", columns, _beside_release(python, places))


def _by_costs(data: DataSet):
    drugs, one, two = data.places.drugs(), data.connect(), data.connect(2)
    engine = fingerprints(data)

    def search(db, drug: str, name: str) -> list:
        return db.execute(NEAREST, (drug, *_COSTS[name])).fetchall()

    def times_of(drug: str) -> list[float]:
        works = [partial(search, db, drug, name) for db in (one, two) for name in _COSTS]
        theirs = partial(engine.top_k, drug, 10, 0.0, n_workers=1)
        return [1000 * s for s in measuring.alternated_seconds([*works, theirs], _ROUNDS)]

    *ours, theirs = zip(*map(times_of, drugs), strict=True)
    yield data.name, "FPSim2", None, sum(theirs) / len(drugs), max(theirs), None, None
    for name, alone, shared in zip(_COSTS, ours, ours[len(_COSTS) :], strict=False):
        tenths = sorted(search(two, drug, name)[-1][0] for drug in drugs)
        times = sum(alone) / len(drugs), max(alone), sum(shared) / len(drugs)
        yield data.name, name, f"{tenths[0]} to {tenths[-1]}", *times, sum(alone) / sum(theirs)


def fingerprints(data: DataSet):
    from FPSim2 import FPSim2Engine
    from FPSim2.io import create_db_file

    def make(path: Path) -> None:
        rows = data.connect().execute("SELECT graph, rowid FROM graphs")
        create_db_file(rows, str(path), "smiles", "Morgan", {"radius": 2, "fpSize": 2048})

    return FPSim2Engine(str(data.made(".h5", make)))


def _cold(places: Places, sides: list[tuple]):
    def run(drug: str, python: str, database: Path, costs: str) -> tuple[float, float]:
        options = "--top", 10, "--within", "any", "--costs", costs
        command = "-P", "-m", "msqlite", "search", database, drug, *options
        return min(measuring.child(*command, python=python) for _ in range(3))

    runs = [[run(drug, *side) for side in sides] for drug in places.drugs()]
    for name, side, own in zip(("this", "release"), sides, zip(*runs, strict=True), strict=False):
        seconds, peaks = zip(*own, strict=True)
        yield name, side[2], sum(seconds) / len(seconds), max(peaks)


def _sharing(data: DataSet) -> list:
    with session_of(db := data.connect()).opened("graphs") as collection:
        deadline, subtrees = collection.context.no_deadline(), 0
        for segment, fetch in (view.open(deadline) for view in collection.views(deadline)):
            subtrees += sum(len(fetch(part)) for part in segment.kinds.get(SUBTREES, ()))
    return [data.name, subtrees / measuring.info(db)["graphs"] or "too many to store"]


def _beside_release(python: Path, places: Places):
    for name in ("chembl", "aids", "moses"):
        data = DataSet(name, places)
        queries = list(data.queries.values())[:12] if name == "aids" else places.drugs()
        with release.both(python, data) as sides:
            for costs in ("chemistry", "unit"):
                ours, theirs = release.race(sides, NEAREST, [(q, costs, None) for q in queries])
                yield name, costs, *(1000 * s / len(queries) for s in (ours, theirs)), theirs / ours
