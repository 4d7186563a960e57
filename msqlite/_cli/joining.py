"""`msqlite join`."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from math import inf

import click

from msqlite._api import searching
from msqlite._api.results import what_is_certain
from msqlite._api.tables import Rows
from msqlite._cli import common, output
from msqlite._cli.common import counted, tell
from msqlite._errors import TimeLimitError
from msqlite._search.batches import Answer

Progress = Callable[[float], None]
NameOf = Callable[[int], object]

_COLUMNS = ("a", "b", "distance", "a_name", "b_name")

reach_options = common.with_options(
    common.within_option(help="The largest distance. Default with --top: any."),
    click.option("--top", type=click.IntRange(1), metavar="K", help="Each row's K nearest."),
)


def reach(within: float | None, top: int | None) -> float:
    if within is None and top is None:
        raise click.UsageError("Missing option '--within', or '--top'.")
    return inf if within is None else within


@click.command()
@common.database_argument
@reach_options
@click.option("--against", metavar="TABLE", help="Pair the table's rows with this table's.")
@common.costs_option
@common.keep_option
@common.table_option
@output.format_option
@common.timeout_option
def join(
    database: str,
    within: float | None,
    top: int | None,
    against: str | None,
    table: str | None,
    kind: str,
    timeout_ms: int | None,
    **edits: str | None,
) -> None:
    """List all pairs of rows within a distance, each once, or with --top each row's nearest.

    Edits go from a to b, so asymmetric costs and --keep try each pair in both orders.
    """
    within = reach(within, top)
    with common.opened(database, timeout_ms=timeout_ms) as db:
        others = [name for name in common.all_tables(db) if name != against]
        chosen = common.chosen_table(db, table or (others[0] if len(others) == 1 else None))
        sides = Rows(db, chosen), Rows(db, against or chosen)
        left, right = map(names_of, sides)

        def named_pairs(progress: Progress) -> Iterator[output.Row]:
            for pair in searching.join(db, within, chosen, against, progress=progress, **edits):
                yield *pair, left(pair.a), right(pair.b)

        if top is None:
            print_pairs(named_pairs, within, kind)
            return
        from msqlite._api.neighbours import of_rows

        request = searching.join_request(within, **edits)
        with db:
            print_nearest(lambda show: of_rows(*sides, request, top, None, show), left, right, kind)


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


def print_nearest(
    answers: Callable[[Progress], Iterable[tuple[int, Answer]]],
    left: NameOf,
    right: NameOf,
    kind: str,
) -> None:
    """Print each row's hits by rowid, and name each row that ran out of time."""
    found: list[tuple[int, Answer]] = []
    with common.progress_bar("row") as show:
        for entry in answers(lambda share: show(len(found), share)):
            found.append(entry)
    found.sort()
    pairs = ((a, b, d, left(a), right(b)) for a, answer in found for d, b in answer.hits)
    output.print_rows(kind, _COLUMNS, pairs)
    unfinished = [(rowid, answer) for rowid, answer in found if answer.timed_out]
    for rowid, answer in unfinished:
        name = "" if left(rowid) is None else f", {left(rowid)}"
        tell(f"row {rowid}{name}: {what_is_certain(len(answer.hits), answer.complete_within)}")
    if unfinished:
        raise timed_out(len(unfinished))
    alone = sum(not answer.hits for _, answer in found)
    tell(f"the nearest of {counted(len(found), 'row')}" + f"; none for {alone:,}" * bool(alone))


def timed_out(count: int) -> TimeLimitError:
    searches = counted(count, "search")
    return TimeLimitError(f"{searches} timed out: allow more with --timeout-ms, 0 for no limit")


def names_of(rows: Rows) -> NameOf:
    return lru_cache(maxsize=4096)(lambda rowid: searching.hit_at(rows, rowid, 0).name)
