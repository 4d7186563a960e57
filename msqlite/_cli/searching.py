"""`msqlite search`."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from math import inf
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import click

from msqlite._api import results, searching
from msqlite._api.conditions import Condition
from msqlite._api.fields import Fields
from msqlite._api.results import Result, Show
from msqlite._api.searching import Find
from msqlite._api.tables import Rows
from msqlite._cli import common, output
from msqlite._cli.common import counted, tell
from msqlite._errors import GraphError, TimeLimitError, UsageError
from msqlite._files.reading.detection import read_records
from msqlite._files.reading.records import Options
from msqlite._files.writing import formats
from msqlite._sql.arguments import ANY_DISTANCE
from msqlite._values.queries import MissingCoreError, Query

Read = TypeVar("Read")

_FORMATS = (*output.FORMATS, "sdf", "xlsx")


search_options = common.with_options(
    click.argument("query", required=False),
    common.within_option(help="The largest distance. Default: 3, or 10 with --top."),
    click.option("--top", type=click.IntRange(1), metavar="K", help="Only the K nearest."),
    common.costs_option,
    common.keep_option,
    click.option("--queries", metavar="FILE", help="Search for each record of a file."),
    click.option("--where", metavar="SQL", help="A condition on columns and fields: ic50 < 100."),
    click.option(
        "--show", metavar="FIELD,...", multiple=True, help="The fields to print and to draw."
    ),
    click.option(
        "--format",
        "kind",
        type=click.Choice(_FORMATS),
        help="Default: by the name of --output, or else table.",
    ),
    click.option("--output", "file", metavar="FILE", help="Write the hits there."),
    click.option("--html", metavar="FILE", help="Also write a page that draws the differences."),
    common.timeout_option,
)


@click.command()
@common.database_argument
@search_options
@common.table_option
def search(
    database: str, table: str | None, timeout_ms: int | None, where: str | None, **options: Any
) -> None:
    """Find the graphs near QUERY: SMILES, or any other graph value."""
    common.refuse_to_overwrite(database, options["file"], options["html"])
    with common.opened(database, timeout_ms=timeout_ms) as db:
        rows = Rows(db, common.chosen_table(db, table))
        deadline = rows.session.context.deadline()
        condition = None if where is None else Condition(rows, where, None, deadline)
        find = partial(searching.find, rows, condition=condition)
        searched = SearchTarget(rows.read_query, find, Fields(rows).shown_name, bool(condition))
        run_search(searched, **options)


class SearchTarget(NamedTuple):
    """What a search runs on: one file's table, or a folder of shards."""

    read_query: Callable[..., Query]
    find: Find
    shown_name: Callable[[str], str]
    has_condition: bool = False


def run_search(
    table: SearchTarget,
    query: str | None,
    within: float | None,
    top: int | None,
    queries: str | None,
    show: Sequence[str],
    kind: str | None,
    file: str | None,
    html: str | None,
    costs: str | None,
    keep: str | None,
) -> None:
    if (query is None) == (queries is None):
        raise click.UsageError("give either a QUERY or --queries FILE")
    file = None if file == "-" else file
    kind = _format_of(kind, file, html)
    common.refuse_to_overwrite(queries, file, html)
    shown = [name for text in show for name in _shown_names(table, text)] if show else None
    tau = searching.reach(... if within is None else within, top)
    unread: list[str] = []
    unfinished = 0

    def each_result() -> Iterator[Result]:
        nonlocal unfinished
        ask = partial(table.read_query, costs=costs, keep=keep)
        for parsed, name in _queries(query, queries, ask, unread):
            about, note = f"{name}: " if name else "", ""
            if parsed.warning:
                tell(about + parsed.warning)
            try:
                hits = table.find(parsed, tau, top)
            except TimeLimitError as error:
                hits, unfinished = list(error.hits), unfinished + 1
                tell(about + (note := results.what_is_certain(len(hits), error.complete_within)))
            else:
                if top is not None and len(hits) < top:
                    wider = f" within distance {tau}; try --within any"
                    hint = "; there are no more" if tau == ANY_DISTANCE else wider
                    tell(f"{about}found only {len(hits)} of {top}{hint}")
                elif not hits and name is None and tau < ANY_DISTANCE:
                    what = "nothing meets --where" if table.has_condition else "nothing"
                    tell(f"{what} within distance {tau}; try a larger --within, or --top")
            yield Result(parsed, name, hits, note)

    # A lone search fails before anything is printed. A batch is printed as it goes.
    found = list(each_result()) if html or queries is None else each_result()
    if html:  # first, as a reader of the list may stop early
        from msqlite._drawing.report import page

        with common.replacing(Path(html)) as path:
            sections = (results.section_of(result, shown or ()) for result in found)
            path.write_text(page(sections), "utf-8")
    if file is None:
        sys.stdout.writelines(_lines(kind, found, queries is not None, shown))
    else:
        _write(Path(file), kind, found, queries is not None, shown)
    if unfinished:
        searches = "1 search" if unfinished == 1 else f"{unfinished:,} searches"
        raise TimeLimitError(f"{searches} timed out: allow more with --timeout-ms, 0 for no limit")
    if unread:
        raise GraphError(f"skipped {counted(len(unread), 'unreadable record')} of {queries}")


def _format_of(kind: str | None, file: str | None, html: str | None) -> str:
    if file and html and os.path.abspath(file) == os.path.abspath(html):
        raise click.UsageError("--output and --html need two files")
    if kind == "xlsx" and not file:
        raise click.UsageError("--format xlsx needs --output FILE")
    suffix = Path(file or "").suffix.lower()[1:]
    if kind is None and suffix not in (*_FORMATS, "", "txt"):
        raise click.UsageError(f"{file} does not say its format: add --format {'|'.join(_FORMATS)}")
    return kind or (suffix if suffix in _FORMATS else "table")


def _shown_names(table: SearchTarget, text: str) -> list[str]:
    try:
        return [table.shown_name(name.strip()) for name in text.split(",") if name.strip()]
    except UsageError:
        with suppress(UsageError):
            return [table.shown_name(text)]  # one name may have a comma in it
        raise


def _queries(
    query: str | None, path: str | None, read: Callable[[str], Query], unread: list[str]
) -> Iterator[tuple[Query, str | None]]:
    if query is None:
        yield from read_queries(str(path), read, unread)
        return
    try:
        yield read(query), None
    except GraphError:
        if os.path.isfile(query):
            raise GraphError(f"{query} is a file: pass it as --queries {query}") from None
        raise


def read_queries(
    path: str, read: Callable[[str], Read], unread: list[str]
) -> Iterator[tuple[Read, str]]:
    """Yield each record as read, and its name. Report each failure, and add it to `unread`."""
    for number, record in enumerate(read_records(path, Options(detect_types=None), tell), 1):
        try:
            if record.problem:
                raise GraphError(record.problem)
            query = read(record.structure)
        except (GraphError, MissingCoreError, TimeLimitError) as error:
            unread.append(str(error))
            tell(f"{path}: record {number}: {error}")
        else:
            yield query, record.name or str(number)


def _write(target: Path, kind: str, found: Iterable[Result], batch: bool, show: Show) -> None:
    with common.replacing(target) as path, open(path, "wb") as file:
        if kind == "xlsx":
            file.write(results.workbook_of(list(found), batch, show, tell, inf))
        elif kind == "csv":
            file.write(formats.for_excel("".join(_lines(kind, found, batch, show))))
        else:
            file.writelines(map(str.encode, _lines(kind, found, batch, show)))


def _lines(kind: str, found: Iterable[Result], batch: bool, show: Show) -> Iterator[str]:
    show = () if show is None and kind == "table" else show
    items: Iterable[formats.Item] = (i for result in found for i in results.items_of(result, show))
    if kind == "sdf":
        return formats.write(kind, items, (), tell)
    if kind == "table":
        columns = sorted(results.columns_of((), batch, show), key=lambda name: name == "graph")
        items = (item | {"graph": output.brief(item["graph"])} for item in items)
    else:
        columns = results.columns_of(items := list(items), batch, show)
    return output.lines(kind, columns, ([item.get(key) for key in columns] for item in items))
