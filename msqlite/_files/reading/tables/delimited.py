"""SMILES files, CSV and TSV: one record a row."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from msqlite._errors import FileError
from msqlite._files.reading.graphs import edge_list
from msqlite._files.reading.records import Options, Reading
from msqlite._files.reading.streams import Text
from msqlite._files.reading.tables import cells, layout
from msqlite._files.reading.tables import rows as table_rows
from msqlite._files.reading.tables.cells import BLANKS, Line
from msqlite._files.reading.tables.layout import SAMPLE_ROWS
from msqlite._graphs.graph import MAX_VALUE_BYTES

_NAMES = {"\t": "tab", ",": "comma", ";": "semicolon", "|": "bar", BLANKS: "space"}
_BY_FORMAT = {"smiles": ["\t", BLANKS], "tsv": ["\t"], "csv": [",", ";", "\t", "|"]}
_SAMPLE_LINES = 2000  # a cell may hold a MOL block
_CXSMILES = re.compile(r"\S[ \t]+\|[^\s|][^|]*\|(\s|$)")
_ANY_WIDTH = 1000


def read(text: Text, options: Options) -> Reading:
    lines: Iterator[str] = islice(text.lines(), options.skip, None)
    sample = _first_lines(lines)
    separator = _given_separator(options.separator)
    if sample and (hint := re.fullmatch(r'"?sep=(.)"?', sample[0])):  # Excel's
        separator, sample = separator or hint[1], sample[1:]
    if options.format in (None, "edgelist") and not options.structure:
        is_forced = options.format == "edgelist"
        if found := (is_forced and separator) or edge_list.separator_of(sample, is_forced):
            return edge_list.read(chain(sample, lines), found, options, text.stem)
    if options.format == "edgelist":
        raise FileError("it is no edge list: each line needs two nodes")
    separator = separator or _guess_separator(sample, options)
    if separator == BLANKS:
        return _read_blank_separated(sample, lines, options)
    rows = cells.split(chain(sample, lines), separator)
    kind = "TSV" if separator == "\t" else f"CSV, {_NAMES.get(separator, separator)}-separated"
    any_header = separator != "\t" or options.format == "tsv"
    return table_rows.read([kind], rows, options, any_header=any_header, separator=separator)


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


def _cuts_structures(sample: list[str], rows: list[list[str]], separator: str) -> bool:
    """Tell whether a separator would split an InChI (at , or ;) or a CXSMILES (at |)."""
    if separator == "|":
        return 2 * sum(bool(_CXSMILES.search(line)) for line in sample[:SAMPLE_ROWS]) > len(rows)
    starts = [line.startswith("InChI=1") for line in sample[:SAMPLE_ROWS]]
    return separator in ",;" and any(starts) and (starts[0] or len(rows[0]) == 1)


def _guess_separator(sample: list[str], options: Options) -> str:
    """Take the separator under which a column holds most graphs; blanks only if they do better."""
    scores = {}
    for separator in _BY_FORMAT.get(options.format or "", _NAMES):
        rows = _sample_rows(sample, separator)
        if options.format not in ("csv", "tsv") and _cuts_structures(sample, rows, separator):
            continue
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
    return table_rows.read(["SMILES"], split, options, any_header=False)
