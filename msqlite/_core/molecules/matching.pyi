from array import array
from collections.abc import Callable

from msqlite._core.index.candidates import Candidates
from msqlite._core.jobs import Job
from msqlite._core.molecules.matcher import Program

class Matching(Job):
    def __init__(
        self,
        candidates: Candidates,
        fetch: Callable[[int], object],
        program: Program,
        traits: array[int],
        atomic_numbers: dict[str, int],
    ) -> None: ...
    def outcome(self) -> tuple[list[int], list[int]]: ...
