from collections.abc import Callable

from msqlite._core.index.candidates import Candidates
from msqlite._core.jobs import Job

class TreeFilter(Job):
    def __init__(
        self,
        like: Candidates,
        tau: int,
        fetch: Callable[[int], object],
        own_ids: list[int] | None = ...,
        span: int = ...,
        band: tuple[int, int] | None = ...,
        most: int = ...,
        limits: list[int] | None = ...,
    ) -> None: ...
    @property
    def next_bound(self) -> int: ...
    def decode_hot_trees(
        self,
        make_room: Callable[[int, int], bool],
        poll: Callable[[], object],
        min_scans: int = ...,
    ) -> None: ...
    @property
    def region_rows(self) -> int: ...
    def count_survivors(self, poll: Callable[[], object]) -> list[int]: ...
    def candidates(self) -> Candidates: ...
