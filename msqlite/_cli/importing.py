"""`msqlite import`."""

from typing import Any

import click

from msqlite._api.importing import Importer, ImportReport
from msqlite._api.tables import DEFAULT_TABLE
from msqlite._cli import common
from msqlite._cli.common import counted, tell
from msqlite._files.reading.records import FORMATS, Options

import_options = common.with_options(
    click.argument("files", metavar="FILE...", nargs=-1, required=True),
    click.option("--strict", is_flag=True, help="Import nothing if any record is unreadable."),
    click.option("--detect-types", is_flag=True, help="Store fields of numbers as numbers."),
    common.parents_option,
    click.option("--format", type=click.Choice(FORMATS)),
    click.option("--encoding", metavar="NAME", help="Such as cp1251 or shift_jis."),
    click.option("--separator", metavar="CHAR", help="One character, or tab, or space."),
    click.option("--header/--no-header", default=None, help="Whether a row names the columns."),
    click.option("--skip", type=click.IntRange(0), metavar="N", help="Title lines to pass over."),
    click.option("--structure", metavar="COLUMN", help="By name, or by number from 1."),
    click.option("--id", metavar="COLUMN", help="The column or field for `name`; '' for none."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
    click.option("--node-label", metavar="NAME", help="The attribute of nodes; '' for none."),
    click.option("--edge-label", metavar="NAME", help="Likewise, for edges."),
)


def summarize(report: ImportReport, place: str, rejects: str) -> None:
    rejected = f"{report.rejected:,} rejected" + (f", see {rejects}" if report.rejected else "")
    tell(f"{counted(report.stored, 'graph')} stored in {place}; {rejected}")


@click.command("import")
@common.database_argument
@click.option("--table", default=DEFAULT_TABLE, show_default=True, metavar="NAME")
@import_options
def import_(database: str, table: str, files: list[str], strict: bool, **options: Any) -> None:
    """Add the records of files to a table. FILE may be - for standard input.

    The format and the layout are detected. Each of the flags from --format on overrides a guess.
    """
    with common.opened(database, create=True) as db, common.progress_bar("record") as show:
        report = Importer(files, Options(**options), strict, tell, show).run(db, table)
    summarize(report, f"the table {table}", f"the table {table}_rejects")
