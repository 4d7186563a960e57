"""RDKit, as it comes, reads each export as the molecules that went in."""

import csv
import json
import re
from pathlib import Path

import pytest
from rdkit import Chem, rdBase

import msqlite
from tests.support import data


def identity(mol):
    fields = Chem.CXSmilesFields.CX_ENHANCEDSTEREO
    return mol and Chem.MolToCXSmiles(mol, Chem.SmilesWriteParams(), fields)


def read(file):
    if file == "x.sdf":
        return Chem.SDMolSupplier(file)
    lines = Path(file).read_text().splitlines()
    if file == "x.csv":
        return (Chem.MolFromSmiles(row["graph"]) for row in csv.DictReader(lines))
    if file == "x.jsonl":
        return (Chem.MolFromSmiles(json.loads(line)["graph"]) for line in lines)
    return (Chem.MolFromSmiles(line.split("\t")[0]) for line in lines)


@pytest.mark.parametrize("name", ["chembl.smi.gz", "hiv.csv.gz"])
def test_each_format_holds_each_molecule_or_names_the_row(cli, name):
    cli("import", "a.db", data.path(name))
    cli("sql", "a.db", f"DELETE FROM graphs WHERE rowid % {1 if data.LONG else 40} <> 0")
    texts = [text for (text,) in msqlite.connect("a.db").execute("SELECT graph FROM graphs")]
    with rdBase.BlockLogs():
        originals, named = list(map(Chem.MolFromSmiles, texts)), set()
        steps = [("a.db", f"x.{kind}") for kind in ("csv", "jsonl", "smi", "sdf")]
        for database, file in [*steps, ("b.db", "y.smi")]:
            if database == "b.db":
                cli("import", database, "x.sdf", "--strict")
            named |= set(map(int, re.findall(r"record (\d+)", cli("export", database, file)[1])))
            wrong = [
                text
                for number, (text, a, b) in enumerate(
                    zip(texts, originals, read(file), strict=True), 1
                )
                if a and number not in named and identity(a) != identity(b)
                if not b or Chem.MolToInchi(a) != Chem.MolToInchi(b)
            ]
            assert not wrong, file
    print(len(named), "rows are named")
    assert len(named) < len(texts) / 200
