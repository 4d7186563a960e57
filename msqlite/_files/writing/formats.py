"""Writes rows, one of whose columns is a graph, in each of the export formats."""

import json
import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

from msqlite._errors import GraphError, excerpt
from msqlite._files import quoting
from msqlite._files.quoting import title_of, unused_key
from msqlite._forking import FORK_LOCK
from msqlite._graphs import gspan
from msqlite._graphs.graph import to_json
from msqlite._graphs.molecule_blob import smiles_in
from msqlite._graphs.spellings import form_of
from msqlite._values.forms import graph_blob

Tell = Callable[[str], None]
Item = dict[str, Any]  # `name`, `graph`, and any others

_MORE_THAN_A_GRAPH = re.compile(r"[\[/\\|\n]")  # all but the plainest SMILES


def plain(value: object) -> Any:
    """Make a value fit for text: a graph BLOB as JSON or SMILES, and another in hexadecimal."""
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if not isinstance(value, bytes):
        return value
    try:
        if smiles_in(value):
            with FORK_LOCK:
                from msqlite._values.conversion import as_written

            if isinstance(text := as_written(value), str):
                return text
        return to_json(graph_blob(value))
    except GraphError:
        return value.hex()


def text_of(value: object) -> str:
    if isinstance(value, dict | list | bool):
        return json.dumps(value, ensure_ascii=False)
    return "" if value is None else str(plain(value))


def csv_lines(columns: Sequence[str], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    graph_column = columns.index("graph") if "graph" in columns else None
    for row in chain([columns], rows):
        texts = []
        for column, text in enumerate(map(text_of, row)):
            # Only a MOL block's title can look like a formula, and a blank changes no structure.
            safe = quoting.defused(text)
            texts.append(" " + text if column == graph_column and safe != text else safe)
        yield (quoting.join(texts, ",") or '""') + "\n"


def for_excel(csv: str) -> bytes:
    """Encode CSV, with a byte-order mark only if Excel needs one: others may trip on it."""
    return csv.encode("utf-8" if csv.isascii() else "utf-8-sig", "replace")


def _json_line(item: Item, lose: Tell) -> str:
    return json.dumps({key: plain(value) for key, value in item.items()}, ensure_ascii=False) + "\n"


def _smiles(item: Item, lose: Tell) -> str:
    with FORK_LOCK:
        from msqlite._values.conversion import as_smiles

    name, (smiles, loss) = text_of(item.get("name")), as_smiles(item["graph"])
    if (one_line := " ".join(name.splitlines())) != name:
        lose("the line breaks in its name")
    if loss:
        lose(f"its {loss}")
    return f"{smiles}\t{quoting.join([one_line], chr(9))}\n"


def _sdf(item: Item, lose: Tell) -> str:
    with FORK_LOCK:
        from msqlite._values.conversion import as_molblock

    name, (block, loss) = text_of(item.get("name")), as_molblock(item["graph"])
    if loss:
        lose(f"its {loss}")
    title = " ".join(name.split())
    parts = [" " * title.startswith("$") + title + block[block.index("\n") :]]
    keys: dict[str, None] = {}
    for key, value in ({"name": name} | item).items():
        if key != "graph" and (value is not None or key == "name"):
            keys[key := unused_key(" ".join(key.split()) or "field", keys)] = None
            text = re.sub(r"\r\n?", "\n", text_of(value))
            # A blank line would end the value, and these marks would start something new.
            text = text and re.sub(r"(?m)^(?=\$\$\$\$|$)|(?<=\n)(?=>)", " ", text)
            parts.append(f"> <{key}>\n{text}\n\n")
    return "".join(parts) + "$$$$\n"


def _gspan(item: Item, lose: Tell) -> str:
    graph = item["graph"]
    is_molecule = isinstance(graph, str) and form_of(graph) not in ("json", "gspan")
    if smiles_in(graph) or (is_molecule and _MORE_THAN_A_GRAPH.search(graph)):
        lose("any charges, isotopes, stereo or hydrogens")
    return gspan.write(graph_blob(graph), title_of(text_of(item.get("name"))))


_RECORD_WRITERS: dict[str, Callable[[Item, Tell], str]] = {
    "smiles": _smiles,
    "sdf": _sdf,
    "gspan": _gspan,
    "jsonl": _json_line,
}
_TITLES = {"smiles": "SMILES", "sdf": "SDF", "gspan": "gSpan"}
FORMATS = ("csv", *_RECORD_WRITERS)


def write(kind: str, items: Iterable[Item], columns: Sequence[str], tell: Tell) -> Iterator[str]:
    """Yield the file's text, and `tell` what the format loses. Only CSV needs `columns`."""
    if kind == "csv":
        yield from csv_lines(columns, (map(item.get, columns) for item in items))
        return
    for number, item in enumerate(items, 1):
        losses: list[str] = []
        try:
            yield _RECORD_WRITERS[kind](item, losses.append)
        except GraphError as error:
            raise GraphError(f"record {number}, {excerpt(item.get('name'))}: {error}") from None
        for loss in losses:
            name = excerpt(item.get("name"))
            tell(f"record {number}, {name}: {_TITLES[kind]} cannot hold {loss}")
