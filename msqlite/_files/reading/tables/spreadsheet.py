"""Excel workbooks, read a row at a time."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import islice
from typing import IO, Any

from msqlite._errors import FileError
from msqlite._files import quoting
from msqlite._files.reading.records import Options, Reading, Record, find_name
from msqlite._files.reading.streams import too_long
from msqlite._files.reading.tables import layout, rows
from msqlite._files.reading.tables.cells import Line
from msqlite._files.reading.tables.number_formats import shown
from msqlite._forking import FORK_LOCK
from msqlite._graphs.graph import MAX_VALUE_BYTES

_UNSOLVED = "a formula has no stored result until a spreadsheet program saves the workbook"
_MOST_SHARED_BYTES = 256 << 20  # all but the sheets is held in memory


def read(file: IO[bytes], options: Options, stack: ExitStack) -> Reading:
    with FORK_LOCK:
        import openpyxl

    stack.enter_context(warnings.catch_warnings(action="ignore", category=UserWarning))
    try:
        _check_sizes(archive := zipfile.ZipFile(file))
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        formulas = openpyxl.load_workbook(file, read_only=True) if _has_formulas(archive) else None
        is_stale = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml") if formulas else False
    except FileError:
        raise
    except Exception as error:  # openpyxl has no error class of its own
        raise FileError(f"it is not an xlsx workbook that can be read ({error})") from None
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if options.sheet:
        chosen = [find_name(options.sheet, sheets, "--sheet")]
    else:
        chosen = [title for title, sheet in sheets.items() if _holds_structures(sheet)]
    if len(chosen) > 1:
        listed = " and ".join(map(repr, chosen))
        raise FileError(f"the sheets {listed} hold structures: choose one with --sheet")
    if not chosen:
        why = f" (or {_UNSOLVED})" if formulas else ""
        raise FileError(f"no sheet holds structures{why}: name one with --sheet, and --structure")
    unsolved: list[str] = []
    lines = _lines(sheets[chosen[0]], formulas and formulas[chosen[0]], is_stale, unsolved)
    detected = ["xlsx", f"sheet {chosen[0]!r}"]
    reading = rows.read(detected, islice(lines, options.skip, None), options)
    note = _UNSOLVED + ", first in {}: such cells hold their formula as text"
    records = map(_checked, reading.records)
    return Reading(reading.detected, records, lambda: list(map(note.format, unsolved)))


def _checked(record: Record) -> Record:
    is_formula = record.structure.startswith("=") and "\n" not in record.structure
    return record._replace(problem=_UNSOLVED) if is_formula else record


def _has_formulas(archive: zipfile.ZipFile) -> bool:
    for name in archive.namelist():
        if "worksheets/" in name:
            with archive.open(name) as data:
                block = b""
                while more := data.read(1 << 18):
                    if re.search(rb"<(\w+:)?f[ >/]", block := block[-20:] + more):
                        return True
    return False


def _check_sizes(archive: zipfile.ZipFile) -> None:
    """Refuse what would fill memory: huge shared parts, or a row or a string without end."""
    parts = [part for part in archive.infolist() if part.filename.endswith((".xml", ".rels"))]
    if sum(p.file_size for p in parts if "worksheets/" not in p.filename) > _MOST_SHARED_BYTES:
        raise too_long("a cell, or the workbook's table of strings,")
    for part in parts:
        if part.file_size > MAX_VALUE_BYTES and re.search("worksheets/|sharedStr", part.filename):
            with archive.open(part) as data:
                run = 0
                while block := data.read(1 << 18):
                    run = 0 if re.search(rb"</(\w+:)?(row|si)>", block) else run + len(block)
                    if run > MAX_VALUE_BYTES:
                        raise too_long("a row")


def _holds_structures(sheet: Any) -> bool:
    filled = (line.cells for line in _lines(sheet) if any(line.cells))
    sample = list(islice(filled, layout.SAMPLE_ROWS))
    best = max(layout.readable_counts(sample), default=0)
    return best > 0 and (layout.named_header(sample) is not None or 2 * best >= len(sample) - 2)


def _lines(
    sheet: Any, formulas: Any = None, is_stale: bool = False, unsolved: list[str] | None = None
) -> Iterator[Line]:
    """Yield a sheet's rows. A formula with no result (or 0, if `is_stale`) gives its own text.

    `formulas` is the same sheet, loaded with formulas. `unsolved` gets the first such cell.
    """

    def text_of(cell: Any, source: Any) -> str:
        is_empty = (cell.value is None and cell.data_type == "n") or (is_stale and cell.value == 0)
        if source.data_type != "f" or not is_empty or unsolved is None:
            return shown(cell.value, cell.number_format)
        unsolved[:] = unsolved or [source.coordinate]
        return str(getattr(source.value, "text", source.value))

    for one in (sheet, formulas or sheet):
        one.reset_dimensions()  # some writers state them wrongly
    try:
        sources = formulas.iter_rows() if formulas else None
        for row in sheet.iter_rows():
            texts = list(map(text_of, row, next(sources) if sources else row))
            yield Line(quoting.join(texts, "\t"), texts)
    except Exception as error:
        raise FileError(f"the sheet {sheet.title!r} cannot be read ({error})") from None
