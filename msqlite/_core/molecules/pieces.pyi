from collections.abc import Iterable, Sequence

class Pieces:
    def __init__(
        self, labels: Sequence[int], bonds: Iterable[tuple[int, int, int, bool]]
    ) -> None: ...
    def key(self, root: int, cut_off: int = -1) -> int: ...
