from collections.abc import Callable

from msqlite._core.candidates import Candidates
from msqlite._core.jobs import Job
from msqlite._core.packing import Chunk
from msqlite._core.query import Query
from msqlite._core.segment import Segment
from msqlite._core.tree import Tree

class Filtering(Job):
    def __init__(
        self,
        segment: Segment,
        queries: list[Query],
        tau: int,
        fetch: Callable[[int], Tree | Chunk],
        upward: list[int] | None = ...,
        span: int = ...,
    ) -> None: ...
    @property
    def region_rows(self) -> int: ...
    def count_survivors(self, poll: Callable[[], object]) -> list[int]: ...
    def candidates(self) -> Candidates: ...
