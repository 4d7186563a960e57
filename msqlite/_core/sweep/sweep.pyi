from collections.abc import Callable, Iterable, Sequence

from msqlite._core.index.candidates import Candidates
from msqlite._core.index.segment import Segment
from msqlite._core.jobs import Job
from msqlite._core.verifier.query import PreparedQuery

class Sweep:
    def __init__(
        self,
        segment: Segment,
        query: PreparedQuery,
        fetch: Callable[[int], object],
        given: Iterable[int] = ...,
    ) -> None: ...
    @property
    def next_bound(self) -> int: ...
    def fix_multipliers(self, values: Sequence[float]) -> None: ...

class Round(Job):
    def __init__(self, sweep: Sweep, radius: int) -> None: ...
    def candidates(self) -> Candidates: ...
