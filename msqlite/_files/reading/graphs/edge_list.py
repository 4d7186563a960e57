"""Edge lists: a table that is one graph, with an edge in each row."""

import ast
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain, islice
from typing import Any

from msqlite._core.codecs.graph import MAX_EDGES
from msqlite._errors import FileError
from msqlite._files.reading.graphs import attributed
from msqlite._files.reading.graphs.attributed import Attributed, Edge
from msqlite._files.reading.records import Options, Reading, structure_rank
from msqlite._files.reading.tables import cells, evidence
from msqlite._graphs.graph import label_text

_ENDS = [
    ("source", "target"), ("from", "to"), ("src", "dst"), ("src", "dest"), ("u", "v"),
    ("node1", "node2"), ("id1", "id2"), ("nodea", "nodeb"), ("fromnodeid", "tonodeid"),
]  # fmt: skip
_SEPARATORS = ("\t", ",", ";", cells.BLANKS)
_SAMPLE = 2000


def _rows(lines: Iterable[str], separator: str) -> Iterable[list[str]]:
    kept = (line for line in lines if line.strip() and line[0] not in "#%")
    if separator == cells.BLANKS:
        return (line.strip().split(None, 2 if "{" in line else -1) for line in kept)
    return (line.cells for line in cells.split(kept, separator) if any(line.cells))


def _named_ends(header: list[str]) -> tuple[int, int] | None:
    names = [re.sub(r"[\W_]", "", name.lower()) for name in header]
    return next(((names.index(a), names.index(b)) for a, b in _ENDS if {a, b} <= set(names)), None)


def _has_header(rows: list[list[str]]) -> bool:
    """Its two names come up nowhere else, and are words above numbers, or a numbered pair."""
    (a, b, *_), *rest = rows
    ends = {name for row in rest for name in row[:2]}
    is_pair = a[:-1] == b[:-1] != "" and (a[-1] + b[-1]).lower() in ("12", "ab") and len(a) > 4
    is_over_numbers = all(map(str.isdecimal, ends)) and not a.isdecimal() and not b.isdecimal()
    return bool(ends) and ends.isdisjoint((a, b)) and (is_pair or is_over_numbers)


def separator_of(sample: list[str], is_told: bool) -> str | None:
    """Return the separator under which this is an edge list, if there is evidence that it is."""
    for separator in _SEPARATORS:
        rows = list(_rows(sample[:_SAMPLE], separator))
        if rows and all(len(row) > 1 for row in rows) and (is_told or _is_evident(rows)):
            return separator
    return None


def _is_evident(rows: list[list[str]]) -> bool:
    if _named_ends(rows[0]):
        is_named = any(structure_rank(name) is not None for name in rows[0])
        columns = [[row[end] for row in rows[1:] if end < len(row)] for end in range(len(rows[0]))]
        return not is_named and not any(map(evidence.is_rich, columns))
    width = len(rows[0])
    rows = rows[_has_header(rows) :]
    if any(len(row) != width for row in rows) or width > 3:
        return False
    firsts, seconds = ([row[end] for row in rows] for end in (0, 1))
    if width == 3 and not all(re.fullmatch(r"[-+.\deE]+|\{.*\}", row[2]) for row in rows):
        return False
    is_numbered = all(name.isdecimal() for name in firsts + seconds)
    if not is_numbered and (evidence.is_rich(firsts) or evidence.is_rich(seconds)):
        return False
    if not is_numbered and not all(re.fullmatch(r"[\w.-]+", name) for name in firsts + seconds):
        return False
    # In a graph, nodes come up again, and in both columns.
    nodes, in_both = {*firsts, *seconds}, set(firsts) & set(seconds)
    is_star = is_numbered and len(rows) > 2 and len(set(firsts)) < len(rows)
    has_loops = 2 * sum(u == v for u, v in zip(firsts, seconds, strict=True)) > len(rows)
    return not has_loops and (4 * len(in_both) >= len(nodes) or is_star)


def read(lines: Iterable[str], separator: str, options: Options, stem: str) -> Reading:
    rows: Iterable[list[str]] = iter(_rows(lines, separator))
    sample = list(islice(rows, _SAMPLE))
    first, rows = sample[0] if sample else [], chain(sample[1:], rows)
    has_header = options.header is None and len(first) > 1 and _has_header(sample)
    ends = _named_ends(first) if options.header is not False else None
    names, edges = first if ends or options.header or has_header else [], list[Edge]()
    source, target = ends or (0, 1)
    for row in chain([] if names else [first], rows):
        if len(row) <= max(source, target) or not row[source] or not row[target]:
            raise FileError(f"edge {len(edges) + 1:,} of the edge list lacks an end")
        if len(edges) == 2 * MAX_EDGES:
            raise FileError(f"the edge list is past the limit of {MAX_EDGES:,} edges")
        found = _attributes(names, row, {source, target})
        kind = next((key for key in found if key.lower() == "type"), "")
        way = (
            found.pop(kind).lower()
            if re.fullmatch("(?i)(un)?directed", str(found.get(kind)))
            else ""
        )
        edges.append(Edge(row[source], row[target], found, way == "directed"))
    nodes = dict.fromkeys(end for edge in edges for end in edge[:2])
    graph = Attributed(f"{len(edges):,} edges", {}, [(node, {}) for node in nodes], edges)
    return attributed.read("edge list", iter([graph]), options, stem)


def _attributes(names: list[str], row: list[str], ends: set[int]) -> dict[str, Any]:
    if not names and len(row) == 3 and row[2].startswith("{") and len(row[2]) < 1000:
        with suppress(ValueError, SyntaxError, TypeError, AttributeError, RecursionError):
            items = ast.literal_eval(row[2]).items()  # as networkx writes them
            return {str(key): _number_or_text(str(value)) for key, value in items}
    return {
        names[column] if column < len(names) else f"column_{column + 1}": _number_or_text(cell)
        for column, cell in enumerate(row)
        if column not in ends and cell
    }


def _number_or_text(cell: str) -> str:
    """1.0 is the label 1, as in the formats that have types."""
    return label_text(float(cell)) if re.fullmatch(r"-?\d{1,15}\.\d{1,17}", cell) else cell
