"""RDfiles: MOL blocks with fields, as registration systems write them."""

import re
from collections.abc import Iterable, Iterator

from msqlite._files.quoting import unused_key
from msqlite._files.reading.molecules import sdf
from msqlite._files.reading.records import Options, Reading, Record
from msqlite._files.reading.streams import Text, blocks

_START = re.compile(r"\$[MR](FMT|[IE]REG)")


def read(text: Text, options: Options) -> Reading:
    return sdf.with_ids("RDfile", _records(text.lines()), options)


def _records(lines: Iterable[str]) -> Iterator[Record]:
    for block in blocks(lines, _START.match):
        if not _START.match(block[0]):
            continue  # the file's own header
        text = "\n".join(block) + "\n"
        if not block[0].startswith("$MFMT"):
            what = "a reaction" if block[0][1] == "R" else "a number with no structure"
            yield Record(text, problem=f"the record is {what}")
            continue
        body, *data = re.split(r"(?m)^\$DTYPE *", text.partition("\n")[2])
        fields: dict[str, str] = {}
        if number := re.search(r"\$(M[IE]REG) +(\S+)", block[0]):
            fields[number[1]] = number[2]
        for item in data:
            name, _, value = item.partition("\n")
            value = re.sub(r"(?m)^(.{80})\+\n", r"\1", value).removeprefix("$DATUM")
            fields[unused_key(name.strip(), fields)] = value.strip()
        yield sdf.record_of(body.split("\n"))._replace(text=text, fields=fields)
