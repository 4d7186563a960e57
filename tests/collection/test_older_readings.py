"""A file that the first release wrote, with values that are now read otherwise or refused.

Its table and its index on `s` hold ethanol, an alias CF3, an alias Linker, and CC:CC.
"""

import shutil
from pathlib import Path

import pytest

import msqlite


@pytest.mark.parametrize("table", ["graphs", "s"])
def test_they_are_searched_reported_and_kept(cli, table):
    shutil.copy(Path(__file__).with_name("older-readings.db"), "a.db")

    def near(query, within):
        return [
            hit.rowid for hit in msqlite.search(msqlite.connect("a.db"), query, within, table=table)
        ]

    is_stale = table == "graphs"  # a small index on another table is read again by itself
    assert near("CCC", 0) == [*[2] * is_stale, 3] and near("CCCC", 1) == [4]
    cli("search", "a.db", "CCC", "--table", table, "--html", "page.html")
    out, err = cli("check", "a.db", "--table", table, status=is_stale)
    assert ("row 2 is" in err) == is_stale and "row 3 keeps" in out and "row 4 keeps" in out
    for options in (["--rebuild"], [], ["--rebuild"]):
        cli("optimize", "a.db", "--table", table, *options)
        assert near("CCC", 0) == [3] and near("CCCC", 1) == [4] and near("CCC(F)(F)F", 0) == [2]
        assert cli("check", "a.db", "--table", table)[0].count("no longer read") == 2


@pytest.mark.parametrize("table", ["graphs", "s_msq"])
def test_they_outlast_an_upgrade_and_the_loss_of_the_index(cli, table):
    cli("optimize", shutil.copy(Path(__file__).with_name("older-readings.db"), "a.db"), "--upgrade")
    cli("sql", "a.db", f"DELETE FROM {table}_data")
    cli("optimize", "a.db", "--rebuild")
    assert len(msqlite.search(msqlite.connect("a.db"), "C", None, table=table)) == 4
