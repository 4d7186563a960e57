"""graph6 and sparse6, through networkx."""

import json
import re
from collections.abc import Iterator

from msqlite._core.codecs.graph import MAX_EDGES, MAX_VERTICES
from msqlite._errors import GraphError
from msqlite._files.reading.records import Options, Reading, Record
from msqlite._files.reading.streams import Text
from msqlite._forking import FORK_LOCK
from msqlite._values.forms import text_blob

_HEADER = re.compile(r">>(graph|sparse)6<<")
_SIX_BITS = re.compile(r":?[?-~]+")
_SAMPLE = 100


def _order_of(line: str) -> int | None:
    """Count the vertices of a line that has the right letters and, for graph6, length."""
    if not _SIX_BITS.fullmatch(line):
        return None
    sixes = [ord(letter) - 63 for letter in line.removeprefix(":")[:4]]
    is_long = sixes[0] == 63
    order = sum(six << 6 * i for i, six in enumerate(sixes[:0:-1])) if is_long else sixes[0]
    if line[0] == ":":
        return order
    spare = 6 * (len(line) - (4 if is_long else 1)) - order * (order - 1) // 2
    return order if 0 <= spare < 6 and not (ord(line[-1]) - 63) % (1 << spare) else None


def is_graph6(head: str) -> bool:
    """Tell whether it is graph6. CC is ethane too, so some line must not be SMILES."""
    lines = head.split("\n", _SAMPLE)
    lines = [line.strip() for line in lines[:-1] or lines if line.strip()]
    if _HEADER.match(head):
        return True
    if not lines or any(_order_of(line) is None for line in lines):
        return False
    try:
        for line in lines:
            text_blob(line)
    except GraphError:
        return True
    return False


def read(text: Text, options: Options) -> Reading:
    def records() -> Iterator[Record]:
        lines = filter(None, (_HEADER.sub("", line.strip(), 1) for line in text.lines()))
        for number, line in enumerate(lines, 1):
            try:
                yield Record(line, _as_json(line), str(number))
            except GraphError as error:
                yield Record(line, problem=str(error))

    return Reading(["graph6", "no labels", "numbered from 1"], records())


def _as_json(line: str) -> str:
    with FORK_LOCK:
        import networkx

    if (order := _order_of(line)) is None:
        raise GraphError("the line is not graph6 or sparse6")
    ones = len(line) // 2 if line[0] == ":" else sum((ord(c) - 63).bit_count() for c in line[4:])
    if order > MAX_VERTICES or ones > 2 * MAX_EDGES:
        raise GraphError("the graph is past the limit of 2,048 vertices or 16,384 edges")
    try:
        read = networkx.from_sparse6_bytes if line[0] == ":" else networkx.from_graph6_bytes
        graph = read(line.encode())
    except (networkx.NetworkXError, ValueError, IndexError):
        raise GraphError("the line is not graph6 or sparse6") from None
    if graph.is_multigraph():
        raise GraphError("the graph has parallel edges")
    return json.dumps({"nodes": [""] * order, "edges": list(graph.edges())})
