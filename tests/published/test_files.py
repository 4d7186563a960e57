import gzip
import json
import re

import pytest

import msqlite
from tests.support import data

LISTED = data.FOLDER / "files.json"
SAMPLES = json.loads(LISTED.read_text()) if LISTED.exists() else [{"name": "files.json"}]
each_sample = pytest.mark.parametrize("sample", SAMPLES, ids=lambda sample: sample["name"])


def table_of(path):
    db = msqlite.connect()
    msqlite.import_file(db, path)
    rows = db.execute("SELECT graph, name, fields, ged_json(graph) FROM graphs").fetchall()
    return rows, [number for (number,) in db.execute("SELECT record FROM graphs_rejects")]


@each_sample
def test_it_imports_with_no_flags(sample):
    rows, rejected = table_of(data.path(f"files/{sample['name']}"))
    unreadable = sample.get("unreadable_records", [])
    assert len(rows) + len(rejected) == sample["records"] and set(rejected) <= set(unreadable)
    numbers = [number for number in range(1, sample["records"] + 1) if number not in rejected]
    graphs = [
        json.loads(row[3]) for n, row in zip(numbers, rows, strict=True) if n not in unreadable
    ]
    assert len(graphs) == sample["readable"]
    assert sum(len(graph["nodes"]) for graph in graphs) == sample["heavy_atoms"]
    assert sum(len(graph["edges"]) for graph in graphs) == sample["heavy_bonds"]
    assert (rows[0][1] or "") == sample.get("first_id", rows[0][1] or "")


def resavings(text, sample):
    yield "BOM", text.encode("utf-8-sig")
    yield "UTF-16", text.encode("utf-16")
    yield "CRLF", text.replace("\n", "\r\n").encode()
    yield "blank rows at the end", (text + "\n\n").encode()
    if text.encode("cp1252", "ignore").decode("cp1252") == text:
        yield "Windows-1252", text.encode("cp1252")
    if sample["format"] in ("csv", "tsv", "smi", "gspan"):
        yield "blank rows", ("\n" + text.replace("\n", "\n\n")).encode()
        yield "title row", ("Export of 3 March, all plates\n" + text).encode()
    if sample["format"] in ("csv", "tsv") or "header" in sample["name"]:
        header, _, body = text.partition("\n")
        for case in (str.upper, str.lower):
            yield "letter case", f"{case(header)}\n{body}".encode()
    if sample["format"] == "csv":
        yield (
            "semicolons",
            re.sub(r'"[^"]*"|,', lambda m: ";" if m[0] == "," else m[0], text).encode(),
        )


@each_sample
def test_it_gives_the_same_table_however_it_is_saved_again(sample, tmp_path):
    path = data.path(f"files/{sample['name']}")

    def comparable(file):
        return [
            (graph, name, {key.lower(): value for key, value in json.loads(fields).items()})
            for graph, name, fields, _ in table_of(file)[0]
        ]

    expected = comparable(path)
    for file in sorted(path.iterdir()) if path.is_dir() else [path]:
        raw = gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()
        try:
            text = raw.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = raw.decode("cp1252")
        for number, (change, content) in enumerate(resavings(text.replace("\r\n", "\n"), sample)):
            folder = tmp_path / f"{change} {number * (change == 'letter case')}"
            folder.mkdir(exist_ok=True)
            (folder / file.name).write_bytes(content)
    for folder in tmp_path.iterdir():
        assert comparable(folder if path.is_dir() else folder / path.name) == expected, folder.name


@each_sample
def test_it_survives_export_and_import(sample, cli):
    cli("import", "a.db", data.path(f"files/{sample['name']}"))
    cli("sql", "a.db", f"DELETE FROM graphs WHERE rowid > {10**6 if data.LONG else 100}")
    is_molecular = sample["format"] in ("csv", "tsv", "smi", "sdf", "mol")
    before = msqlite.connect("a.db").execute("SELECT graph, name FROM graphs").fetchall()
    for suffix in ("csv", "gspan", "jsonl", *("smi", "sdf") * is_molecular):
        cli("export", "a.db", f"x.{suffix}")
        after, _ = table_of(f"x.{suffix}")
        for old, new in zip(before, after, strict=True):
            assert (msqlite.ged(old[0], new[0], 0), new[1]) == (0, old[1]), suffix
