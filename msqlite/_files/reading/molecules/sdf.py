"""SDF and MOL files."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from msqlite._files.quoting import unused_key
from msqlite._files.reading.records import Options, Reading, Record, best_id, find_name, id_rank
from msqlite._files.reading.streams import Text, too_long
from msqlite._graphs.graph import MAX_VALUE_BYTES
from msqlite._graphs.spellings import COUNTS_LINE

_SAMPLE = 50
_FIELD = re.compile(r">[^<]*<(.*)>")
_PLAIN_FIELD = re.compile(r">\s*(\d+|DT\d+)?\s*<[^<>]*>\s*(\(.*\)|\w+)?\s*")
_NO_ATOMS = re.compile(r"(?:[^\n]*\n){3}  0(?![^\n]*V3000)|[\s\S]*^M  V30 COUNTS +0 ", re.MULTILINE)


def read(text: Text, options: Options) -> Reading:
    lines = islice(text.lines(), options.skip, None)
    return with_ids("SDF", map(record_of, _blocks(lines)), options)


def with_ids(kind: str, records: Iterator[Record], options: Options) -> Reading:
    sample = list(islice(records, _SAMPLE))
    field = _id_field(sample, options.id)

    def named(record: Record) -> Record:
        fields = record.fields or {}
        name = record.name if field is None else fields.pop(field, None) or (field and record.name)
        # An id keeps a blank at its end, as it must match elsewhere.
        fields = {key: re.sub(r"(?m)(?<![ \t])[ \t]+$", "", value) for key, value in fields.items()}
        return record._replace(name=name or None, fields=fields)

    ids = "ids in the title line" if field is None else f"ids in {field!r}" if field else "no ids"
    return Reading([kind, ids], map(named, chain(sample, records)))


def _blocks(lines: Iterable[str]) -> Iterator[list[str]]:
    """Split into records. Concatenated files may lack a `$$$$`, or the line break after it."""
    block: list[str] = []
    size, end, is_glued = 0, None, False
    for line in chain(lines, ["$$$$"]):
        if line.startswith("$$$$"):
            if any(map(str.strip, block[is_glued:])):
                yield block
            is_glued = bool(line[4:].strip())
            block, size, end = [line[4:]] * is_glued, 0, None
            continue
        if end is None:
            end = len(block) + 1 if line.startswith("M  END") else None
            if end and line[6:].strip():
                block.append(line[:6])
                line = line[6:]
        elif COUNTS_LINE.fullmatch(line) and _starts_anew(block[end:], line):
            start = max(end, len(block) - 3)
            yield block[:start]
            block, size, end, is_glued = block[start:], 0, None, False
        block.append(line)
        if (size := size + len(line) + 1) > MAX_VALUE_BYTES:
            raise too_long("a record")


def _starts_anew(after_end: list[str], counts: str) -> bool:
    """Tell whether a counts line starts a record, and is not part of a field's value."""
    if not any(line.startswith(">") for line in after_end):
        return True
    return "000" in counts[33:] and not any(line.startswith(">") for line in after_end[-4:])


def record_of(lines: list[str]) -> Record:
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
    title = lines[0].strip()
    return Record(text, structure, title or None, _fields(lines[end:]), problem)


def _fields(lines: list[str]) -> dict[str, str]:
    """Read the data fields. Only a blank line or a plain header lets `>` start another."""
    values: dict[str, list[str]] = {}
    value: list[str] | None = None
    after_blank, is_padded = True, False
    for line in lines:
        if line.startswith(">") and (after_blank or (value and _PLAIN_FIELD.fullmatch(line))):
            name = header[1] if (header := _FIELD.match(line)) else line[1:].strip()
            is_padded = line.endswith(" ")
            value = values[unused_key(name, values)] = []
        elif value is not None:
            line = line.rstrip() if is_padded or not line.strip() else line
            value.append(line[1:] if line.startswith((" $$$$", " >")) else line)  # as exported
        after_blank = not line.strip()
    return {name: "\n".join(value).rstrip("\n") for name, value in values.items()}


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
