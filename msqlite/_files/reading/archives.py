"""Zip archives: each member is read as a file of its own."""

import shutil
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack
from itertools import chain, islice
from pathlib import Path, PurePosixPath
from typing import IO

from msqlite._errors import FileError
from msqlite._files.reading.records import Reading, Record
from msqlite._files.reading.signatures import not_read

_MOST_MEMBERS = 100_000
_MOST_BYTES = 64 << 30
_MOST_RATIO = 200  # unpacked to packed size, checked only above `_LITTLE` bytes
_LITTLE = 64 << 20
_MOST_NOTES = 5
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # Python unpacks the others with no bound


def opened(file: IO[bytes]) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(file)
    except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
        message = f"it is not a zip archive or an xlsx workbook that can be read ({error})"
        raise FileError(message) from None


def is_workbook(archive: zipfile.ZipFile) -> bool:
    names = set(archive.namelist())
    if {"mimetype", "content.xml"} <= names:
        raise not_read("an OpenDocument file", "save a spreadsheet as xlsx or CSV")
    if "[Content_Types].xml" in names and any(n.startswith(("word/", "ppt/")) for n in names):
        raise not_read("a Word or PowerPoint document")
    return "[Content_Types].xml" in names


def members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """List the files, without hidden ones and thumbnails. Refuse a zip bomb."""
    found = [
        member
        for member in archive.infolist()
        if PurePosixPath(member.filename).name[:1] not in (".", "")
        and not member.is_dir()
        and not member.filename.endswith("Thumbs.db")
    ]
    size, packed = (sum(getattr(m, key) for m in found) for key in ("file_size", "compress_size"))
    if len(found) > _MOST_MEMBERS:
        raise FileError(f"the zip archive has more than the limit of {_MOST_MEMBERS:,} members")
    if size > _MOST_BYTES or size > max(_LITTLE, _MOST_RATIO * packed):
        raise FileError(
            f"the zip archive unpacks to more than the limit of 64 GB, or of {_MOST_RATIO} times "
            "its size: unpack it first"
        )
    if any(member.flag_bits & 0x61 or member.compress_type not in _METHODS for member in found):
        raise FileError("the zip archive is encrypted, or not deflated: unpack it first")
    return found


def unpack_texts(archive: zipfile.ZipFile, listed: list[zipfile.ZipInfo], folder: Path) -> None:
    for member in listed:
        if (name := PurePosixPath(member.filename).name).endswith(".txt") and name != "README.txt":
            with archive.open(member) as data, open(folder / name, "xb") as file:
                shutil.copyfileobj(data, file)


def read(
    listed: list[zipfile.ZipInfo],
    open_member: Callable[[zipfile.ZipInfo], AbstractContextManager[Reading]],
) -> Reading:
    """Read all members. One in no known format, such as a read-me, is one rejected record."""
    notes: dict[str, str] = {}

    def records() -> Iterator[Record]:
        for member in listed:
            with ExitStack() as stack:
                try:
                    reading = stack.enter_context(open_member(member))
                except FileError as error:
                    yield Record(member.filename, problem=str(error))
                    continue
                first = list(islice(reading.records, 2))
                if len(first) == 1 and first[0].name is None:
                    first = [first[0]._replace(name=PurePosixPath(member.filename).stem)]
                yield from chain(first, reading.records)
                for note in (", ".join(reading.detected), *reading.notes()):
                    notes.setdefault(note, f"{member.filename}: {note}")

    detected = ["zip", f"{len(listed):,} file{'s' * (len(listed) != 1)}"]
    return Reading(detected, records(), lambda: list(notes.values())[:_MOST_NOTES])
