"""Reads ahead in the files of an import, to tell whether its new table is directed."""

import pickle
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from typing import IO, Any

from msqlite._core.codecs import graph as codec
from msqlite._errors import GraphError
from msqlite._files.reading.directions import json_object
from msqlite._files.reading.records import Record
from msqlite._graphs.spellings import form_of
from msqlite._values.forms import text_blob

_MOST_IN_MEMORY = 1 << 20


class _Spool(tempfile.SpooledTemporaryFile[bytes]):
    # A built-in that does nothing. The base's finalizer is Python code, which would lose a Ctrl-C,
    # and it fails on an object whose constructor was interrupted.
    __del__: Any = staticmethod(bool)


def are_directed(files: list[Iterator[Record]], stack: ExitStack) -> bool:
    """Tell whether all graphs say that they are directed, and are not as well read without.

    They are not if one has no undirected reading, or if none is simple when read so.

    Each file that was read from is replaced by one that starts again. As it may be a pipe, its
    records wait in a temporary file. The first undirected graph ends the reading.
    """
    spool = stack.enter_context(_Spool(_MOST_IN_MEMORY))
    says_so = must_be_directed = has_simple = False
    for place, records in enumerate(files):
        offset, count, is_undirected = spool.tell(), 0, False
        for record in records:
            pickle.dump(record, spool)
            count += 1
            if record.problem:
                continue
            if record.as_directed:
                says_so = True
                if not (has_simple or must_be_directed) and (blob := _blob(record.structure)):
                    has_simple = codec.is_simple(blob)
            elif (json_object(record.structure) or {}).get("directed"):
                says_so = must_be_directed = True
            elif is_undirected := _is_readable(record.structure):
                break
        files[place] = chain(_replayed(spool, offset, count), records)
        if is_undirected:
            return False
    return must_be_directed or (says_so and not has_simple)


def _is_readable(structure: str) -> bool:
    return form_of(structure) in ("mol", "inchi") or _blob(structure) is not None


def _blob(structure: str) -> bytes | None:
    try:
        return text_blob(structure)
    except GraphError:
        return None


def _replayed(spool: IO[bytes], offset: int, count: int) -> Iterator[Record]:
    spool.seek(offset)
    for _ in range(count):
        yield pickle.load(spool)
