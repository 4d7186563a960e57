"""Splits lines into cells, and makes cells safe for spreadsheets."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from msqlite._graphs.graph import MAX_VALUE_BYTES

BLANKS = " "  # as a separator: any run of blanks
_WORD = re.compile(r"\S+(?:[ \t]+\|[^|]*\|(?=\s|$))?")  # CXSMILES has a blank before its |...|
_FORMULA = re.compile(r"'*[=+\-@\t\r\n]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


class Line(NamedTuple):
    text: str
    cells: list[str]


def defused(cell: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula."""
    return "'" + cell if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell


def restored(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and defused(cell[1:]) == cell else cell


def join(cells: Iterable[str], separator: str) -> str:
    special = re.compile(f'["\\r\\n\\t;{separator}]|^\\s|\\s$')
    return separator.join(
        '"' + cell.replace('"', '""') + '"' if special.search(cell) else cell for cell in cells
    )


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
