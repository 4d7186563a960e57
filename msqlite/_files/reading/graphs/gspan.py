"""gSpan files: each `t` line starts a graph."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, islice

from msqlite._files.quoting import title_of
from msqlite._files.reading.records import Options, Reading, Record
from msqlite._files.reading.streams import Text, too_long
from msqlite._graphs.graph import MAX_VALUE_BYTES

_TITLE = re.compile(r"\s*t(?:\s*#|\s|$)\s*(.*)")


def _name_in(title: str) -> str:
    with suppress(ValueError):
        if title[0] == '"' and title_of(name := json.loads(title)) == title:
            return str(name).encode().decode()  # a lone surrogate raises, and stays quoted
    return title


def read(text: Text, options: Options) -> Reading:
    lines = islice(text.lines(), options.skip, None)
    return Reading(["gSpan", "ids in the t lines"], _records(lines))


def _records(lines: Iterable[str]) -> Iterator[Record]:
    block: list[str] = []
    name, size = None, 0
    for line in chain(lines, ["t"]):
        if line[:1] not in ("v", "e") and (title := _TITLE.match(line)):
            is_end_marker = name == "-1" and len(block) == 1
            if block and not is_end_marker:
                text = "\n".join(block) + "\n"
                yield Record(text, text, name and _name_in(name))
            block, name, size = [], title[1].strip() or None, 0
        if line.strip() and (block or not line.startswith("#")):
            block.append(line)
        if (size := size + len(line) + 1) > MAX_VALUE_BYTES:
            raise too_long("a record")
