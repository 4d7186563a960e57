"""Segments as a search sees them: stored and read on demand, or made in memory from a few rows."""

from collections.abc import Callable, Iterable
from typing import Protocol, TypeVar

from msqlite._collection.context import Cache
from msqlite._collection.deadline import Deadline
from msqlite._core.codecs.bits import DecodeError
from msqlite._core.index.builder import Builder
from msqlite._core.index.packing import Chunk
from msqlite._core.index.segment import Segment
from msqlite._core.index.subtrees import SubtreeBlock
from msqlite._core.index.tree import Tree
from msqlite._storage.host import Row
from msqlite._storage.manifest import SegmentRecord
from msqlite._storage.shadow import Shadow

Fetch = Callable[[int], Tree | Chunk | SubtreeBlock]
LiveIds = Callable[[list[int]], set[int]]


class _Sized(Protocol):
    @property
    def footprint(self) -> int: ...


Derived = TypeVar("Derived", bound=_Sized)
Make = Callable[[Segment, Fetch], Derived]


class View(Protocol):
    @property
    def live_ids(self) -> LiveIds | None:
        """A filter that drops the ids of deleted or replaced rows. None if all are live."""

    def open(self, deadline: Deadline) -> tuple[Segment, Fetch]: ...

    def make_room(self, part: int, size: int) -> bool:
        """Ask the cache to let a part grow to `size` bytes. Return whether it may."""

    def derived(self, part: str, make: Make[Derived], deadline: Deadline) -> Derived:
        """Return `make(segment, fetch)`, cached beside the segment's parts under a name."""


class NarrowedView:
    """A view that shows only the ids that `keep` returns."""

    def __init__(self, view: View, keep: Callable[[Iterable[int]], set[int]]) -> None:
        self._view, self._keep = view, keep
        self.open, self.derived, self.make_room = view.open, view.derived, view.make_room

    def live_ids(self, ids: list[int]) -> set[int]:
        return self._keep(self._view.live_ids(ids) if self._view.live_ids else ids)


class StoredView:
    def __init__(
        self, shadow: Shadow, cache: Cache | None, record: SegmentRecord, live_ids: LiveIds | None
    ) -> None:
        self._shadow, self._cache, self._record = shadow, cache, record
        self.live_ids = live_ids

    def open(self, deadline: Deadline) -> tuple[Segment, Fetch]:
        cache, token = self._cache, self._record.token
        cached = cache.segments.get(token) if cache else None
        segment = self._read_directory() if cached is None else cached

        def fetch(number: int) -> Tree | Chunk | SubtreeBlock:
            deadline.check()
            part = segment.open_part(number, self._shadow.read_part(token, number))
            if cache and cache.segments.get(token) is segment:
                segment.parts[number] = part
                cache.account(token, number, part.footprint)
            return part

        return segment, fetch

    def derived(self, part: str, make: Make[Derived], deadline: Deadline) -> Derived:
        segment, fetch = self.open(deadline)
        found: Derived | None = segment.parts.get(part)
        if found is None:
            found = make(segment, fetch)
            if self._cache and self._cache.segments.get(self._record.token) is segment:
                segment.parts[part] = found
                self._cache.account(self._record.token, part, found.footprint)
        return found

    def make_room(self, part: int, size: int) -> bool:
        return self._cache is not None and self._cache.grow(self._record.token, part, size)

    def _read_directory(self) -> Segment:
        segment = Segment(self._shadow.read_part(self._record.token, 0))
        if len(segment) != self._record.rows:
            raise DecodeError("a segment has the wrong number of rows")
        if self._cache:
            self._cache.segments[self._record.token] = segment
            self._cache.account(self._record.token, 0, segment.footprint)
        return segment


class MemoryView:
    live_ids = None

    def __init__(self, rows: Iterable[Row], deadline: Deadline) -> None:
        """Index rows of (id, BLOB)."""
        builder = Builder()
        add_rows(builder, rows, deadline)
        directory, trees, chunks = builder.finish(deadline.check)
        self.segment = Segment(directory)
        for number, blob in enumerate(trees + chunks, 1):
            self.segment.parts[number] = self.segment.open_part(number, blob)

    def open(self, deadline: Deadline) -> tuple[Segment, Fetch]:
        return self.segment, self.segment.parts.__getitem__

    def derived(self, part: str, make: Make[Derived], deadline: Deadline) -> Derived:
        return make(*self.open(deadline))

    def make_room(self, part: int, size: int) -> bool:
        return False


def add_rows(builder: Builder, rows: Iterable[Row], deadline: Deadline) -> None:
    for row_id, blob in rows:
        try:
            builder.add(row_id, blob or b"")
        except DecodeError as error:
            raise DecodeError(f"the graph of row {row_id} cannot be read, as {error}") from None
        if len(blob) > 2000 or not len(builder) % 256:
            deadline.check()
