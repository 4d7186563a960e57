"""The graphs that the index has for its rows, and those that stand in for outdated ones."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from msqlite._collection.context import Cache
from msqlite._collection.deadline import Deadline
from msqlite._collection.views import MemoryView, NarrowedView, StoredView, ViewRows
from msqlite._core.codecs.bits import DecodeError
from msqlite._core.index.builder import Builder
from msqlite._core.index.recovery import GraphReader, RowLocator
from msqlite._errors import GraphError
from msqlite._graphs.older_readings import may_differ
from msqlite._storage.content import LOWEST_ID, Content, digest
from msqlite._storage.host import Row, Value
from msqlite._storage.manifest import Manifest
from msqlite._storage.outdated import Outdated
from msqlite._storage.shadow import Shadow

_PAGE_ROWS = 8192

Encode = Callable[[Value], bytes]


class Entries:
    """Each comes as (id, BLOB). It is the row's graph, but perhaps with another numbering."""

    def __init__(self, shadow: Shadow, content: Content, cache: Cache, encode: Encode) -> None:
        self._shadow, self._content, self._cache, self._encode = shadow, content, cache, encode

    def of_rows(
        self,
        manifest: Manifest,
        ids: Iterable[int],
        deadline: Deadline,
        first_batch: int = LOWEST_ID,
    ) -> Iterator[Row]:
        """Leave out the rows that do not exist, or are of earlier batches."""
        by_segment, waiting = defaultdict(list), None
        for row_id, batch, blob, value in list(self._content.stored_graphs(ids)):
            if batch < first_batch:
                continue
            if blob is not None:
                yield row_id, blob
            elif (place := manifest.place_of(batch)) < len(manifest.segments):
                by_segment[place].append(row_id)
            else:
                waiting = self._shadow.pending_blobs() if waiting is None else waiting
                yield row_id, self._pending_blob(row_id, value, waiting)
        for place, listed in by_segment.items():
            view = StoredView(self._shadow, self._cache, manifest.segments[place], None)
            segment, fetch = view.open(deadline)
            found = sorted(
                zip(
                    map(view.derived("locator", RowLocator, deadline).position, listed),
                    listed,
                    strict=True,
                )
            )
            blobs = GraphReader(segment, fetch).blobs(position for position, _ in found)
            yield from zip([row_id for _, row_id in found], blobs, strict=True)

    def pending(self, manifest: Manifest, deadline: Deadline) -> Iterator[Row]:
        return self.of_rows(manifest, manifest.pending_ids(), deadline, manifest.open_batch)

    def _pending_blob(self, row_id: int, value: Value, waiting: dict[int, bytes]) -> bytes:
        try:
            return waiting.get(digest(value)) or self._encode(value)
        except GraphError:
            raise DecodeError(f"the graph of row {row_id} is lost") from None

    def copy_segment(
        self, manifest: Manifest, place: int, builder: Builder, deadline: Deadline
    ) -> None:
        """Add the live ones to another segment, past the cache."""
        record = manifest.segments[place]
        segment, fetch = StoredView(self._shadow, None, record, None).open(deadline)
        ids, reader = segment.row_ids(fetch), GraphReader(segment, fetch)
        for first in range(0, len(ids), _PAGE_ROWS):
            page = ids[first : first + _PAGE_ROWS]
            positions: Iterable[int] = range(first, first + len(page))
            if record.deleted:
                live = self._content.ids_in_batches(
                    page, manifest.first_batch(place), record.last_batch
                )
                positions = [position for position in positions if ids[position] in live]
                page = [ids[position] for position in positions]
            builder.add_from_segment(reader, page, positions)


class Rereading:
    """The rows that an older release may have indexed as other graphs, as they are read now."""

    def __init__(self, content: Content, outdated: Outdated, encode: Encode) -> None:
        self._content, self._outdated, self._encode = content, outdated, encode
        self._parsed: dict[Value, bytes | None] = {}
        self._token: int | None = None
        self._blobs: dict[int, bytes] = {}
        self._view_rows: ViewRows | None = None

    def blobs(self, manifest: Manifest, deadline: Deadline) -> dict[int, bytes]:
        if manifest.token != self._token:
            poll = partial(deadline.check, "run optimize once on this table of an older release")
            ids, blobs = self._outdated.ids(self._content.table, "id", "graph", poll), {}
            for row_id, _, _, value in list(self._content.stored_graphs(ids)):
                if value not in self._parsed and may_differ(value, self._outdated.as_parents):
                    poll()
                    self._parsed[value] = self._blob_of(value)
                if blob := self._parsed.get(value):
                    blobs[row_id] = blob
            if blobs != self._blobs:
                self._blobs, self._view_rows = blobs, None
            self._token = manifest.token
        return self._blobs

    def _blob_of(self, value: Value) -> bytes | None:
        try:
            return self._encode(value)
        except GraphError:  # it keeps its entry
            return None

    def applied(
        self, views_with_rows: list[ViewRows], manifest: Manifest, deadline: Deadline
    ) -> list[ViewRows]:
        """Put those rows in place of their entries."""
        if not (blobs := self.blobs(manifest, deadline)):
            return views_with_rows
        if self._view_rows is None:
            view = MemoryView(blobs.items(), deadline)
            self._view_rows = ViewRows(view, lambda ids: ((i, blobs[i]) for i in ids))
        narrowed = (
            ViewRows(NarrowedView(view, lambda ids: {i for i in ids if i not in blobs}), rows)
            for view, rows in views_with_rows
        )
        return [*narrowed, self._view_rows]
