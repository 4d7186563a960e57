from collections.abc import Sequence

class Program:
    def __init__(self, steps: Sequence[tuple[object, ...]]) -> None: ...
