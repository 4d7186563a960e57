from collections.abc import Callable, Iterable

from msqlite._core.index.segment import Segment

def subtree_blocks(
    segment: Segment, chunks: Iterable[object], poll: Callable[[], object], most_subtrees: int = ...
) -> list[bytes]: ...
