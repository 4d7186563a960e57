"""A collection that follows a column of an ordinary table, which other programs write."""

from collections.abc import Generator, Iterable, Iterator, Sequence

from msqlite._collection.backlog import PAGE_ROWS, Backlog, Changes, blob_or_none, refusal_of_known
from msqlite._collection.collection import Collection
from msqlite._collection.context import Context
from msqlite._collection.guard import Guard
from msqlite._collection.merging import Merger
from msqlite._collection.views import NarrowedView, Portion, View
from msqlite._errors import GraphError, TimeLimitError, UsageError
from msqlite._storage.content import HIGHEST_ID, LOWEST_ID, Order
from msqlite._storage.following import Followed, Following, Trust
from msqlite._storage.host import Row, Value, quote
from msqlite._storage.manifest import Manifest
from msqlite._storage.source import Source, fingerprint
from msqlite._storage.triggers import Names
from msqlite._values.forms import graph_blob


def _entries(rows: Iterable[Row]) -> Iterator[Row]:
    """Turn the readable ones among rows of (id, value) into (id, BLOB, what is stored with it)."""
    for row_id, value in rows:
        if blob := blob_or_none(value):
            yield row_id, blob, [fingerprint(value)]


class Follower(Collection):
    """Holds each readable structure's BLOB. Changed rows are read from the source instead."""

    def __init__(self, context: Context, schema: str, name: str, table: str, column: str) -> None:
        super().__init__(context, schema, name, ())
        self.following = Following(self.shadow, table, column)
        self._triggers = self.following.triggers
        self._source = Source(self.shadow)
        self._backlog = Backlog(self._source)

    @property
    def version(self) -> int:
        return self.changes + self.context.host.total_changes()

    def source_names(self) -> Names:
        return self.following.current().names

    def create(self) -> None:
        names = self.following.declared_names()
        super().create()
        self._source.create_log()
        self._attach(names)
        self.shadow.write_manifest(self._index_again(self._merger(), self.shadow.read_manifest()))
        self.following.seal()

    def _attach(self, names: Names) -> None:
        self._triggers.attach(self.shadow.name, names)
        self._triggers.fence(names)
        self.following.remember(names)

    def rename(self, name: str) -> None:
        self.begin_change()
        found = self._triggers.inspect()
        names = found.names if found else self.source_names()
        self._source.rename_log(name)
        self._triggers.attach(name, names)
        self.following.remember(names)
        super().rename(name)

    def drop(self) -> None:
        self._triggers.detach()
        self._source.drop_log()
        super().drop()

    def refuse_direct_writes(self) -> None:
        raise UsageError(
            f"{quote(self.shadow.name)} follows {quote(self.source_names().table)}: "
            "write to that table instead"
        )

    def scan(self, columns: Sequence[int], low: int, high: int) -> Generator[Row, None, None]:
        names, trust, _ = self.following.current()
        for row in self._source.pairings(names, low, high):
            if self._backlog.current_blob(row, trust):
                yield row.id, row.value

    def row(self, columns: Sequence[int], row_id: int) -> Row | None:
        return next(self.scan(columns, row_id, row_id), None)

    def blobs(self, ids: Iterable[int]) -> Iterator[Row]:
        names, trust, _ = self.following.current()
        for row in self._source.pairings_of(names, ids):
            if blob := self._backlog.current_blob(row, trust):
                yield row.id, blob

    def ordered(self, ids: Iterable[int], order: Order) -> list[int]:
        return self._source.ordered(self.source_names(), ids, self.content.order_by(order))

    def views(self, guard: Guard) -> list[View]:
        followed = self.following.current()
        changes = self._changes(followed, guard)

        def unchanged(ids: Iterable[int]) -> set[int]:
            return self._source.existing_ids(followed.names, set(ids) - changes.ids)

        stored: list[View] = [NarrowedView(view, unchanged) for view in super().views(guard)]
        # Reading the changed rows has shown that they exist.
        return stored + [portion.view for portion in changes.portions]

    def portions(self, guard: Guard) -> list[Portion]:
        followed = self.following.current()
        changes = self._changes(followed, guard)
        gone = changes.ids.union(self._source.vanished_ids(followed.names))
        stored = [
            Portion(NarrowedView(view, lambda ids: set(ids) - gone), self.content.blobs)
            for view in super().views(guard)
        ]
        return stored + changes.portions

    def _changes(self, followed: Followed, guard: Guard) -> Changes:
        try:
            version = self.context.host.data_version(self.shadow.schema)
            return self._backlog.changes(followed, version, guard)
        except TimeLimitError:
            index = quote(self.shadow.name)
            raise guard.overdue(
                f"{index} is far behind its table. Bring it up to date with "
                f"INSERT INTO {index}({index}) VALUES ('sync') or msqlite index"
            ) from None

    def sync(self) -> None:
        self._catch_up(Trust.FULL)

    def optimize(self) -> None:
        self._catch_up(Trust.FROM_NOW)
        for row_id in self._source.vanished_ids(self.source_names()):
            self.delete(row_id)
        super().optimize()

    def _catch_up(self, most: Trust) -> None:
        """Fold every change in, believing the log no further than `most`."""
        followed = self.following.current()
        if self.shadow.setting("seal") is None:  # then the index has no fingerprints either
            self.rebuild()
            return
        if followed.trust is Trust.FULL:
            followed = followed._replace(trust=most)
        self._source.log(self._backlog.unlogged_ids(followed, None, self.context.untimed_guard()))
        while ids := self._source.logged_ids(LOWEST_ID, PAGE_ROWS):
            rows = _entries(list(self._source.rows(followed.names, ids)))
            entries = {row_id: rest for row_id, *rest in rows}
            pairings = self._source.pairings_of(followed.names, set(ids) - entries.keys())
            known = {row.id for row in pairings if refusal_of_known(row)}
            for row_id in sorted(set(ids) - known):
                if row_id in entries:
                    self.write(None, row_id, *entries[row_id])
                else:
                    self.delete(row_id)
            self._source.clear_log(ids)
        if followed.trust is Trust.NONE:
            self._attach(followed.names)
        if followed.trust is not Trust.FULL:
            self.following.seal()
        self._backlog.forget()

    def rebuild(self) -> None:
        names = self.following.names_to_rebuild()
        self.begin_change()
        self.shadow.refuse_newer_format()
        self.shadow.create(self.types, repair=True)  # first, so that a failure cannot pass unseen
        self._source.create_log(repair=True)
        self._attach(names)
        super().rebuild()
        self.following.seal()
        self._backlog.forget()

    def _index_again(self, merger: Merger, empty: Manifest) -> Manifest:
        def entries() -> Iterator[Row]:
            for row in self._source.pairings(self.source_names()):
                if blob := blob_or_none(row.value) or (row.blob if refusal_of_known(row) else None):
                    yield row.id, blob, [fingerprint(row.value)]

        self.content.move_to_batch(0)
        manifest = merger.append(empty, entries(), self.content.put_many)
        self.content.delete_batch(0)
        self._source.clear_log()
        return manifest

    def misread_rows(self) -> Iterator[tuple[int, str | None]]:
        followed = self.following.current()
        changed = self._changes(followed, self.context.untimed_guard()).ids
        for row in self._source.pairings(followed.names):
            if row.id not in changed and row.blob != (blob := blob_or_none(row.value)):
                yield row.id, None if blob else refusal_of_known(row)

    def unindexed(self) -> list[Row]:
        """List the id of each row that searches leave out, with the reason."""
        names, trust, _ = self.following.current()
        found = []
        for row in self._source.pairings(names):
            if row.value is None:
                found.append((row.id, "the structure is NULL"))
            elif not self._backlog.current_blob(row, trust):
                try:
                    graph_blob(row.value)
                except GraphError as error:
                    found.append((row.id, str(error)))
        return found

    def info(self) -> dict[str, Value]:
        names = self.source_names()
        return super().info() | {
            "graphs": sum(1 for _ in self.scan((), LOWEST_ID, HIGHEST_ID)),
            "source": names.table,
            "column": names.column,
            "logged": self._source.logged_count(),
        }
