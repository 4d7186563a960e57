import json
import random

import pytest

import msqlite

CSV = """name,smiles,ic50,IC50 (nM),code,tau,made
a,CCO,9,"1,5",007,1,2020-01-05
b,CCN,100,"20,25",7,2,2021-03-01
c,CCC,1e3,3,A7,3,
d,CCCl,,4,,4,2019-12-31
e,CCCCO,25.5,5,007,5,2022-07-07
"""


@pytest.fixture(params=[False, True], ids=["text", "detected types"])
def db(request, tmp_path):
    (tmp_path / "a.csv").write_text(CSV)
    db = msqlite.connect()
    msqlite.import_file(db, tmp_path / "a.csv", detect_types=request.param)
    db.execute("INSERT INTO graphs VALUES ('CCF', 'f', ?)", (json.dumps({"ic50": "n.d."}),))
    db.execute("INSERT INTO graphs VALUES ('CCS', 'g', 'not JSON')")
    return db


def names(db, where, params=None, within=None):
    return "".join(
        sorted(h.name for h in msqlite.search(db, "CCO", within, where=where, params=params))
    )


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("ic50 < 100", "ae"),
        ("IC50>=100", "bc"),
        ("100 <= [ic50]", "bc"),
        ("ic50 < '100'", "ae"),
        ("NOT (ic50) < 100", "bc"),
        ("coalesce(ic50, 0) > 50", "bc"),
        ("ic50 BETWEEN 9 AND 100 -- both ends", "abe"),
        ("ic50 NOT IN (9, 1000)", "be"),
        ("ic50 * 2 > 60 OR name = 'd'", "bcd"),
        ("ic50 IS NULL", "dg"),
        ("ic50 = 'n.d.'", "f"),
        ('"IC50 (nM)" < 3.5', "ac"),
        ("\"IC50 (nM)\" < ic50 AND name < 'f'", "abce"),
        ("code = '007'", "ae"),
        ("code LIKE '%7' AND length(code) < 3", "bc"),
        ("tau > 3", "de"),
        ("made > '2020-06'", "be"),
        ("distance = 1 AND rowid < 4", "bc"),
        ("fields LIKE 'not%' OR graph = 'CCN'", "bg"),
        ("name IN (SELECT value FROM json_each('[\"a\"]'))", "a"),
        ("ic50 > (SELECT 50) AND iif(1, ic50, 0) > pow(5, 2)", "bc"),
        ("CASE WHEN 1 THEN ic50 END > distance + 60", "bc"),
        ("CAST(ic50 AS REAL) < 100", "ae"),
        ("ic50 IN (9, 'n.d.')", "af"),
        ("CASE code WHEN 'A7' THEN 1 END", "c"),
        ("made >= '2021'", "be"),
        ("0", ""),
    ],
)
@pytest.mark.parametrize("within", [4, None])
def test_a_condition(db, where, expected, within):
    assert names(db, where, within=within) == expected


def test_parameters(db):
    assert names(db, "ic50 < ? AND code = ?", [100, "007"]) == "ae"
    assert names(db, "ic50 < ?2 AND name <> ?1", ["a", 100]) == "e"
    assert names(db, "ic50 > :low AND ic50 < :low * 20", {"low": 9}) == "be"


@pytest.mark.parametrize(
    ("where", "params", "cause"),
    [
        ("ic5O < 1", None, "no column or field 'ic5O'.*'ic50'"),
        ('"ic 50" < 1', None, "no column or field 'ic 50'"),
        ("1) OR (1", None, "more than one condition"),
        ("1; DELETE FROM graphs", None, "more than one condition"),
        ("ic50 <", None, "is wrong"),
        ("", None, "must be a condition"),
        ("ic50 < ?", None, "no value for"),
        ("ic50 < 1", [1], "takes 0"),
        ("ic50 < ?", "1", "a list or a dict"),
    ],
)
def test_a_wrong_condition_is_named(db, where, params, cause):
    with pytest.raises(msqlite.UsageError, match=cause):
        names(db, where, params)


def test_a_number_with_two_readings_is_an_error(db):
    db.execute("""INSERT INTO graphs VALUES ('CCO', 'h', '{"ic50": "1,234"}')""")
    with pytest.raises(msqlite.UsageError, match=r"1234 or 1\.234"):
        names(db, "ic50 < 100")


@pytest.mark.parametrize("few", [3, 2000])
def test_it_is_applied_before_top_on_an_index(few, monkeypatch):
    monkeypatch.setattr("msqlite._api.conditions.FEW_ROWS", few)
    db, rng = msqlite.connect(), random.Random(0)
    db.execute("CREATE TABLE s(id INTEGER PRIMARY KEY, smiles, ki REAL)")
    for place in range(120):
        row = "".join(rng.choices("CCNO", k=rng.randint(1, 9))), rng.random()
        db.execute("INSERT INTO s(smiles, ki) VALUES (?, ?)", row)
        if place == 100:
            msqlite.index_table(db, "s", "smiles")
    for costs in ("unit", "chemistry"):
        every = msqlite.search(db, "CCO", None, table="s", costs=costs)
        expected = [hit for hit in every if hit.columns["ki"] < 0.2][:7]
        assert msqlite.search(db, "CCO", None, 7, "s", costs=costs, where="ki < .2") == expected


def test_columns_of_text_and_names_that_are_taken():
    db = msqlite.connect()
    db.execute("""
        CREATE TABLE graphs(id INTEGER PRIMARY KEY, smiles, name, ki TEXT, distance, fields);
        INSERT INTO graphs VALUES
            (1, 'CCO', 'a', '9', 7, '{"graph": "x", "Name": 1}'),
            (2, 'CCN', 'b', 'n.d.', 0, '{}')""")
    msqlite.index_table(db, "graphs", "smiles")
    for where in (
        "ki < 100",
        "ki > 1",
        "distance = 0",
        "distance_2 = 7",
        "graph_2 = 'x'",
        "Name = 1",
    ):
        assert names(db, where) == "a", where


def test_a_data_frame(db):
    pytest.importorskip("pandas")
    frame = msqlite.search(db, "CCO", 0).to_pandas()
    assert list(frame)[:6] == ["rowid", "distance", "name", "graph", "ic50", "IC50 (nM)"]
    assert frame[["name", "code"]].values.tolist() == [["a", "007"]]
    assert list(msqlite.search(db, "P", 0).to_pandas()) == ["rowid", "distance", "name", "graph"]


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("text = 'x' AND CAST(ic50 AS text) = '5'", "a"),
        ("real > 1 AND CAST(ic50 AS real) < 100", "b"),
        ("CAST(real AS double precision) > 1 AND precision = 1", "bc"),
        ("nocase = 1 AND text = 'X' COLLATE nocase", "ac"),
        ("CASE WHEN end > 1 THEN 1 END", "c"),
        ("like = 1 AND text NOT like 'y'", "ac"),
        ('"2021" > 2021', "c"),
        ('"null" IS NOT null', "b"),
        ("x = 1 AND x'00' NOTNULL AND real > 1. AND 1", "bc"),
    ],
)
def test_only_a_name_that_stands_for_a_value_is_a_field(tmp_path, where, expected):
    (tmp_path / "b.csv").write_text(
        "smiles,name,ic50,text,real,precision,nocase,end,like,2021,null,x\n"
        "CCO,a,5,x,1,1,1,1,1,7,,1\nCCN,b,50.5,y,2,1,1,1,1,2021,1,1\nCCC,c,500,x,3,1,1,2,1,3000,,1\n"
    )
    msqlite.import_file(db := msqlite.connect(), tmp_path / "b.csv")
    assert names(db, where) == expected
