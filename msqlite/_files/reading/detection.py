"""Opens any input, tells its format from its content, and yields its records."""

import lzma
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

from msqlite._errors import FileError
from msqlite._files.reading import (
    delimited,
    gspan,
    json_lines,
    sdf,
    spreadsheet,
    tudataset,
    xml_graphs,
)
from msqlite._files.reading.records import FORMATS, Options, Reading, Record
from msqlite._files.reading.streams import Input, Text
from msqlite._values.forms import COUNTS_LINE

STANDARD_INPUT = "-"

_GSPAN = re.compile(r"^[ \t]*v[ \t]+\d+([ \t].*)?\n\s*([vet][ \t]|\Z)|\A\s*t[ \t]*#", re.MULTILINE)


def size_of(path: str) -> int | None:
    """The bytes that reading will count, if that can be known."""
    if os.path.isdir(path):
        return sum(file.stat().st_size for file in Path(path).glob("*.txt*"))
    return os.path.getsize(path) if path != STANDARD_INPUT and os.path.isfile(path) else None


def read_records(
    path: str,
    options: Options,
    tell: Callable[[str], None],
    count: Callable[[int], None] = lambda _: None,
) -> Iterator[Record]:
    """`tell` hears what was detected, and `count` the bytes as they are read."""
    shown = "standard input" if path == STANDARD_INPUT else path
    try:
        with ExitStack() as stack:
            reading, text = _open(path, options, count, stack)
            encoding = text.encoding if text else None
            tell(f"{shown}: {', '.join(reading.detected)}")
            yield from reading.records
            if text and text.encoding != encoding:
                tell(f"{shown}: later bytes were not UTF-8, and were read as Windows-1252")
    except FileError as error:
        raise FileError(f"{shown}: {error}") from None
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
        raise FileError(f"{shown}: {cause}") from None


def _open(
    path: str, options: Options, count: Callable[[int], None], stack: ExitStack
) -> tuple[Reading, Text | None]:
    def open_input(file: str | Path) -> Input:
        return Input(stack.enter_context(open(file, "rb")), count)

    kind = options.format
    if kind not in (None, *FORMATS):
        raise FileError(f"there is no format {kind!r}; try {', '.join(FORMATS)}")
    if kind == "tudataset" or (path != STANDARD_INPUT and os.path.isdir(path)):
        return tudataset.read(Path(path), lambda f: Text(open_input(f), options.encoding)), None
    source = Input(sys.stdin.buffer, count) if path == STANDARD_INPUT else open_input(path)
    if source.head.startswith(b"\xd0\xcf\x11\xe0"):
        raise FileError("it is an old or encrypted Excel file: save it as xlsx or CSV")
    if kind == "xlsx" or source.head.startswith(b"PK\x03\x04"):
        return spreadsheet.read(source.bytes, options, stack), None
    text = Text(source, options.encoding)
    kind = kind or _guess_format(text.head.split("\n", options.skip or 0)[-1])
    if kind in ("graphml", "gxl"):
        name = re.sub(r"(\.\w+)?(\.(gz|bz2|xz))?$", "", Path(path).name, count=1)
        reading = xml_graphs.read(text, options, kind, name)
    else:
        reader = {"sdf": sdf, "gspan": gspan, "jsonl": json_lines}.get(kind, delimited)
        reading = reader.read(text, options)
    reading.detected[1:1] = [*source.compression, text.encoding]
    return reading, text


def _guess_format(head: str) -> str:
    start = head.lstrip()
    lines = head.split("\n", 200)[:200]
    counts = next((i for i, line in enumerate(lines) if COUNTS_LINE.fullmatch(line)), None)
    if counts is not None and re.search(r"^(M  END|\$\$\$\$) *$|V[23]000", head, re.MULTILINE):
        in_a_cell = re.search(r'(^|[,;\t])"[^"]*\Z', "\n".join(lines[:counts]), re.MULTILINE)
        if not in_a_cell or not re.search(r'M  END\n?"', head):
            return "sdf"
    if re.match(r"<[?!]|<(\w+:)?(graphml|gxl)\b", start):
        return "gxl" if re.search(r"<(\w+:)?gxl\b", start) else "graphml"
    if re.match(r'\{\s*["}]|\[\s*\{', start):
        return "jsonl"
    in_a_cell = re.search(r'[,;\t]"t #', head[:10_000])
    return "gspan" if _GSPAN.search(head[:10_000]) and not in_a_cell else "delimited"
