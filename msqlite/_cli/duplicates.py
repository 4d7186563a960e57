"""`msqlite duplicates`."""

from collections import Counter

import click

from msqlite._api.tables import Rows
from msqlite._cli import common, output
from msqlite._cli.common import counted, tell
from msqlite._cli.joining import names_of
from msqlite._cli.searching import read_queries
from msqlite._errors import GraphError


@click.command()
@common.database_argument
@click.option("--queries", metavar="FILE", help="Check each record of a file against the table.")
@click.option("--new", is_flag=True, help="Also list the queries that are related to no row.")
@common.table_option
@output.format_option
def duplicates(database: str, queries: str | None, new: bool, table: str | None, kind: str) -> None:
    """List identical compounds, and salts, tautomers, stereoisomers and isotopologues."""
    from msqlite._api import molecules

    if new and queries is None:
        raise click.UsageError("--new needs --queries FILE")
    unread: list[str] = []
    with common.opened(database) as db:
        chosen = common.chosen_table(db, table)
        name_of = names_of(Rows(db, chosen))
        if queries is None:
            found = molecules.duplicates(db, table=chosen)
            pairs = ((*pair, name_of(pair.a), name_of(pair.b)) for pair in found)
            output.print_rows(kind, ("a", "b", "relation", "a_name", "b_name"), pairs)
            counts = Counter(pair.relation for pair in found)
            tell(counted(len(found), "pair") + "".join(f", {n:,} {r}" for r, n in counts.items()))
            return
        given = list(read_queries(queries, lambda text: molecules.parent(text) and text, unread))
        found = molecules.duplicates(db, [text for text, _, _ in given], chosen)
        rows = [(a, b, relation, name_of(b)) for a, b, relation in found]
    unmatched = sorted(set(range(len(given))) - {row[0] for row in rows})
    listed = [*rows, *((a, None, "new", None) for a in (unmatched if new else ()))]
    named = ((given[a][1], *rest) for a, *rest in sorted(listed, key=lambda row: row[0]))
    output.print_rows(kind, ("query", "rowid", "relation", "name"), named)
    tell(f"{len(unmatched):,} of {len(given):,} queries are new")
    if unread:
        raise GraphError(f"skipped {counted(len(unread), 'unreadable record')} of {queries}")
