from collections.abc import Iterable, Sequence

from msqlite._core.index.candidates import Candidates

class KnownPairs:
    def add(self, row_id: int, hits: Iterable[tuple[int, int]], reach: int) -> None: ...
    def apply(self, own_ids: Sequence[int], candidates: Candidates) -> None: ...
