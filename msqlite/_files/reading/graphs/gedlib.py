"""GEDLIB and IAM collections, which list files of one graph each, with a class."""

from collections.abc import Callable, Iterator
from pathlib import Path

from msqlite._errors import FileError, excerpt
from msqlite._files.reading.graphs.xml_graphs import outermost
from msqlite._files.reading.records import Reading, Record
from msqlite._files.reading.streams import Text


def read(text: Text, folder: Path, read_file: Callable[[Path], Iterator[Record]]) -> Reading:
    def records() -> Iterator[Record]:
        for entry in (inner for element in outermost(text) for inner in element.iter()):
            fields = dict(entry.attrib)
            if (name := fields.pop("file", None)) is None:
                continue
            path = Path(name)
            if path.is_absolute() or ".." in path.parts or not (folder / path).is_file():
                raise FileError(
                    f"the GEDLIB collection lists {excerpt(name)}, which is not in its folder"
                )
            for record in read_file(folder / path):
                yield record._replace(fields=(record.fields or {}) | fields)

    return Reading(["GEDLIB collection", "named after the files"], records())
