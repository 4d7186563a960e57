"""SMILES files, CSV and TSV: one record a row."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, dropwhile, islice
from operator import not_

from msqlite._errors import FileError
from msqlite._files import quoting
from msqlite._files.reading import cells, layout
from msqlite._files.reading.cells import BLANKS, Line
from msqlite._files.reading.layout import SAMPLE_ROWS, Layout
from msqlite._files.reading.records import EXPORTED_COLUMNS, Options, Reading, Record, unused_key
from msqlite._files.reading.streams import Text
from msqlite._graphs.graph import MAX_VALUE_BYTES
from msqlite._values.forms import form_of

_NAMES = {"\t": "tab", ",": "comma", ";": "semicolon", "|": "bar", BLANKS: "space"}
_BY_FORMAT = {"smiles": ["\t", BLANKS], "tsv": ["\t"], "csv": [",", ";", "\t", "|"]}
_SAMPLE_LINES = 2000  # a cell may hold a MOL block
_ANY_WIDTH = 1000


def read(text: Text, options: Options) -> Reading:
    lines: Iterator[str] = islice(text.lines(), options.skip, None)
    sample = _first_lines(lines)
    separator = _given_separator(options.separator)
    if sample and (hint := re.fullmatch(r'"?sep=(.)"?', sample[0])):  # Excel's
        separator, sample = separator or hint[1], sample[1:]
    separator = separator or _guess_separator(sample, options)
    if separator == BLANKS:
        return _read_blank_separated(sample, lines, options)
    rows = cells.split(chain(sample, lines), separator)
    kind = "TSV" if separator == "\t" else f"CSV, {_NAMES.get(separator, separator)}-separated"
    return read_rows([kind], rows, options, any_header=separator != "\t" or options.format == "tsv")


def _first_lines(lines: Iterator[str]) -> list[str]:
    """Take a sample that does not end inside a quoted cell."""
    sample, size, quotes = list[str](), 0, 0
    for line in lines:
        if line.strip() or sample:
            sample.append(line)
            size += len(line)
            quotes += line.count('"')
        if (len(sample) >= _SAMPLE_LINES and quotes % 2 == 0) or size > MAX_VALUE_BYTES:
            break
    return sample


def _given_separator(given: str | None) -> str | None:
    by_name = {name: separator for separator, name in _NAMES.items()} | {"\\t": "\t"}
    if given is not None and len(by_name.get(given, given)) != 1:
        raise FileError(f"--separator takes one character, or one of {', '.join(_NAMES.values())}")
    return given and by_name.get(given, given)


def _sample_rows(sample: list[str], separator: str) -> list[list[str]]:
    if separator == BLANKS:
        rows = (cells.split_blanks(line, _ANY_WIDTH) for line in sample if not _is_comment(line))
    else:
        rows = (line.cells for line in cells.split(sample, separator))
    return list(islice(filter(any, rows), SAMPLE_ROWS))


def _is_comment(line: str) -> bool:
    return line.startswith("#") and "smiles" not in line[:9].lower()


def _guess_separator(sample: list[str], options: Options) -> str:
    """Take the separator under which a column holds most graphs; blanks only if they do better."""
    scores = {}
    for separator in _BY_FORMAT.get(options.format or "", _NAMES):
        rows = _sample_rows(sample, separator)
        split_rows = sum(len(row) > 1 for row in rows)
        if separator == BLANKS or 2 * split_rows > len(rows):
            counts = layout.readable_counts(rows)
            if separator == BLANKS:
                counts += layout.readable_counts([row[-1:] for row in rows])
            header = layout.named_header(rows)
            named = header is not None and len(rows[header]) > 1 and separator != BLANKS
            scores[separator] = (named, max(counts, default=0))
    if options.format in ("csv", "tsv"):
        return max(scores, key=scores.__getitem__, default=_BY_FORMAT[options.format][0])
    best = max(scores, key=scores.__getitem__)
    # One quoted column has no separator, but it is CSV all the same.
    quoted = any(line.startswith('"') for line in sample[:SAMPLE_ROWS])
    return "," if best == BLANKS and quoted and not scores[best][1] else best


def _read_blank_separated(sample: list[str], lines: Iterable[str], options: Options) -> Reading:
    rows = _sample_rows(sample, BLANKS)
    header = layout.named_header(rows) if options.header is not False else None
    if header is None and options.header:
        header = 0
    width = 2 if header is None or not rows else len(rows[header])
    if header is None and (options.structure or options.id):
        width = max(map(len, rows), default=2)
    counts = layout.readable_counts(rows)
    last = sum(layout.readable_counts([row[-1:] for row in rows]))
    from_right = width > 1 and last > max(counts[: width - 1], default=0)
    split = (
        Line(line, cells.split_blanks(line, max(width, 2), from_right))
        for line in chain(sample, lines)
        if not _is_comment(line)
    )
    return read_rows(["SMILES"], split, options, any_header=False)


def read_rows(
    detected: list[str], lines: Iterable[Line], options: Options, *, any_header: bool = True
) -> Reading:
    filled = (line for line in lines if any(line.cells))
    sample, size = [], 0
    for line in filled:
        sample.append(line)
        size += len(line.text)
        if len(sample) == SAMPLE_ROWS or size > MAX_VALUE_BYTES:
            break
    rows = [line.cells for line in sample]
    found = layout.detect(
        rows, options, any_header=any_header or max(map(len, rows), default=0) > 2
    )

    def column(number: int) -> str:
        named = found.names and number < len(found.names)
        return repr(found.names[number]) if found.names and named else f"column {number + 1}"

    if (titles := found.first_record - 1) > 0:
        detected.append(f"{titles} title row{'s' * (titles > 1)}")
    detected.append("header" if found.names else "no header")
    detected.append(f"structures in {column(found.structure)}")
    has_ids = found.id is not None and any(len(row) > found.id for row in rows)
    detected.append(f"ids in {column(found.id)}" if found.id is not None and has_ids else "no ids")
    records: Iterable[Line] = chain(sample[found.first_record :], filled)
    if not (any_header or found.names) and (found.structure, found.id, options.id) == (0, 1, None):
        records = map(_closed_up, records)
    return Reading(detected, _records(records, found))


def _closed_up(line: Line) -> Line:
    """In a SMILES file, a run of tabs before the name is one separator."""
    if all(line.cells):
        return line
    first, *rest = line.cells
    return Line(line.text, [first, *dropwhile(not_, rest)])


def _records(lines: Iterable[Line], found: Layout) -> Iterator[Record]:
    names, structure_at, id_at = found.names or [], found.structure, found.id
    own_export = names[:2] == EXPORTED_COLUMNS
    is_plain = not names and (structure_at, id_at) == (0, 1)
    for text, row in lines:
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
