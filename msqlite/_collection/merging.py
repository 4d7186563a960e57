"""Writes segments, and decides which neighbours to merge.

Each step is one statement or is invisible to readers, because SQLite does not undo
a single-row write that fails inside a transaction. New blobs come first, then the manifest.
"""

from collections.abc import Callable, Iterable, Sequence

from msqlite._collection import parts
from msqlite._collection.deadline import Deadline
from msqlite._collection.entries import Entries
from msqlite._collection.views import add_rows
from msqlite._core.index.builder import Builder
from msqlite._storage.host import Row
from msqlite._storage.manifest import Manifest, SegmentRecord, new_token
from msqlite._storage.shadow import Shadow

PENDING_ROWS = 256
PENDING_BYTES = 1 << 20
SEGMENT_ROWS = 1 << 20
SEGMENT_WEIGHT = 160 << 20  # bounds the memory of a merge
TIER_RATIO = 2  # a segment joins a merge unless it is this many times larger
DEAD_SHARE = 4  # a segment is rewritten when one row in this many is gone
_PAGE_ROWS = 512


def _fit(segments: Sequence[SegmentRecord], rows: int = 0, weight: int = 0) -> bool:
    rows += sum(segment.live for segment in segments)
    weight += sum(segment.weight * segment.live // (segment.rows or 1) for segment in segments)
    return rows <= SEGMENT_ROWS and weight <= SEGMENT_WEIGHT


class Merger:
    """Each method takes the current manifest, and returns the one that it has stored."""

    def __init__(self, shadow: Shadow, entries: Entries, deadline: Deadline) -> None:
        self._shadow, self._entries, self._deadline = shadow, entries, deadline

    @staticmethod
    def is_due(manifest: Manifest) -> bool:
        if manifest.pending_count >= PENDING_ROWS or manifest.pending_bytes >= PENDING_BYTES:
            return True
        return any(segment.deleted * DEAD_SHARE > segment.rows for segment in manifest.segments)

    def merge_due(self, manifest: Manifest) -> Manifest:
        for place, segment in enumerate(manifest.segments):
            if segment.deleted * DEAD_SHARE > segment.rows:
                return self._merge_tier(manifest, place, place + 1)
        return self.flush(manifest)

    def flush(self, manifest: Manifest) -> Manifest:
        if not manifest.pending:
            return manifest
        return self._merge_tier(manifest, len(manifest.segments), len(manifest.segments) + 1)

    def optimize(self, manifest: Manifest) -> Manifest:
        """Make as few segments as the bounds allow, with no dead entries."""
        manifest = self.flush(manifest)
        start = 0
        while start < len(segments := manifest.segments):
            stop = start + 1
            while stop < len(segments) and _fit(segments[start : stop + 1]):
                stop += 1
            if stop > start + 1 or segments[start].deleted:
                manifest = self._merge(manifest, start, stop)
            start += 1
        self._shadow.delete_other_segments(segment.token for segment in manifest.segments)
        return manifest

    def rewrite(self, manifest: Manifest) -> Manifest:
        """Write each segment anew, in the table's present format."""
        for place in reversed(range(len(manifest.segments))):  # as an empty one is dropped
            manifest = self._merge(manifest, place, place + 1)
        return manifest

    def append(
        self, manifest: Manifest, rows: Iterable[Row], store: Callable[[list[Row], int], None]
    ) -> Manifest:
        """Index rows of (id, BLOB, ...) in new segments, calling `store(rows, batch)` for each.

        Nothing may be pending. The caller stores the manifest that is returned.
        """
        builder, page = Builder(), []
        for row in rows:
            builder.add(row[0], row[1])
            page.append(row)
            full = len(builder) >= SEGMENT_ROWS or builder.weight >= SEGMENT_WEIGHT
            if full or len(page) == _PAGE_ROWS:
                self._deadline.check()
                store(page, manifest.open_batch)
                page = []
            if full:
                manifest, builder = self._appended(manifest, builder), Builder()
        store(page, manifest.open_batch)
        return self._appended(manifest, builder) if len(builder) else manifest

    def merge_last_tier(self, manifest: Manifest) -> Manifest:
        """Keep many small appends from leaving many small segments."""
        stop = len(manifest.segments)
        start = self._tier_start(manifest, stop - 1, stop) if stop else 0
        return self._merge(manifest, start, stop) if start < stop - 1 else manifest

    def _appended(self, manifest: Manifest, builder: Builder) -> Manifest:
        record = self._write(builder, manifest.open_batch)
        return Manifest(new_token(), (*manifest.segments, record))

    def _tier_start(self, manifest: Manifest, start: int, stop: int) -> int:
        segments = manifest.segments
        extra = (manifest.pending_count, manifest.pending_bytes) if stop > len(segments) else (0, 0)
        while start and _fit(segments[start - 1 : stop], *extra):
            rows = extra[0] + sum(segment.live for segment in segments[start:stop])
            if rows and segments[start - 1].live >= TIER_RATIO * rows:
                break
            start -= 1
        return start

    def _merge_tier(self, manifest: Manifest, start: int, stop: int) -> Manifest:
        return self._merge(manifest, self._tier_start(manifest, start, stop), stop)

    def _merge(self, manifest: Manifest, start: int, stop: int) -> Manifest:
        """Merge segments[start:stop] into one. A `stop` past the end includes the pending rows."""
        old = manifest.segments[start:stop]
        with_pending = stop > len(manifest.segments)
        last_batch = manifest.open_batch if with_pending else old[-1].last_batch
        builder = Builder()
        for place in range(start, start + len(old)):
            self._entries.copy_segment(manifest, place, builder, self._deadline)
        if with_pending:
            add_rows(builder, self._entries.pending(manifest, self._deadline), self._deadline)
        record = self._write(builder, last_batch)
        segments = (*manifest.segments[:start], record, *manifest.segments[stop:])
        pending = (b"", 0) if with_pending else (manifest.pending, manifest.pending_bytes)
        manifest = Manifest(new_token(), segments, *pending)
        self._shadow.write_manifest(manifest)
        self._shadow.delete_segments(record.token for record in old)
        if with_pending:
            self._shadow.delete_pending_blobs()
        return manifest

    def _write(self, builder: Builder, last_batch: int) -> SegmentRecord:
        token = new_token()
        directory, trees, chunks = builder.finish(self._deadline.check)
        blocks: list[bytes] = []
        if self._shadow.format >= 3:
            directory, chunks, blocks = parts.finish(directory, chunks, self._deadline.check)
        for number, blob in enumerate([directory, *trees, *chunks, *blocks]):
            self._shadow.write_part(token, number, blob)
        index_bytes = sum(len(blob) + 4 for blob in (directory, *trees, *blocks))
        structure_bytes = sum(len(blob) + 4 for blob in chunks)
        sizes = builder.weight, index_bytes, structure_bytes
        return SegmentRecord(token, last_batch, len(builder), 0, *sizes)
