"""Writes rows, one of whose columns is a graph, in each of the export formats."""

import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from msqlite._errors import GraphError, excerpt
from msqlite._files import quoting
from msqlite._files.quoting import title_of
from msqlite._forking import NO_FORK
from msqlite._graphs import gspan
from msqlite._graphs.graph import to_json
from msqlite._values.forms import graph_blob

Item = dict[str, Any]  # `name`, `graph`, and any others


def plain(value: object) -> Any:
    """Make a value fit for text: a graph BLOB as its JSON, another BLOB in hexadecimal."""
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if not isinstance(value, bytes):
        return value
    try:
        return to_json(graph_blob(value))
    except GraphError:
        return value.hex()


def text_of(value: object) -> str:
    if isinstance(value, dict | list | bool):
        return json.dumps(value, ensure_ascii=False)
    return "" if value is None else str(plain(value))


def csv_line(values: Iterable[object], graph_column: int | None = None) -> str:
    texts = []
    for column, text in enumerate(map(text_of, values)):
        # Only the title of a MOL block can look like a formula, and a blank changes no structure.
        safe = quoting.defused(text)
        texts.append(" " + text if column == graph_column and safe != text else safe)
    return (quoting.join(texts, ",") or '""') + "\n"


def _csv(items: Iterable[Item], columns: Sequence[str]) -> Iterator[str]:
    yield csv_line(columns)
    graph_column = columns.index("graph") if "graph" in columns else None
    for item in items:
        yield csv_line(map(item.get, columns), graph_column)


def _json_line(item: Item) -> str:
    return json.dumps({key: plain(value) for key, value in item.items()}, ensure_ascii=False) + "\n"


def _smiles(item: Item) -> str:
    with NO_FORK:
        from msqlite._values.conversion import as_smiles

    name = text_of(item.get("name"))
    return f"{as_smiles(item['graph'])}\t{quoting.join([name], chr(9))}\n"


def _sdf(item: Item) -> str:
    with NO_FORK:
        from msqlite._values.conversion import as_molblock

    name = text_of(item.get("name"))
    title = " ".join(name.split())
    block = as_molblock(item["graph"]).partition("\n")[2]
    parts = [f"{' ' * title.startswith('$$$$')}{title}\n{block}"]
    for key, value in ({"name": name} | item).items():
        if key != "graph" and (value is not None or key == "name"):
            # A blank line would end the value, and these marks would start something new.
            text = re.sub(r"(?m)^(?=\$\$\$\$|$)|(?<=\n)(?=>)", " ", text_of(value)) if value else ""
            parts.append(f"> <{' '.join(key.split())}>\n{text or text_of(value)}\n\n")
    return "".join(parts) + "$$$$\n"


def _gspan(item: Item) -> str:
    return gspan.write(graph_blob(item["graph"]), title_of(text_of(item.get("name"))))


_RECORD_WRITERS: dict[str, Callable[[Item], str]] = {
    "smiles": _smiles,
    "sdf": _sdf,
    "gspan": _gspan,
    "jsonl": _json_line,
}
FORMATS = ("csv", *_RECORD_WRITERS)


def write(kind: str, items: Iterable[Item], columns: Sequence[str]) -> Iterator[str]:
    """Yield the file's text. Only CSV needs `columns`."""
    if kind == "csv":
        yield from _csv(items, columns)
        return
    for number, item in enumerate(items, 1):
        try:
            yield _RECORD_WRITERS[kind](item)
        except GraphError as error:
            raise GraphError(f"record {number}, {excerpt(item.get('name'))}: {error}") from None
