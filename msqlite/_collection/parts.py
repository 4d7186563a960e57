"""Turns what the core's Builder makes into the parts of a segment of format 3."""

from collections.abc import Callable

from msqlite._core.index.deflating import deflated
from msqlite._core.index.segment import CHUNKS, SUBTREES, Segment, directory_entry
from msqlite._core.sweep.writer import subtree_blocks

# A smaller segment is soon merged again, and is quick to search with no sweep.
LARGE_SEGMENT_ROWS = 4097
BLOCK_SUBTREES = 1 << 16


def finish(
    directory: bytes, chunks: list[bytes], poll: Callable[[], object]
) -> tuple[bytes, list[bytes], list[bytes]]:
    """Return the directory, the chunks and the blocks of subtrees, as they are stored."""
    segment = Segment(directory)
    if len(segment) < LARGE_SEGMENT_ROWS:
        return directory, chunks, []
    numbers, stored = segment.kinds[CHUNKS], []
    blocks = subtree_blocks(segment, map(segment.open_part, numbers, chunks), poll, BLOCK_SUBTREES)
    for chunk in map(segment.open_part, numbers, chunks):
        poll()
        stored.append(deflated(chunk))
    return directory + directory_entry(SUBTREES, len(blocks)), stored, blocks
