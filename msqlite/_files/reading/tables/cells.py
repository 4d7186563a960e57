"""Splits lines into cells."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from msqlite._graphs.graph import MAX_VALUE_BYTES

BLANKS = " "  # as a separator: any run of blanks
_WORD = re.compile(r"\S+(?:[ \t]+\|[^|]*\|(?=\s|$))?")  # CXSMILES has a blank before its |...|


class Line(NamedTuple):
    text: str
    cells: list[str]


def split_blanks(line: str, columns: int, from_right: bool = False) -> list[str]:
    """Split into at most so many cells. The last, or else the first, keeps its blanks."""
    if "|" not in line:
        line = line.strip()
        return line.rsplit(None, columns - 1) if from_right else line.split(None, columns - 1)
    words = list(_WORD.finditer(line))
    if len(words) <= columns:
        return [word[0] for word in words]
    if from_right:
        kept = words[len(words) - columns + 1 :]
        return [line[: kept[0].start()].strip(), *(word[0] for word in kept)]
    return [*(word[0] for word in words[: columns - 1]), line[words[columns - 1].start() :].strip()]


def split(lines: Iterable[str], separator: str) -> Iterator[Line]:
    """Read CSV. Blanks around a cell go, unless quoted. A stray quote is plain text.

    The csv module would let a stray quote swallow the records after it.
    """
    mark = re.escape(separator)
    quoted = re.compile(f' *"((?:[^"]++|"")*+)(?:" *(?={mark}|\\Z)|(\\Z))')
    source, ahead = iter(lines), deque[str]()

    def next_line() -> str | None:
        return ahead.popleft() if ahead else next(source, None)

    while (line := next_line()) is not None:
        if '"' not in line:
            yield Line(line, [cell.strip() for cell in line.split(separator)])
            continue
        cells, at = [], 0
        while at <= len(line):
            match = quoted.match(line, at)
            if match and match[2] is not None:  # still open at the end of the line
                taken, size = [], len(line)
                while size <= MAX_VALUE_BYTES and (more := next_line()) is not None:
                    taken.append(more)
                    size += len(more) + 1
                    if '"' in more.replace('""', ""):
                        break
                match = quoted.match(longer := "\n".join([line, *taken]), at)
                if match and match[2] is None:
                    line = longer
                else:
                    match = None
                    ahead.extendleft(reversed(taken))
            end = match.end() if match else line.find(separator, at)
            end = len(line) if end < 0 else end
            cells.append(match[1].replace('""', '"') if match else line[at:end].strip())
            at = end + 1
        yield Line(line, cells)
