from collections.abc import Callable

from msqlite._core.index.candidates import Candidates
from msqlite._core.jobs import Job
from msqlite._core.search.cutoffs import Cutoffs

class Verification(Job):
    def __init__(
        self,
        source: Candidates,
        first: int,
        limit: int,
        fetch: Callable[[int], object],
        horizon: int | None = ...,
        cutoffs: Cutoffs | None = ...,
    ) -> None: ...
    def __len__(self) -> int: ...
    @property
    def searched(self) -> int: ...
    def hits(self) -> list[tuple[int, int, int]]: ...
