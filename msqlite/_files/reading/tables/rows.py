"""Turns the rows of any table into records."""

from collections.abc import Iterable, Iterator
from itertools import chain, dropwhile
from operator import not_

from msqlite._files import quoting
from msqlite._files.quoting import unused_key
from msqlite._files.reading.records import Options, Reading, Record, is_exported
from msqlite._files.reading.tables import cells, layout
from msqlite._files.reading.tables.cells import Line
from msqlite._files.reading.tables.layout import SAMPLE_ROWS, Layout
from msqlite._graphs.graph import MAX_VALUE_BYTES
from msqlite._graphs.spellings import form_of


def read(
    detected: list[str],
    lines: Iterable[Line],
    options: Options,
    *,
    any_header: bool = True,
    separator: str = "",
) -> Reading:
    filled = (line for line in lines if any(line.cells))
    sample, size = [], 0
    for line in filled:
        sample.append(line)
        size += len(line.text)
        if len(sample) == SAMPLE_ROWS or size > MAX_VALUE_BYTES:
            break
    rows = [line.cells for line in sample]
    width = max(map(len, rows), default=0)
    found = layout.detect(rows, options, any_header=any_header or width > 2)

    def column(number: int) -> str:
        return repr(found.names[number]) if number < len(found.names) else f"column {number + 1}"

    if (titles := found.first_record - 1) > 0:
        detected.append(f"{titles} title row{'s' * (titles > 1)}")
    detected.append("header" if found.names else "no header")
    detected.append(f"structures in {column(found.structure)}")
    ids = f"ids in {column(found.id)}" if found.id is not None and found.id < width else "no ids"
    detected.append(ids)
    records: Iterable[Line] = chain(sample[found.first_record :], filled)
    if not (any_header or found.names) and (found.structure, found.id, options.id) == (0, 1, None):
        records = map(_without_empty_cells, records)
    return Reading(detected, _records(records, found, separator))


def _without_empty_cells(line: Line) -> Line:
    """Treat a run of tabs before the name as one separator, as SMILES files do."""
    if all(line.cells):
        return line
    first, *rest = line.cells
    return Line(line.text, [first, *dropwhile(not_, rest)])


def _rejoined(text: str, row: list[str], found: Layout, separator: str) -> list[str] | None:
    """Rejoin an unquoted InChI or CXSMILES that was split. None if its end is not known."""
    at, cell = found.structure, row[found.structure]
    if cell.startswith("InChI=") and f'"{cell}"' not in text:
        end = at + len(row) - len(found.names) if found.names else None
    elif " |" in cell and cell.count("|") == 1:
        end = next((i for i in range(at + 1, len(row)) if row[i].endswith("|")), None)
    else:
        return row
    return None if end is None else [*row[:at], separator.join(row[at : end + 1]), *row[end + 1 :]]


def _records(lines: Iterable[Line], found: Layout, separator: str) -> Iterator[Record]:
    names, structure_at, id_at = found.names, found.structure, found.id
    own_export = is_exported(names)
    is_plain = not names and (structure_at, id_at) == (0, 1)
    for text, row in lines:
        if separator in (",", ";") and len(row) > max(len(names), structure_at + 1):
            if (whole := _rejoined(text, row, found, separator)) is None:
                problem = f"the structure may hold a {separator!r}, and needs quotes"
                yield Record(text, problem=problem)
                continue
            row = whole
        if is_plain and len(row) == 2 and "\n" not in row[0]:  # most of any large SMILES file
            yield Record(text, row[0].strip(), row[1] or None)
            continue
        if not names and len(row) == 1 and structure_at == 0:
            row = cells.split_blanks(row[0], 2) if form_of(row[0]) == "smiles" else row
        row += [""] * (len(names) - len(row))
        structure, name, fields = "", None, dict[str, str]()
        for column, cell in enumerate(row):
            if column == structure_at:
                structure = cell if "\n" in cell else cell.strip()
                continue
            if own_export:
                cell = quoting.restored(cell)
            if column == id_at:
                name = cell or None
            elif column < len(names):
                if cell or not names[column].startswith("column_"):
                    fields[names[column]] = cell
            elif cell:
                fields[unused_key(f"column_{column + 1}", fields)] = cell
        yield Record(text, structure, name, fields)
