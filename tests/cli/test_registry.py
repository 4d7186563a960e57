"""SMARTS, properties, updates and matched pairs, on the command line and in Python."""

import csv
import json
from pathlib import Path

import openpyxl
import pytest
from rdkit import Chem

import msqlite
from tests.support.data import ROOT

ROWS = [
    *("c1ccccc1O,phenol,5", "c1ccccc1N,<b>aniline</b>,6.5", "Cc1ccccc1O,=cresol,5.2"),
    *("Cc1ccccc1N,toluidine,7", "CC[NH3+].[Cl-],ethylamine,"),
]


@pytest.fixture
def run(cli):
    Path("in.csv").write_text("\n".join(["smiles,name,pic50", *ROWS]))
    cli("import", "a.db", "in.csv")
    return cli


def names(run, *arguments):
    return [
        hit["name"] for hit in json.loads(run("search", "a.db", *arguments, "--format", "json")[0])
    ]


def test_smarts_alone_and_with_a_query(run):
    assert names(run, "--smarts", "c[OH]") == ["phenol", "=cresol"]
    assert names(run, "--smarts", "N", "--top", 1, "--where", "pic50 > 6.5") == ["toluidine"]
    assert names(run, "Cc1ccccc1O", "--smarts", "[NH2]") == ["toluidine", "<b>aniline</b>"]
    assert names(run, "Cc1ccccc1O", "--smarts", "[+]", "--top", 2, "--within", "any") == [
        "ethylamine"
    ]
    assert names(run, "--queries", "in.csv", "--smarts", "[CH3]c", "--within", 0) == [
        "=cresol",
        "toluidine",
    ]
    assert run("search", "a.db", "--smarts", "P") == ("", "no row matches\n")
    assert "'C(' is not a SMARTS" in run("search", "a.db", "--smarts", "C(", status=1)[1]
    assert (
        "--within needs a QUERY"
        in run("search", "a.db", "--smarts", "C", "--within", 0, status=2)[1]
    )


def test_matches_are_drawn_and_written_as_hits_are(run):
    run("search", "a.db", "--smarts", "[N;!R]", "--output", "a.xlsx", "--html", "a.html")
    page = Path("a.html").read_text()
    assert page.count("<svg") == 4 and "&lt;b&gt;aniline" in page and "matched" in page
    assert len(openpyxl.load_workbook("a.xlsx")["Hits"]._images) == 3
    hits = msqlite.matches(msqlite.connect("a.db"), "[N;!R]", top=2, where="pic50 > ?", params=[6])
    assert [(hit.rowid, hit.distance) for hit in hits] == [(2, 0), (4, 0)]
    assert hits._repr_html_().count("<svg") == 3


def test_a_property_that_no_field_has_is_worked_out(run):
    options = "--where", "molwt < 100 AND Formula LIKE 'C6%'", "--show", "MolWt,formula"
    out, _ = run("search", "a.db", "c1ccccc1", "--top", 5, *options, "--format", "csv")
    listed = [
        (r["name"], round(float(r["MolWt"])), r["Formula"])
        for r in csv.DictReader(out.splitlines())
    ]
    assert listed == [("phenol", 94, "C6H6O"), ("<b>aniline</b>", 93, "C6H7N")]
    Path("own.csv").write_text("smiles,name,MolWt\nCCCCCCCCCCCC,dodecane,1\n")
    run("import", "a.db", "own.csv")
    assert names(run, "--smarts", "*", "--where", "MolWt < 100") == ["dodecane"]


def test_an_import_says_what_it_did(run):
    Path("in.csv").write_text(
        "\n".join(["smiles,name,pic50", *ROWS[1:], "Oc1ccccc1,phenol,5", "CCN,new,1"])
    )
    _, err = run("import", "a.db", "in.csv", "--update", "--unique", "salt")
    assert "0 graphs stored in the table graphs; 1 updated; 4 unchanged; 1 rejected" in err


def test_pairs_in_each_format(run):
    pairs = "pairs", "a.db", "--atoms", 1, "--field", "pic50"
    out, err = run(*pairs, "--format", "csv")
    assert out.splitlines()[:3] == [
        "a,b,transform,context,change,a_name,b_name",
        "2,1,*N>>*O,c,-1.5,<b>aniline</b>,phenol",
        "1,3,*[H]>>*C,c,0.2,phenol,'=cresol",
    ]
    assert err == "4 pairs, with 2 transforms\n"
    summary = json.loads(run(*pairs, "--summary", "--format", "json", "--html", "p.html")[0])
    assert summary[0] == {
        "transform": "*N>>*O",
        "count": 2,
        "mean": -1.65,
        "median": -1.65,
        "sd": 0.2121,
    }
    page = Path("p.html").read_text()
    assert page.count("<svg") == 2 and "&lt;b&gt;aniline" in page and "<b>" not in page
    for extra, count in (((), 4), (("--summary",), 2)):
        run(*pairs, *extra, "--output", "p.xlsx")
        assert len(openpyxl.load_workbook("p.xlsx")["Pairs"]._images) == count
        run(*pairs, *extra, "--output", "p.sdf")
        assert [mol.GetProp("transform") for mol in Chem.SDMolSupplier("p.sdf")].count(
            "*N>>*O"
        ) == count // 2


def test_the_script_of_matched_pairs_agrees(cli):
    cli("sql", "r.db", "--", (ROOT / "sql/example_registry.sql").read_text())
    script, _ = cli("sql", "r.db", "--", (ROOT / "sql/matched_pairs.sql").read_text())
    cli("sql", "r.db", "ALTER TABLE compounds ADD ic50")
    assay = "SELECT ic50_um FROM assays WHERE compound = id AND target = 'A'"
    cli("sql", "r.db", f"UPDATE compounds SET ic50 = ({assay})")
    listed, _ = cli("pairs", "r.db", "--field", "ic50", "--summary")
    figures = [line.split()[:3] for line in listed.splitlines()]
    assert all(line.split() in figures for line in script.splitlines()) and script.count(">>") == 3
