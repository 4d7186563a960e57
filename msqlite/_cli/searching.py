"""`msqlite search`."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple, TypeVar

import click

from msqlite._api import searching
from msqlite._api.searching import Find, Hit
from msqlite._api.tables import Rows, flattened
from msqlite._cli import common, output
from msqlite._cli.common import counted, tell
from msqlite._errors import GraphError, TimeLimitError
from msqlite._files.reading.detection import read_records
from msqlite._files.reading.records import Options
from msqlite._files.writing import formats
from msqlite._sql.arguments import ANY_DISTANCE
from msqlite._values.questions import MissingCoreError, Question

Command = TypeVar("Command", bound=Callable[..., Any])
Read = TypeVar("Read")

_OWN_COLUMNS = ("query", "rowid", "distance", "name", "graph")


def search_options(command: Command) -> Command:
    options = [
        click.argument("query", required=False),
        click.option(
            "--within",
            callback=common.read_within,
            metavar="N|any",
            help="The largest distance. Default: 3, or 10 with --top.",
        ),
        click.option("--top", type=click.IntRange(1), metavar="K", help="Only the K nearest."),
        common.costs_option,
        common.keep_option,
        click.option("--queries", metavar="FILE", help="Search for each record of a file."),
        click.option(
            "--format",
            "kind",
            type=click.Choice([*output.FORMATS, "sdf"]),
            default="table",
            show_default=True,
        ),
        click.option(
            "--html", metavar="FILE", help="Also write a page that draws the differences."
        ),
        common.timeout_option,
    ]
    for option in reversed(options):
        command = option(command)
    return command


class _Result(NamedTuple):
    question: Question
    name: str | None
    hits: list[Hit]


@click.command()
@common.database_argument
@search_options
@common.table_option
def search(database: str, table: str | None, timeout_ms: int | None, **options: Any) -> None:
    """Find the graphs near QUERY: SMILES, or any other graph value."""
    with common.opened(database, timeout_ms=timeout_ms) as db:
        rows = Rows(db, common.chosen_table(db, table))
        run_search(rows.question, partial(searching.find, rows), **options)


def run_search(
    ask: Callable[[str, str | None, str | None], Question],
    find: Find,
    query: str | None,
    within: float | None,
    top: int | None,
    queries: str | None,
    kind: str,
    html: str | None,
    costs: str | None,
    keep: str | None,
) -> None:
    if (query is None) == (queries is None):
        raise click.UsageError("give either a QUERY or --queries FILE")
    tau = searching.reach(... if within is None else within, top)
    unread: list[str] = []
    unfinished = 0

    def each_result() -> Iterator[_Result]:
        nonlocal unfinished
        for question, name in _queries(query, queries, lambda text: ask(text, costs, keep), unread):
            about = f"{name}: " if name else ""
            try:
                hits = find(question, tau, top)
            except TimeLimitError as error:
                hits, unfinished = list(error.hits), unfinished + 1
                tell(about + _what_is_certain(error))
            else:
                if top is not None and len(hits) < top:
                    tell(f"{about}found only {len(hits)} of {top}{_way_to_more(tau)}")
                elif not hits and name is None and tau < ANY_DISTANCE:
                    tell(f"nothing within distance {tau}; try a larger --within, or --top")
            yield _Result(question, name, hits)

    # A lone search fails before anything is printed. A batch is printed as it goes.
    results = list(each_result()) if html or queries is None else each_result()
    _print_results(kind, results, batch=queries is not None)
    if html:
        from msqlite._drawing.report import page

        text = page(results)
        with open(html, "w", encoding="utf-8") as file:
            file.write(text)
    if unfinished:
        searches = "1 search" if unfinished == 1 else f"{unfinished:,} searches"
        raise TimeLimitError(f"{searches} timed out: allow more with --timeout-ms, 0 for no limit")
    if unread:
        raise GraphError(f"skipped {counted(len(unread), 'unreadable record')} of {queries}")


def _way_to_more(tau: float) -> str:
    if tau == ANY_DISTANCE:
        return "; there are no more"
    return f" within distance {tau}; try --within any"


def _what_is_certain(error: TimeLimitError) -> str:
    found = f"out of time after {counted(len(error.hits), 'hit')}"
    if error.complete_within is None:
        return f"{found}; some may be missing at any distance"
    return f"{found}; none is missing within distance {error.complete_within}"


def _queries(
    query: str | None, path: str | None, read: Callable[[str], Question], unread: list[str]
) -> Iterator[tuple[Question, str | None]]:
    if query is None:
        yield from read_queries(str(path), read, unread)
    else:
        try:
            yield read(query), None
        except GraphError:
            if os.path.isfile(query):
                raise GraphError(f"{query} is a file: pass it as --queries {query}") from None
            raise


def read_queries(
    path: str, read: Callable[[str], Read], unread: list[str]
) -> Iterator[tuple[Read, str]]:
    """Yield each record with its name. One that cannot be read is told of, and noted."""
    for number, record in enumerate(read_records(path, Options(detect_types=None), tell), 1):
        try:
            if record.problem:
                raise GraphError(record.problem)
            question = read(record.structure)
        except (GraphError, MissingCoreError) as error:
            unread.append(str(error))
            tell(f"{path}: record {number}: {error}")
        else:
            yield question, record.name or str(number)


def _print_results(kind: str, results: Iterable[_Result], batch: bool) -> None:
    own = _OWN_COLUMNS[not batch :]
    found = (
        ((result.name, hit.rowid, hit.distance, hit.name, hit.graph)[not batch :], hit.columns)
        for result in results
        for hit in result.hits
    )
    if kind == "table":
        output.print_rows(kind, own, ((*row[:-1], output.brief(row[-1])) for row, _ in found))
        return
    items: Iterable[formats.Item] = (
        dict(zip(own, row, strict=True)) | flattened(columns, _OWN_COLUMNS)
        for row, columns in found
    )
    if kind == "sdf":
        sys.stdout.writelines(formats.write(kind, items, (), tell))
        return
    items = list(items)
    columns = list(dict.fromkeys([*own, *(key for item in items for key in item)]))
    output.print_rows(kind, columns, ([item.get(key) for key in columns] for item in items))
