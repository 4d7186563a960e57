from collections.abc import Callable, Container

from msqlite._core.index.segment import Segment

NO_MOLECULE: int
ONE_ATOM: int

class ComponentIndex:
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
    def ids_with(self, component: int) -> set[int]: ...
    def entries(self) -> tuple[bytes, bytes]: ...
