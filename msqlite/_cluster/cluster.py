"""The public API of a sharded collection."""

from collections.abc import Callable, Iterable, Iterator
from types import EllipsisType
from typing import Any, Self

from msqlite._api.importing import Importer, ImportReport, Path, paths_of
from msqlite._api.neighbours import Nearest, gathered, numbered, read_queries, whole_top
from msqlite._api.searching import Hits, Pair, hits_of, join_request
from msqlite._errors import UsageError
from msqlite._files.reading.records import Options
from msqlite._forking import FORK_LOCK


class Cluster:
    """A folder of shards, and the Dask workers that serve it.

    `scheduler` is an address or a `distributed.Client`. Without one, a local cluster starts on
    127.0.0.1 when it is first needed, and runs until `close()`.
    """

    def __init__(
        self, folder: Path, scheduler: Any = None, *, timeout_ms: int | None = None
    ) -> None:
        with FORK_LOCK:
            from msqlite._cluster.engine import Engine  # Dask is an extra

        self._engine = Engine(folder, scheduler, timeout_ms)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._engine.close()

    def import_file(
        self, path: Path | Iterable[Path], shards: int, *, strict: bool = False, **options: Any
    ) -> ImportReport:
        """Make the collection from one or more files, with `msqlite.import_file`'s keywords."""
        return self._engine.build(Importer(paths_of(path), Options(**options), strict), shards)

    def search(
        self,
        query: object,
        within: float | EllipsisType | None = ...,
        top: int | None = None,
        *,
        costs: object = None,
        keep: object = None,
        where: str | None = None,
        params: object = None,
    ) -> Hits:
        """As `msqlite.search`, but that `where` is refused."""
        _refuse_condition(where, params)
        return hits_of(self._engine.read_query(query, costs, keep), self._engine.find, within, top)

    def nearest(
        self,
        queries: Iterable[object] | None = None,
        top: int = 10,
        within: float | None = None,
        *,
        where: str | None = None,
        params: object = None,
        progress: Callable[[float], None] | None = None,
        costs: object = None,
        keep: object = None,
    ) -> Nearest:
        """As `msqlite.nearest`, but that `where` is refused."""
        _refuse_condition(where, params)
        request, top = join_request(within, costs, keep), whole_top(top)
        if queries is None:
            return gathered(self._engine.answers_of_rows(request, top, progress), top, "row {}")
        parsed = read_queries(queries, self._engine.read_query, request)
        found = self._engine.answers(parsed, request.within, top)
        return gathered(numbered(found, len(parsed), progress), top, "queries[{}]")

    def join(
        self,
        within: float | None,
        *,
        progress: Callable[[float], None] | None = None,
        costs: object = None,
        keep: object = None,
    ) -> Iterator[Pair]:
        """As `msqlite.join` on one table."""
        rows = self._engine.pairs(join_request(within, costs, keep), progress)
        return (Pair(*row[:3]) for row in rows)


def _refuse_condition(where: object, params: object) -> None:
    if where is not None or params is not None:
        raise UsageError("where does not work on shards: import into one file")
