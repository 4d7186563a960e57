"""SDF and MOL files."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from msqlite._files.reading.records import (
    Options,
    Reading,
    Record,
    best_id,
    find_name,
    id_rank,
    unused_key,
)
from msqlite._files.reading.streams import Text, too_long
from msqlite._graphs.graph import MAX_VALUE_BYTES
from msqlite._values.forms import COUNTS_LINE

_SAMPLE = 50
_FIELD = re.compile(r">[^<]*<(.*)>")
_NO_ATOMS = re.compile(r"(?:[^\n]*\n){3}  0(?![^\n]*V3000)|[\s\S]*^M  V30 COUNTS +0 ", re.MULTILINE)


def read(text: Text, options: Options) -> Reading:
    records = map(_record, _blocks(islice(text.lines(), options.skip, None)))
    sample = list(islice(records, _SAMPLE))
    field = _id_field(sample, options.id)

    def named(record: Record) -> Record:
        if field is None:
            return record
        name = record.fields.pop(field, None) if record.fields else None
        return record._replace(name=name or (record.name if field else None))

    ids = "ids in the title line" if field is None else f"ids in {field!r}" if field else "no ids"
    return Reading(["SDF", ids], map(named, chain(sample, records)))


def _blocks(lines: Iterable[str]) -> Iterator[list[str]]:
    block: list[str] = []
    size = 0
    for line in chain(lines, ["$$$$"]):
        if line.rstrip() == "$$$$":
            if any(map(str.strip, block)):
                yield block
            block, size = [], 0
        else:
            block.append(line)
            if (size := size + len(line) + 1) > MAX_VALUE_BYTES:
                raise too_long("a record")


def _record(lines: list[str]) -> Record:
    text = "\n".join(lines) + "\n"
    counts = next((i for i, line in enumerate(lines) if COUNTS_LINE.fullmatch(line)), None)
    if counts is None:
        return Record(text, problem="the record has no MOL counts line")
    if not (len(lines) > 3 and COUNTS_LINE.fullmatch(lines[3])):
        # Lines were added before the header, or a blank title was stripped.
        lines = lines[counts - 3 :] if counts > 3 else [""] * (3 - counts) + lines
    end = len(lines)
    for place in range(4, len(lines)):
        if lines[place].startswith(("M  END", ">")):
            end = place + lines[place].startswith("M")
            break
    structure = "\n".join(lines[:end]).rstrip("\n") + "\n"
    problem = "the record has no atoms" if _NO_ATOMS.match(structure) else None
    return Record(text, structure, lines[0].strip() or None, _fields(lines[end:]), problem)


def _fields(lines: list[str]) -> dict[str, str]:
    """A value runs to a blank line, so it may start with `>`. Text after it is still its own."""
    values: dict[str, list[str]] = {}
    value: list[str] | None = None
    after_blank = True
    for line in lines:
        header = _FIELD.match(line)
        if line.startswith(">") and (after_blank or (header and value)):
            name = header[1] if header else line[1:].strip()
            value = values[unused_key(name, values)] = []
        elif value is not None:
            value.append(line[1:] if line.startswith(" $$$$") else line)  # as exported
        after_blank = not line.strip()
    return {name: re.sub(r"(\n[ \t]*)+\Z", "", "\n".join(value)) for name, value in values.items()}


def _id_field(sample: list[Record], wanted: str | None) -> str | None:
    """Choose the data field that holds the id. None means the title line, and "" no id."""
    names = list({name: None for record in sample for name in record.fields or ()})
    if wanted is not None:
        found = find_name(wanted, [*names, "title"], "--id") if wanted else ""
        return None if found == "title" and found not in names else found
    titles = [record.name or "" for record in sample]
    values = {name: [(record.fields or {}).get(name, "") for record in sample] for name in names}
    for name in names:
        repeats_title = [" ".join(value.split()) for value in values[name]] == titles
        if repeats_title and id_rank(name) is not None and (any(titles) or name == "name"):
            return name
    varied = [name for name in names if 2 * len(set(values[name]) - {""}) > len(sample)]
    best = best_id(varied)
    if any(titles) and 2 * len(set(titles)) > len(sample) - 2:
        return best if best is not None and id_rank(best) in (0, 1, 3) else None
    if best or not names or (any(titles) and names[0] not in varied):
        return best
    # With nothing else to go by, writers put the id first. A measurement has a decimal point.
    return names[0] if all(re.fullmatch(r"[\w-]+", value) for value in values[names[0]]) else None
