"""Excel workbooks, read a row at a time."""

import datetime
import re
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import islice
from typing import IO, Any

from msqlite._errors import FileError
from msqlite._files import quoting
from msqlite._files.reading import layout
from msqlite._files.reading.cells import Line
from msqlite._files.reading.delimited import read_rows
from msqlite._files.reading.records import Options, Reading, find_name
from msqlite._files.reading.streams import too_long
from msqlite._forking import NO_FORK
from msqlite._graphs.graph import MAX_VALUE_BYTES

_MOST_SHARED_BYTES = 256 << 20  # all but the sheets is held in memory


def read(stream: IO[bytes], options: Options, stack: ExitStack) -> Reading:
    with NO_FORK:
        import openpyxl

    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115 (a zip must be seekable)
    shutil.copyfileobj(stream, copy)
    stack.enter_context(warnings.catch_warnings(action="ignore", category=UserWarning))
    try:
        _check_sizes(zipfile.ZipFile(copy))
        book = openpyxl.load_workbook(copy, read_only=True, data_only=True)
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
        raise FileError("no sheet holds structures: name one with --sheet, and --structure")
    lines = islice(_lines(sheets[chosen[0]]), options.skip, None)
    return read_rows(["xlsx", f"sheet {chosen[0]!r}"], lines, options)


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
    rows = list(islice(filled, layout.SAMPLE_ROWS))
    best = max(layout.readable_counts(rows), default=0)
    return best > 0 and (layout.named_header(rows) is not None or 2 * best >= len(rows) - 2)


def _lines(sheet: Any) -> Iterator[Line]:
    sheet.reset_dimensions()  # some writers state them wrongly
    try:
        for row in sheet.iter_rows():
            texts = [_text(cell.value, cell.number_format) for cell in row]
            yield Line(quoting.join(texts, "\t"), texts)
    except Exception as error:
        raise FileError(f"the sheet {sheet.title!r} cannot be read ({error})") from None


def _text(value: object, number_format: str | None) -> str:
    """Write a cell as it is shown, where that matters to an id: 7 as 007, a date with no time."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        value = int(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int) and re.fullmatch("0+", number_format or ""):
        return str(value).zfill(len(number_format or ""))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    text = "" if value is None else str(value)
    return text if "\n" in text else text.strip()
