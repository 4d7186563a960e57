"""The search page and the published database, in this process."""

import asyncio
import html
import re
import sqlite3
from urllib.parse import urlencode

import pytest
from rdkit import Chem

import msqlite
from tests.support import data
from tests.support.hosts import needs, skip_unless_available

HARD = "c1ccc2c(c1)" + "C(C(=O)N(C)C3CC3)N" * 9 + "C2"
ROWS = [("CCO", "ethanol", 5), ("CCN", "<script>", 50), ("CCCl", "=1+1", 500), (HARD, "big", 1)]


@pytest.fixture
def site(tmp_path):
    needs("datasette")
    skip_unless_available("stdlib")
    from datasette.app import Datasette
    from datasette.version import __version__

    db = msqlite.connect(tmp_path / "c.db")
    db.execute("CREATE VIRTUAL TABLE graphs USING msq(name TEXT, fields TEXT)")
    db.executemany("INSERT INTO graphs VALUES (?, ?, json_object('ic50', ? || ''))", ROWS)
    db.execute(
        "CREATE TABLE secret(id INTEGER PRIMARY KEY, smiles); INSERT INTO secret VALUES (1, 'CCS')"
    )
    msqlite.index_table(db, "secret", "smiles")
    db.close()
    loop, is_old = asyncio.new_event_loop(), __version__.startswith("0")

    def start(config=None, **settings):
        configured = {"metadata" if is_old else "config": config or {}}
        served = Datasette([str(tmp_path / "c.db")], settings=settings, **configured)
        loop.run_until_complete(served.invoke_startup())

        def get(path="/-/msqlite", **asked):
            if "sql" in asked:
                path, asked["_shape"] = (
                    "/c.json" if is_old else "/c/-/query.json",
                    "arrayfirst",
                )
            return loop.run_until_complete(served.client.get(f"{path}?{urlencode(asked)}"))

        return get

    yield start
    loop.close()


def found(response):
    return list(map(html.unescape, re.findall('class="name">(.*?)<', response.text)))


def test_each_way_to_ask(site):
    get, near = site(), ["ethanol", "<script>", "=1+1"]
    block = Chem.MolToMolBlock(Chem.MolFromSmiles("CCO")).replace("\n", "\r\n")
    for asked in ({"q": " OCC\r\n"}, {"q": block}, {"q": "Ethanol"}, {"row": 1}):
        assert found(page := get(within=1, **asked)) == near and "<script" not in page.text
    assert found(get(q="CCO", top=1, field="ic50", op="gt", value="9")) == ["<script>"]
    assert found(get(q="CCO", within=1, field="name", op="has", value="ETH")) == ["ethanol"]
    assert found(get(q="CCO", table="c/secret_msq")) == ["row 1"]
    assert get().status_code == 200


@pytest.mark.parametrize(
    "asked",
    [
        {"q": "C("},
        {"q": "</textarea><script>"},
        {"row": "99"},
        {"row": "9" * 30},
        {"q": "C", "top": "x"},
        {"q": "C", "within": "-1"},
        {"q": "C", "costs": "{}"},
        {"q": "C", "field": "ic50", "value": "100 nM"},
        {"q": "C", "format": "exe\r\nx: y"},
        {"q": "C", "field": 'ic50" OR 1 OR "', "value": "1"},
        {"q": "C", "field": "ic50\0", "value": "1"},
        {"q": "C", "field": "ic50", "op": "IN (SELECT 1) OR", "value": "1"},
    ],
    ids=str,
)
def test_a_wrong_question_gets_the_form_and_the_cause(site, asked):
    page = site()(**asked)
    assert page.status_code == 400 and 'role="alert"' in page.text and "<script" not in page.text


def test_a_search_that_is_cut_short_says_so(site):
    get, query = site(sql_time_limit_ms=150), "OC(=O)" + "C4CCC(CC4)c5ncc(o5)" * 7 + "F"
    assert "Out of time after" in get(q=query).text
    assert "incomplete" in get(q=query, format="csv").headers["content-disposition"]
    assert "at most 2" in site(max_returned_rows=2)(q="CCO", within=1).text


def test_downloads(site):
    get = site()
    assert get(q="CCO", within=1, format="csv").text.splitlines()[::3] == [
        "rowid,distance,name,graph,ic50",
        "3,1,'=1+1,CCCl,500",
    ]
    assert get(q="CCO", within=1, format="sdf").text.count("$$$$") == 3


def test_permissions(site):
    get = site({"allow_sql": False, "databases": {"c": {"tables": {"secret": {"allow": False}}}}})
    assert found(page := get(q="CCO", top=1)) == ["ethanol"] and "secret" not in page.text
    assert get(q="CCO", table="c/secret_msq").status_code == 403
    assert get(sql="SELECT 1").status_code == 403
    assert site({"allow": False})().status_code == 403
    assert (
        site({"databases": {"c": {"allow": False}}})(q="CCO", table="c/graphs").status_code == 403
    )


def test_a_visitor_changes_no_setting_and_outlasts_no_limit(site):
    get = site(num_sql_threads=1, sql_time_limit_ms=200)
    assert "cannot be changed" in get(sql="SELECT msq_config('timeout_ms', 0)").text
    assert get("/c/graphs").text.count('<img alt="drawing') == len(ROWS)
    assert get(sql="SELECT msq_config('timeout_ms')").json() == [200]
    slow = ", ".join(f"length(ged_svg('{HARD}{'C' * i}'))" for i in range(60))
    assert re.search("too long|interrupted", get(sql=f"SELECT {slow}").text, re.IGNORECASE)


def test_drawing_stops_when_its_time_is_up(site, monkeypatch):
    monkeypatch.setattr("msqlite._plugins.search_page.DRAWING_SECONDS", 1e-9)
    get = site()
    assert get("/c/graphs").text.count('<img alt="drawing') == 1
    assert get(q="CCO", within=1).text.count("not drawn, for lack of time<") == 3


def test_a_second_load_changes_nothing():
    skip_unless_available("stdlib")
    connection = sqlite3.connect(":memory:")
    connection.enable_load_extension(True)
    msqlite.load(connection)
    connection.execute("SELECT msq_config('timeout_ms', 1000)")
    for _ in connection.execute("VALUES (1), (2)"):
        msqlite.load(connection)
        connection.load_extension(msqlite.extension_path())
    assert connection.execute("SELECT msq_config('timeout_ms')").fetchone() == (1000,)


def test_the_manuals_recipe_keeps_a_table_private(site):
    import yaml

    manual = (data.ROOT / "docs/results.md").read_text()
    config = yaml.safe_load(re.search("```yaml(.*?)```", manual, re.DOTALL)[1])
    config["databases"] = {"c": config["databases"]["compounds"]}
    get = site(config)
    assert found(get(q="CCO", top=1)) == ["ethanol"] and get("/c/graphs.json").status_code == 200
    hidden = ["secret", "secret_msq", "secret_msq_content", "secret_msq_data", "graphs_content"]
    refused = [get(f"/c/{name}.json") for name in hidden]
    refused += [get(sql="SELECT * FROM secret"), get("/c.db"), get(q="C", table="c/secret_msq")]
    # Datasette 1.0 calls these two bad requests.
    with_sql = get("/c/graphs.json", _where="(SELECT 1 FROM secret)")
    with_fts = get("/c/graphs.json", _fts_table="secret_msq", _search="C", _searchmode="raw")
    assert {with_sql.status_code, with_fts.status_code} <= {400, 403}
    assert {response.status_code for response in refused} == {403}
