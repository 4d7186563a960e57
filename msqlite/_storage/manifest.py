"""The record that lists a table's segments and pending rows. One write replaces all of it."""

import os
import struct
from functools import lru_cache
from typing import NamedTuple

from msqlite._core.codecs.bits import DecodeError

_HEADER = struct.Struct("<qII")
_SEGMENT = struct.Struct("<qqIIQQQ")
_ID = struct.Struct("<q")


def new_token() -> int:
    """Return a random id for a state, as a cache key. A counter would repeat after a rollback."""
    return int.from_bytes(os.urandom(8)) >> 1 | 1


class SegmentRecord(NamedTuple):
    token: int
    last_batch: int  # it indexes the batches after the previous segment's, up to this one
    rows: int
    deleted: int  # an upper bound on the rows that have since been deleted or replaced
    weight: int
    index_bytes: int
    structure_bytes: int

    @property
    def live(self) -> int:
        return max(0, self.rows - self.deleted)


@lru_cache(maxsize=1)  # inserts leave the segments as they are
def _packed(segments: tuple[SegmentRecord, ...]) -> bytes:
    return b"".join([_SEGMENT.pack(*record) for record in segments])


class Manifest(NamedTuple):
    token: int
    segments: tuple[SegmentRecord, ...] = ()
    pending: bytes = b""  # the ids written in the open batch; some may be gone again
    pending_bytes: int = 0

    @property
    def open_batch(self) -> int:
        return self.first_batch(len(self.segments))

    @property
    def pending_count(self) -> int:
        return len(self.pending) // _ID.size

    def first_batch(self, place: int) -> int:
        return self.segments[place - 1].last_batch + 1 if place else 1

    def batches(self, place: int) -> tuple[int, int]:
        return self.first_batch(place), self.segments[place].last_batch

    def place_of(self, batch: int) -> int:
        """Return the position of a batch's segment; len(segments) for the pending rows."""
        for place, segment in enumerate(self.segments):
            if batch <= segment.last_batch:
                return place
        return len(self.segments)

    def pending_ids(self) -> set[int]:
        return {row_id for (row_id,) in _ID.iter_unpack(self.pending)}

    def with_row(self, row_id: int, size: int) -> "Manifest":
        pending = self.pending + _ID.pack(row_id)
        return Manifest(new_token(), self.segments, pending, self.pending_bytes + size)

    def without_row(self, batch: int) -> "Manifest":
        segments = self.segments
        if (place := self.place_of(batch)) < len(segments):
            token, last_batch, rows, deleted, *sizes = segments[place]
            record = SegmentRecord(token, last_batch, rows, deleted + 1, *sizes)
            segments = (*segments[:place], record, *segments[place + 1 :])
        return Manifest(new_token(), segments, self.pending, self.pending_bytes)

    def encode(self) -> bytes:
        header = _HEADER.pack(self.token, self.pending_bytes, len(self.segments))
        return header + _packed(self.segments) + self.pending

    @staticmethod
    def decode(blob: bytes) -> "Manifest":
        if len(blob) < _HEADER.size:
            raise DecodeError("it ends early")
        token, pending_bytes, count = _HEADER.unpack_from(blob)
        end = _HEADER.size + count * _SEGMENT.size
        if end > len(blob) or (len(blob) - end) % _ID.size:
            raise DecodeError("it has the wrong size")
        segments = tuple(map(SegmentRecord._make, _SEGMENT.iter_unpack(blob[_HEADER.size : end])))
        manifest = Manifest(token, segments, blob[end:], pending_bytes)
        for place, segment in enumerate(segments):
            if not manifest.first_batch(place) <= segment.last_batch < 2**62:
                raise DecodeError("its segments are out of order")
        if max([pending_bytes, *(segment.deleted for segment in segments)]) >= 2**31:
            raise DecodeError("a count is out of range")
        return manifest
