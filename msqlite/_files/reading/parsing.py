"""Parses the structures of records on all cores, in order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from functools import partial

from msqlite._errors import GraphError
from msqlite._files.reading.records import Record
from msqlite._forking import FORK_LOCK
from msqlite._graphs.spellings import form_of
from msqlite._values.forms import text_blob
from msqlite._values.parents import parent_blob
from msqlite._workers import Poll, mapped

_BATCH_RECORDS = 1000
_BATCH_CHARACTERS = 1 << 21

Outcome = bytes | str  # the BLOB, or why there is none


def parse_all(structures: list[str], parents: bool = False) -> list[Outcome]:
    if parents:
        return [_parse(text, parent_blob) for text in structures]
    known: list[bytes | None] = [None] * len(structures)
    if structures and form_of(structures[0]) == "smiles":
        with FORK_LOCK:
            from msqlite._chemistry.encoding import simple_smiles_blobs

        known = simple_smiles_blobs(structures)
    return [blob or _parse(text) for blob, text in zip(known, structures, strict=True)]


def _parse(structure: str, encode: Callable[[str], bytes] = text_blob) -> Outcome:
    try:
        return encode(structure)
    except GraphError as error:
        return str(error)


def batches(records: Iterable[Record], most: int = _BATCH_RECORDS) -> Iterator[list[Record]]:
    batch, size = [], 0
    for record in records:
        batch.append(record)
        size += len(record.text)
        if len(batch) == most or size * _BATCH_RECORDS > _BATCH_CHARACTERS * most:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def parsed(
    records: Iterable[Record], cores: int, parents: bool = False
) -> Generator[tuple[Record, Outcome], None, None]:
    sent: deque[list[Record]] = deque()

    def structures() -> Iterator[list[str]]:
        for batch in batches(records):
            sent.append(batch)
            yield [record.structure for record in batch]

    fatal: Outcome = "the structure stopped the parser"
    each: Generator[list[Outcome], None, None]
    with closing(mapped(partial(_parse_batch, parents), structures(), cores, fatal)) as each:
        for outcomes in each:
            yield from paired(sent.popleft(), outcomes)


def _parse_batch(parents: bool, structures: list[str], _: Poll) -> list[Outcome]:
    return parse_all(structures, parents)


def paired(batch: list[Record], outcomes: list[Outcome]) -> Iterator[tuple[Record, Outcome]]:
    """Pair each record with its outcome. A problem that the reader found takes precedence."""
    for record, outcome in zip(batch, outcomes, strict=True):
        yield record, record.problem or outcome
