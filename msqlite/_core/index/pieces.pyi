from collections.abc import Callable, Container

from msqlite._core.index.segment import Segment

NO_MOLECULE: int

class Pieces:
    def __init__(
        self,
        segment: Segment,
        fetch: Callable[[int], object],
        elements: dict[str, int],
        loose: Container[str],
    ) -> None: ...
    @property
    def footprint(self) -> int: ...
    def largest(self) -> int: ...
    def ids_with(self, piece: int) -> set[int]: ...
    def ids_of_several(self) -> set[int]: ...
    def of_one_piece(self) -> bytes: ...
