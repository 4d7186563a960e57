"""`msqlite groups`."""

from collections import Counter

import click

from msqlite._api.searching import hit_at
from msqlite._api.tables import Rows
from msqlite._cli import common, joining, output
from msqlite._cli.common import counted, tell


@click.command()
@common.database_argument
@common.within_option(required=True, help="The largest distance from a group's centre.")
@click.option("--centres", is_flag=True, help="List only the centres, which are a diverse pick.")
@common.costs_option
@common.keep_option
@common.table_option
@output.format_option
@common.timeout_option
def groups(
    database: str,
    within: float,
    centres: bool,
    table: str | None,
    kind: str,
    timeout_ms: int | None,
    **edits: str | None,
) -> None:
    """Put the rows in groups around centres, the largest group first."""
    from msqlite._api import neighbours

    with common.opened(database, timeout_ms=timeout_ms) as db, db:
        rows = Rows(db, chosen := common.chosen_table(db, table))
        with common.progress_bar("") as show:
            found = neighbours.groups(db, within, chosen, progress=lambda s: show(0, s), **edits)
        sizes, name_of = Counter(found.values()), joining.names_of(rows)

        def line(rowid: int) -> output.Row:
            hit = hit_at(rows, rowid, 0)
            graph = output.brief(hit.graph) if kind == "table" else hit.graph
            centre = () if centres else (found[rowid], name_of(found[rowid]))
            return rowid, hit.name, *centre, sizes[found[rowid]], graph

        listed = sorted(
            sizes if centres else found,
            key=lambda rowid: (-sizes[found[rowid]], found[rowid], rowid != found[rowid], rowid),
        )
        columns = (
            "rowid",
            "name",
            *(() if centres else ("centre", "centre_name")),
            "size",
            "graph",
        )
        output.print_rows(kind, columns, map(line, listed))
    tell(f"{counted(len(found), 'row')} in {counted(len(sizes), 'group')}")
