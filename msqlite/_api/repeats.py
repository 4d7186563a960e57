"""Notices a file that is imported again, by its first records."""

from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from typing import NamedTuple

from msqlite._collection.collection import Collection
from msqlite._collection.deadline import Deadline
from msqlite._core.verifier.query import PreparedQuery
from msqlite._errors import TimeLimitError
from msqlite._files.reading.detection import shown_name, stem_of
from msqlite._search.executor import execute
from msqlite._search.request import RowFilter, SearchRequest
from msqlite._storage.content import HIGHEST_ID
from msqlite._storage.host import Value

FIRST_RECORDS = 20
_MOST_MS = 2000  # a warning is not worth a longer wait


class Start(NamedTuple):
    path: str
    records: list[tuple[bytes, Sequence[Value]]]  # a BLOB, and the graph, name and fields


def warnings(
    starts: list[Start], collection: Collection, columns: Sequence[int], last_id: int
) -> Iterator[str]:
    """Yield a warning for each file whose first records the table held up to `last_id`.

    `columns` are the places of the graph, the name and the fields in the table.
    """
    deadline, seen = collection.context.no_deadline(), set[object]()
    deadline.end_within(_MOST_MS)
    for path, records in starts:
        # A graph that is named after its file has another name in a copy.
        kept = (0, 2) if records[0][1][1] == stem_of(path) else (0, 1, 2)
        rows = tuple(tuple(values[i] for i in kept) for _, values in records)
        is_held = rows in seen
        seen.add(rows)
        with suppress(TimeLimitError):
            if last_id and not is_held:
                ids = _ids_of(collection, records[0][0], rows[0][0], last_id, deadline)
                compared = [columns[i] for i in kept]
                is_held = any(_rows_match(collection, compared, at, rows) for at in ids)
        if is_held:
            what = f"first {len(rows)} records" if len(rows) > 1 else "record"
            yield (
                f"{shown_name(path)}: warning: the table already held its {what}, "
                "so it seems to be imported twice"
            )


def _ids_of(
    collection: Collection, blob: bytes, graph: Value, last_id: int, deadline: Deadline
) -> list[int]:
    deadline.check()
    if not collection.shadow.has_older_reading:
        request = SearchRequest([PreparedQuery(blob)], 0, rows=RowFilter(high=last_id))
        return [match[1] for match in execute(collection, request, deadline)]
    # The first search of an older table looks through all its rows, and more slowly than this.
    host, table = collection.context.host, collection.content.table
    with host.watched(deadline.check):
        rows = host.query(f"SELECT id FROM {table} WHERE graph = ? AND id <= ?", (graph, last_id))
    return [row_id for (row_id,) in rows]


def _rows_match(
    collection: Collection, columns: Sequence[int], row_id: int, rows: Sequence[Sequence[Value]]
) -> bool:
    with closing(collection.scan(columns, row_id, HIGHEST_ID)) as held:
        return all(row == next(held, ())[1:] for row in rows)
