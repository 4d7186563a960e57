from collections.abc import Callable

from msqlite._core.verifier.query import Query

MAX_DISTANCE: int

def compare(
    query: Query, blob: bytes, limit: int, poll: Callable[[], object], with_mapping: bool = ...
) -> tuple[int, list[int | None]] | None: ...
