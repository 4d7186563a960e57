"""The commands for many queries at once."""

import csv
import io
import json
from pathlib import Path

import openpyxl
import pytest

import msqlite
from msqlite._cli import hit_lists
from msqlite._graphs.graph import to_json
from tests.support.data import ROOT
from tests.support.graphs import nearly_hard

ACID, FAR = "OC(=O)c1ccccc1O", "CCCCCCCCCCCCCCCCCCCCCCCC"


@pytest.fixture(autouse=True)
def catalogue(cli):
    cli("import", "a.db", ROOT / "docs/compounds.csv")
    Path("q.smi").write_text(f"{FAR} wax\n{ACID} acid\n")


def table(cli, *arguments, **options):
    return list(csv.DictReader(io.StringIO(cli(*arguments, "--format", "csv", **options)[0])))


def test_new_lists_a_query_with_no_hit(cli):
    search = "search", "a.db", "--queries", "q.smi", "--top", 1, "--new"
    found = table(cli, *search)
    assert [(row["query"], row["rowid"], row["supplier"]) for row in found] == [
        ("wax", "", ""),
        ("acid", "2", "Acme"),
    ]
    assert table(cli, *search[:-1]) == found[1:]
    assert json.loads(cli(*search, "--format", "json")[0])[0]["distance"] is None
    assert cli(*search)[0].splitlines()[1] == "wax"
    cli(*search, "--output", "h.sdf", "--html", "h.html")
    assert Path("h.sdf").read_text().count("$$$$") == 2
    cli(*search, "--output", "h.xlsx")
    assert openpyxl.load_workbook("h.xlsx")["Hits"]["B2"].value == "wax"
    assert "needs --queries" in cli("search", "a.db", "C", "--new", status=2)[1]


def test_exclude_comes_before_top(cli):
    Path("s.smi").write_text(
        "[Na+].[O-]C(=O)c1ccccc1O salt\nNC(=O)c1ccccc1O same\n[13CH3]OC(=O)c1ccccc1O x\n"
    )
    cli("import", "stock.db", "s.smi")
    every = [row["name"] for row in table(cli, "search", "a.db", ACID, "--top", 4)]
    left = [
        row["name"]
        for row in table(cli, "search", "a.db", ACID, "--top", 2, "--exclude", "stock.db")
    ]
    assert (
        every[:3] == ["salicylic acid", "salicylamide", "methyl salicylate"] and left == every[2:]
    )
    assert "no database" in cli("search", "a.db", "C", "--exclude", "none.db", status=1)[1]
    arguments = "--exclude", "stock.db", "--output", "stock.db", "--format", "csv"
    assert "another file" in cli("search", "a.db", "C", *arguments, status=1)[1]


def test_a_bad_query_and_a_slow_one_are_named(cli):
    query, near, far = (json.loads(to_json(bytes(graph))) for graph in nearly_hard())
    for name, graphs in (("rows", [near, far, "CCO", "CCN"]), ("q", ["CCO", "C(", query, "CC"])):
        lines = (json.dumps({"name": f"g{i}", "graph": g}) for i, g in enumerate(graphs, 1))
        Path(f"{name}.jsonl").write_text("\n".join(lines))
    cli("import", "b.db", "rows.jsonl")
    options = "--top", 2, "--within", "any", "--timeout-ms", 300, "--new"
    out, err = cli("search", "b.db", "--queries", "q.jsonl", *options, status=1)
    assert [line.split()[0] for line in out.splitlines()[1:]] == ["g1", "g1", "g3", "g4", "g4"]
    assert (
        "record 2: 'C('" in err
        and "(in 'g2')" in err
        and "g3: out of time after 1 hit; none" in err
        and "(record 3)" in err
    )
    out, err = cli("join", "b.db", "--top", 1, "--timeout-ms", 300, status=1)
    assert "row 1, g1: out of time after 0 hits" in err and len(out.splitlines()) == 3


@pytest.mark.parametrize("is_uniform", [True, False])
def test_results_stream_unless_the_header_needs_them_all(cli, monkeypatch, is_uniform):
    if not is_uniform:
        cli("sql", "a.db", "UPDATE graphs SET fields = '{\"odd\": 1}' WHERE rowid = 4")
    lines, kinds = hit_lists._lines, []
    monkeypatch.setattr(hit_lists, "_lines", lambda *given: kinds.append(given[1]) or lines(*given))
    found = table(cli, "search", "a.db", "--queries", "q.smi", "--within", 1)
    assert isinstance(kinds[0], list) != is_uniform and ("odd" in found[0]) != is_uniform


def test_join_top(cli):
    found = table(cli, "join", "a.db", "--top", 2, "--costs", "chemistry")
    expected = msqlite.nearest(msqlite.connect("a.db"), top=2, costs="chemistry")
    assert [int(row["a"]) for row in found] == expected.queries.repeat(2).tolist()
    assert [int(row["b"]) for row in found] == expected.rowids.ravel().tolist()
    cli("import", "a.db", "q.smi", "--table", "asked")
    against = "join", "a.db", "--table", "asked", "--against", "graphs", "--top", 1
    assert [row["a_name"] for row in table(cli, *against)] == ["wax", "acid"]
    assert [row["b_name"] for row in table(cli, *against, "--within", 3)] == ["salicylic acid"]
    assert "--within" in cli("join", "a.db", status=2)[1]


def test_groups(cli):
    expected = msqlite.groups(msqlite.connect("a.db"), 2)
    found = table(cli, "groups", "a.db", "--within", 2)
    assert {int(row["rowid"]): int(row["centre"]) for row in found} == expected
    centres = table(cli, "groups", "a.db", "--within", 2, "--centres")
    assert {int(row["rowid"]) for row in centres} == set(expected.values())
    sizes = [int(row["size"]) for row in centres]
    assert sizes == sorted(sizes, reverse=True) and sum(sizes) == 11


def test_an_exported_workbook_imports_again(cli):
    cli("sql", "a.db", "UPDATE graphs SET name = '=1+1' WHERE rowid = 1")
    cli("export", "a.db", "all.xlsx")
    sheet = openpyxl.load_workbook("all.xlsx").active
    assert len(sheet._images) == 11 and (sheet["B2"].value, sheet["B2"].data_type) == ("=1+1", "s")
    cli("import", "b.db", "all.xlsx")
    sql = "SELECT name, graph, fields ->> 'supplier' FROM graphs"
    assert cli("sql", "b.db", sql) == cli("sql", "a.db", sql)
    assert "needs a FILE" in cli("export", "a.db", "--format", "xlsx", status=1)[1]
