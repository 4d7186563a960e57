"""`msqlite serve`, in headless Chromium."""

from pathlib import Path

import openpyxl

from tests.support import clients
from tests.support.hosts import needs


def test_a_visit(cli):
    needs("datasette", "playwright")
    from playwright.sync_api import expect, sync_playwright

    Path("a.csv").write_text(
        "name,smiles,ic50\nphenol,Oc1ccccc1,900\n<script>alert(1)</script>,Nc1ccccc1,40\n"
        "cresol,Cc1ccc(O)cc1,7\ncyclohexanol,OC1CCCCC1,\n"
    )
    cli("import", "a.db", "a.csv")
    chromium = clients.program("chromium")
    with clients.served("a.db") as (address, _), sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        requests, dialogs = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("dialog", lambda dialog: (dialogs.append(dialog), dialog.dismiss()))
        names, query = page.locator("article .name"), page.get_by_label("A SMILES")

        def search():
            page.get_by_role("button", name="Search").click()

        page.goto(address)
        query.fill("Oc1ccccc")
        search()
        expect(page.get_by_role("alert")).to_contain_text("unclosed ring")
        expect(query).to_have_value("Oc1ccccc")

        query.fill("Oc1ccccc1")
        page.get_by_label("How many").fill("2")
        search()
        expect(names).to_have_text(["phenol", "<script>alert(1)</script>"])
        expect(page.locator("article").last).to_contain_text("*O>>*N")

        page.get_by_label("Costs").select_option("connectivity")
        search()
        expect(names).to_have_text(["phenol", "cyclohexanol"])

        names.last.click()
        expect(page.get_by_role("heading", level=2)).to_have_text("cyclohexanol")
        page.get_by_label("field").select_option("ic50")
        page.get_by_label("value", exact=True).fill("100")
        search()
        expect(page.locator("dd")).to_have_text(["40", "7"])

        with page.expect_download() as download:
            page.get_by_role("link", name="Excel").click()
        download.value.save_as("hits.xlsx")
        rows = openpyxl.load_workbook("hits.xlsx")["Hits"].values
        assert [row[3] for row in rows] == ["name", "<script>alert(1)</script>", "cresol"]

        page.set_viewport_size({"width": 340, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") <= 340
        assert dialogs == [] and all(url.startswith(address) for url in requests)
