"""A collection that follows a column of an ordinary table, which other programs write."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from msqlite._collection.collection import Collection
from msqlite._collection.context import Context
from msqlite._collection.guard import Guard
from msqlite._collection.merging import Merger
from msqlite._collection.views import Fetch, MemoryView, View
from msqlite._core.segment import Segment
from msqlite._errors import CorruptError, GraphError, UsageError
from msqlite._graphs.values import graph_blob
from msqlite._storage.content import HIGHEST_ID, LOWEST_ID
from msqlite._storage.host import Row, Value, qualify, quote
from msqlite._storage.manifest import Manifest
from msqlite._storage.source import Names, Source

LOG_ROWS = 64  # a search folds a log of this length into the index, if it may write
_PAGE_ROWS = 1000


def _blob_or_none(value: Value) -> bytes | None:
    try:
        return graph_blob(value)
    except GraphError:
        return None


def _readable(rows: Iterable[Row]) -> Iterator[Row]:
    return ((row_id, blob) for row_id, value in rows if (blob := _blob_or_none(value)))


class _UnchangedView:
    """A view, less the rows that have changed in the source since they were indexed."""

    def __init__(self, view: View, source: Source, names: Names) -> None:
        self._view = view
        self._unchanged = partial(source.unchanged_ids, names)

    def open(self, guard: Guard) -> tuple[Segment, Fetch]:
        return self._view.open(guard)

    def live_ids(self, ids: list[int]) -> set[int]:
        return self._unchanged(self._view.live_ids(ids) if self._view.live_ids else ids)


class Registry(Collection):
    """Holds each readable structure's BLOB. Rows in the log are read from the source instead."""

    def __init__(self, context: Context, schema: str, name: str, table: str, column: str) -> None:
        super().__init__(context, schema, name, ())
        self._source = Source(self.shadow, table, column)
        self._logged: tuple[list[Row], MemoryView] | None = None
        self._parsed: dict[Value, bytes | None] = {}

    @property
    def version(self) -> int:
        return self.changes + self.context.host.total_changes()

    def create(self) -> None:
        names = self._source.declared_names()
        super().create()
        self._source.attach(self.shadow.name, names)
        self.shadow.write_manifest(self._index_again(self._merger(), self.shadow.read_manifest()))

    def rename(self, name: str) -> None:
        self._source.rename(name)
        super().rename(name)

    def drop(self) -> None:
        self._source.detach()
        super().drop()

    def refuse_direct_writes(self) -> None:
        raise UsageError(
            f"{quote(self.shadow.name)} follows {quote(self._source.names().table)}: "
            "write to that table instead"
        )

    def scan(self, columns: Sequence[int], low: int, high: int) -> Generator[Row, None, None]:
        for row_id, value, indexed in self._source.classified_rows(self._source.names(), low, high):
            if indexed or _blob_or_none(value):
                yield row_id, value

    def row(self, columns: Sequence[int], row_id: int) -> Row | None:
        return next(self.scan(columns, row_id, row_id), None)

    def blobs(self, ids: Iterable[int]) -> Iterator[Row]:
        names, wanted = self._source.names(), set(ids)
        unchanged = self._source.unchanged_ids(names, wanted)
        yield from self.content.blobs(unchanged)
        yield from _readable(self._source.rows(names, wanted - unchanged))

    def views(self, guard: Guard) -> list[View]:
        names = self._source.names()
        views: list[View] = [_UnchangedView(v, self._source, names) for v in super().views(guard)]
        if rows := self._source.logged_rows(names):
            views.append(self._logged_view(rows, guard))
        return views

    def _logged_view(self, rows: list[Row], guard: Guard) -> MemoryView:
        if self._logged is None or self._logged[0] != rows:
            # Parsing is kept as it goes, so that a search that times out helps the next.
            for _, value in rows:
                if value not in self._parsed:
                    guard.check()
                    self._parsed[value] = _blob_or_none(value)
            self._parsed = {value: self._parsed[value] for _, value in rows}
            blobs = [(row_id, blob) for row_id, value in rows if (blob := self._parsed[value])]
            self._logged = rows, MemoryView(blobs, guard)
        return self._logged[1]

    def catch_up(self) -> None:
        """Fold a long log in, as one statement of its own. A busy database is no error."""
        host = self.context.host
        if host.may_write_unasked(self.shadow.schema):
            with suppress(host.failure):
                if len(self._source.logged_ids(LOG_ROWS)) == LOG_ROWS:
                    table = qualify(self.shadow.schema, self.shadow.name)
                    host.run_once(f"INSERT INTO {table}({quote(self.shadow.name)}) VALUES ('sync')")

    def sync(self) -> None:
        names = self._source.names()
        while ids := self._source.logged_ids(_PAGE_ROWS):
            blobs: dict[int, bytes] = dict(_readable(list(self._source.rows(names, ids))))
            for row_id in ids:
                if row_id in blobs:
                    self.write(None, row_id, blobs[row_id], [blobs[row_id]])
                else:
                    self.delete(row_id)
            self._source.clear_log(ids)
        self._logged, self._parsed = None, {}

    def optimize(self) -> None:
        self.sync()
        for row_id in self._source.vanished_ids(self._source.names()):
            self.delete(row_id)
        super().optimize()

    def rebuild(self) -> None:
        try:
            names = self._source.names()
        except CorruptError:
            names = self._source.declared_names()
        self.shadow.refuse_newer_format()
        self.shadow.create(self.types, repair=True)  # first, so that a failure cannot pass unseen
        self._source.attach(self.shadow.name, names, repair=True)
        super().rebuild()

    def _index_again(self, merger: Merger, empty: Manifest) -> Manifest:
        self.content.clear()
        self._source.clear_log(self._source.logged_ids())
        rows = _readable(self._source.rows(self._source.names()))
        return merger.append(empty, ((i, blob, [blob]) for i, blob in rows), self.content.put_many)

    def stale_rows(self) -> Iterator[int]:
        logged = set(self._source.logged_ids())
        for row_id, value in self._source.rows(self._source.names()):
            stored = dict(self.content.blobs([row_id])).get(row_id)
            if row_id not in logged and stored != _blob_or_none(value):
                yield row_id

    def source_names(self) -> Names:
        return self._source.names()

    def unindexed(self) -> list[Row]:
        """List the id of each row that searches leave out, with the reason."""
        found = []
        rows = self._source.classified_rows(self._source.names(), LOWEST_ID, HIGHEST_ID)
        for row_id, value, indexed in rows:
            if value is None:
                found.append((row_id, "the structure is NULL"))
            elif not indexed:
                try:
                    graph_blob(value)
                except GraphError as error:
                    found.append((row_id, str(error)))
        return found

    def info(self) -> dict[str, Value]:
        names = self._source.names()
        return super().info() | {
            "graphs": sum(1 for _ in self.scan((), LOWEST_ID, HIGHEST_ID)),
            "source": names.table,
            "column": names.column,
            "logged": len(self._source.logged_ids()),
        }
