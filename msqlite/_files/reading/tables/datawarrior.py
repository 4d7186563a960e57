"""DataWarrior files: a table of tabs, between sections in angle brackets."""

import re
from collections.abc import Iterable, Iterator

from msqlite._errors import FileError
from msqlite._files.reading.records import Options, Reading
from msqlite._files.reading.streams import Text
from msqlite._files.reading.tables import rows
from msqlite._files.reading.tables.cells import Line

_SECTION = re.compile(r"<(datawarrior[\w -]*|column properties|hitlist data|detail data)>\s*")


def read(text: Text, options: Options) -> Reading:
    try:
        return rows.read(["DataWarrior"], _table(text.lines()), options)
    except FileError as error:
        if "idcode" not in text.head:
            raise
        raise FileError(
            f"{error}. DataWarrior's idcodes cannot be read: add a column of SMILES there"
        ) from None


def _table(lines: Iterable[str]) -> Iterator[Line]:
    closing = None
    for line in lines:
        if closing:
            closing = None if line.strip() == closing else closing
        elif section := _SECTION.fullmatch(line):
            closing = f"</{section[1]}>"
        else:
            cells = (cell.replace("<NL>", "\n").replace("<TAB>", "\t") for cell in line.split("\t"))
            yield Line(line, [cell.strip() for cell in cells])
    if closing:
        raise FileError(f"it is cut short, before {closing}")
