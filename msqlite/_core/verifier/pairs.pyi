from collections.abc import Callable, Iterable

from msqlite._core.jobs import Job
from msqlite._core.verifier.query import Query

def compare(
    query: Query,
    blob: bytes,
    limit: int,
    poll: Callable[[], object],
    with_mapping: bool = ...,
    most_steps: int | None = ...,
) -> tuple[int, list[int | None]] | None: ...
def bracket(
    query: Query, blob: bytes, poll: Callable[[], object], stop: type[Exception]
) -> tuple[int, int | None, list[int | None] | None] | None: ...

class PairOverdue(Exception): ...

class Tile(Job):
    def __init__(
        self,
        queries: Iterable[Query],
        blobs: Iterable[bytes],
        limit: int,
        upward: bool,
        seconds: float,
        keeps_bounds: bool,
    ) -> None: ...
    @property
    def share_begun(self) -> float: ...
    def bounds(self) -> tuple[bytes, bytes]: ...
