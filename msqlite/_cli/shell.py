"""`msqlite sql`."""

import sys
from itertools import chain
from typing import Any

import apsw
import apsw.shell
import click

from msqlite._cli import common, output
from msqlite._hosts.connection import register
from msqlite._hosts.statements import expanded


class _Shell(apsw.shell.Shell):
    def process_sql(self, sql: str, *rest: Any, **options: Any) -> Any:
        register(self.db, shorthand=False)  # .open may have changed the connection
        # The shell slices statements by length, so it must be given the expanded text.
        return super().process_sql(expanded(self.db, sql), *rest, **options)


@click.command()
@common.database_argument
@click.argument("statements", metavar="[SQL]", required=False)
@output.format_option
def sql(database: str, statements: str | None, kind: str) -> None:
    """Run SQL from the argument or from standard input, or open a shell."""
    with common.opened(database, create=True) as db:
        if statements is None and sys.stdin.isatty():
            _Shell(db=db).cmdloop()  # type: ignore[no-untyped-call]
        else:
            run(db, sys.stdin.read() if statements is None else statements, kind)


def run(db: apsw.Connection, statements: str, kind: str = "table") -> None:
    """Print the rows of each statement under its own heading."""
    start = 0
    for end in [*(i + 1 for i, mark in enumerate(statements) if mark == ";"), len(statements)]:
        if end < len(statements) and not apsw.complete(statements[start:end]):
            continue
        cursor = db.execute(statements[start:end])
        start = end
        if (first := next(cursor, None)) is not None:
            columns = [name for name, _ in cursor.get_description()]
            output.print_rows(kind, columns, chain([first], cursor))
