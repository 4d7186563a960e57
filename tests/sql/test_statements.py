"""Generated statements equal their twins on a plain table, or are refused as the manual says."""

import random

import pytest

from tests.support import data, statements
from tests.support.hosts import FAILURES

COUNT = 3400 if data.LONG else 150  # for each of three hosts and two kinds of table


def outcome(db, statement, side):
    view, sql = statement.spelled(side)
    if view:
        db.script("DROP VIEW IF EXISTS v", f"CREATE VIEW v AS {view}")
    rows = db(sql)
    return rows if statement.is_ordered else sorted(rows, key=repr)


@pytest.mark.parametrize("kind", ["own rows", "index"])
def test_generated_statements(db, kind, small_segments):
    statements.create(db, kind)
    refused = with_rows = 0
    for number in range(COUNT):
        rng = random.Random(f"{db.host} {kind} {number}")
        statement = statements.Generator(rng, kind).statement()
        expected = outcome(db, statement, 2)
        try:
            assert outcome(db, statement, 1) == expected, statement.spelled(1)
            with_rows += bool(expected)
        except FAILURES as error:
            assert any(why in str(error) for why in statement.may_refuse), statement.spelled(1)
            refused += 1
    assert refused < 0.4 * COUNT < with_rows


def test_the_manual_describes_each_refusal():
    manual = (data.ROOT / "docs/sql.md").read_text()
    for why in (statements.ROW_BY_ROW, statements.TWO_QUERIES, statements.SPLIT_OR):
        assert f'"{why}"' in manual
