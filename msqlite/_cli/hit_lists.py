"""Writes the hits of `msqlite search` in each of its formats."""

import os
from collections.abc import Iterable, Iterator
from itertools import chain
from math import inf
from pathlib import Path

import click

from msqlite._api import results
from msqlite._api.results import Result, Show
from msqlite._cli import common, output
from msqlite._cli.common import tell
from msqlite._files.writing import formats

FORMATS = (*output.FORMATS, "sdf", "xlsx")


def format_of(kind: str | None, file: str | None, html: str | None) -> str:
    if file and html and os.path.abspath(file) == os.path.abspath(html):
        raise click.UsageError("--output and --html need two files")
    if kind == "xlsx" and not file:
        raise click.UsageError("--format xlsx needs --output FILE")
    suffix = Path(file or "").suffix.lower()[1:]
    if kind is None and suffix not in (*FORMATS, "", "txt"):
        raise click.UsageError(f"{file} does not say its format: add --format {'|'.join(FORMATS)}")
    return kind or (suffix if suffix in FORMATS else "table")


def write(target: Path, kind: str, found: Iterable[Result], batch: bool, show: Show) -> None:
    with common.replacing(target) as path, open(path, "wb") as file:
        if kind == "xlsx":
            file.write(results.workbook_of(list(found), batch, show, tell, inf))
        elif kind == "csv":
            file.write(formats.for_excel("".join(lines(kind, found, batch, show))))
        else:
            file.writelines(map(str.encode, lines(kind, found, batch, show)))


def lines(kind: str, found: Iterable[Result], batch: bool, show: Show) -> Iterator[str]:
    """Results that are not in a list are written as they come, and must have the same fields."""
    show = () if show is None and kind == "table" else show
    items: Iterable[formats.Item] = (i for result in found for i in results.items_of(result, show))
    if kind == "sdf":  # a record needs a structure, so that of a query with no hit is its own
        items = (
            item | {"graph": item["graph"] or result.query.graph}
            for result in found
            for item in results.items_of(result, show)
        )
        return formats.write(kind, items, (), tell)
    if kind == "table":
        columns = sorted(results.columns_of((), batch, show), key=lambda name: name == "graph")
        items = (item | {"graph": output.brief(item["graph"])} for item in items)
    elif isinstance(found, list):
        columns = results.columns_of(items := list(items), batch, show)
    else:  # the first hit has the columns of all
        first = []
        for item in items if show is None else ():
            first.append(item)
            if item["rowid"] is not None:
                break
        columns, items = results.columns_of(first, batch, show), chain(first, items)
    return output.lines(kind, columns, ([item.get(key) for key in columns] for item in items))
