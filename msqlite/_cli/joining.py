"""`msqlite join`."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

import click

from msqlite._api import searching
from msqlite._api.tables import Rows
from msqlite._cli import common, output
from msqlite._cli.common import counted, tell

Progress = Callable[[float], None]

_COLUMNS = ("a", "b", "distance", "a_name", "b_name")

within_option = common.within_option(required=True, help="The largest distance.")


@click.command()
@common.database_argument
@within_option
@click.option("--against", metavar="TABLE", help="Pair the table's rows with this table's.")
@common.costs_option
@common.keep_option
@common.table_option
@output.format_option
@common.timeout_option
def join(
    database: str,
    within: float,
    against: str | None,
    table: str | None,
    kind: str,
    timeout_ms: int | None,
    **edits: str | None,
) -> None:
    """List all pairs of rows within a distance, each once.

    Edits go from a to b, so asymmetric costs and --keep try each pair in both orders.
    """
    with common.opened(database, timeout_ms=timeout_ms) as db:
        others = [name for name in common.all_tables(db) if name != against]
        chosen = common.chosen_table(db, table or (others[0] if len(others) == 1 else None))
        left, right = names_of(Rows(db, chosen)), names_of(Rows(db, against or chosen))

        def named_pairs(progress: Progress) -> Iterator[output.Row]:
            for pair in searching.join(db, within, chosen, against, progress=progress, **edits):
                yield *pair, left(pair.a), right(pair.b)

        print_pairs(named_pairs, within, kind)


def print_pairs(
    pairs: Callable[[Progress], Iterable[output.Row]], within: float, kind: str
) -> None:
    count = 0
    with common.progress_bar("pair") as show:

        def report(share: float) -> None:
            show(count, share)

        def rows() -> Iterator[output.Row]:
            nonlocal count
            for row in pairs(report):
                count += 1
                yield row

        output.print_rows(kind, _COLUMNS, rows())
    tell(f"{counted(count, 'pair')} within distance {within}")


def names_of(rows: Rows) -> Callable[[int], object]:
    return lru_cache(maxsize=4096)(lambda rowid: searching.hit_at(rows, rowid, 0).name)
