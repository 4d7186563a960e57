"""`msqlite export`."""

import bz2
import gzip
import lzma
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import apsw
import click

from msqlite._api.fields import flattened
from msqlite._api.tables import Rows, name_in
from msqlite._cli import common
from msqlite._errors import UsageError
from msqlite._files.quoting import numbered_keys
from msqlite._files.writing import formats
from msqlite._files.writing.formats import Item

_FORMATS = (*formats.FORMATS, "xlsx")
_BY_SUFFIX = {kind: kind for kind in _FORMATS} | {"smi": "smiles", "ndjson": "jsonl"}
_COMPRESSORS: dict[str, Callable[..., Any]] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
_OWN = ("name", "graph")


@click.command()
@common.database_argument
@click.argument("file", default="-")
@click.option("--format", "kind", type=click.Choice(_FORMATS), help="Default: by FILE's name.")
@common.table_option
@click.option("--sql", metavar="SELECT", help="Export a query's rows; one column must be `graph`.")
def export(database: str, file: str, kind: str | None, table: str | None, sql: str | None) -> None:
    """Write a table or a query's rows to FILE, or to standard output."""
    path = Path(file)
    compress = _COMPRESSORS.get(path.suffix.lower())
    suffix = (path.with_suffix("") if compress else path).suffix.lower()
    kind = kind or ("csv" if file == "-" else _BY_SUFFIX.get(suffix[1:]))
    if kind is None:
        choices = "|".join(_FORMATS)
        raise UsageError(f"{file} does not say its format: add --format {choices}")
    if kind == "xlsx" and (file == "-" or compress):
        raise UsageError("a workbook needs a FILE, and is compressed already")
    with common.opened(database) as db, db:
        common.refuse_to_overwrite(database, file)
        db.pragma("query_only", True)
        items = _query_items(db, sql) if sql else _table_items(db, common.chosen_table(db, table))
        # Fields differ from row to row, so a header takes a pass of its own.
        keys = Counter(key for item in items() for key in item) if kind in ("csv", "xlsx") else {}
        columns = list(dict.fromkeys(chain(_OWN, keys)))
        text = formats.write(kind, items(), columns, common.tell)
        if kind == "xlsx":
            _write_workbook(path, items(), keys.get("graph", 0), columns)
        elif file == "-":
            sys.stdout.writelines(text)
        else:
            # Excel needs a byte-order mark to read UTF-8; other readers may trip over one.
            needs_mark = kind == "csv" and not all(str(item).isascii() for item in items())
            encoding = "utf-8-sig" if needs_mark else "utf-8"
            with (
                common.replacing(path) as partial,
                (compress or open)(partial, "wt", encoding=encoding, newline="") as out,
            ):
                out.writelines(text)


def _write_workbook(path: Path, items: Iterator[Item], count: int, columns: list[str]) -> None:
    from msqlite._files.writing.workbook import workbook_of_rows

    def reported() -> Iterator[Item]:
        for done, item in enumerate(items):
            show(done, done / count)
            yield item

    with common.progress_bar("row") as show, common.replacing(path) as partial:
        partial.write_bytes(workbook_of_rows(reported(), count, columns, common.tell))


def _item(graph: object, columns: dict[str, Any]) -> Item:
    return {"name": name_in(columns), "graph": graph, **flattened(columns, _OWN)}


def _table_items(db: apsw.Connection, table: str) -> Callable[[], Iterator[Item]]:
    rows = Rows(db, table)
    return lambda: (_item(graph, columns) for graph, columns in rows.scan())


def _query_items(db: apsw.Connection, sql: str) -> Callable[[], Iterator[Item]]:
    """The rows are kept in a temporary database, so that the query runs only once."""
    cursor, spool = db.execute(sql), apsw.Connection("")
    try:
        titles = [name for name, _ in cursor.get_description()]
    except apsw.ExecutionCompleteError:
        return lambda: iter(())
    names = numbered_keys("graph" if name.lower() == "graph" else name for name in titles)
    if "graph" not in names:
        raise UsageError("the query has no column named graph: select one, or write AS graph")
    with spool:
        spool.execute(f"CREATE TABLE rows({', '.join(f'c{i}' for i in range(len(names)))})")
        spool.executemany(f"INSERT INTO rows VALUES ({', '.join('?' * len(names))})", cursor)

    def items() -> Iterator[Item]:
        for row in spool.execute("SELECT * FROM rows"):
            columns = dict(zip(names, row, strict=True))
            yield _item(columns.pop("graph"), columns)

    return items
