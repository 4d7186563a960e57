"""One table's rows and index, kept in step. All state is in the shadow tables."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from functools import partial
from itertools import count

from msqlite._collection.context import Context
from msqlite._collection.guard import Guard
from msqlite._collection.merging import Merger
from msqlite._collection.views import LiveIds, MemoryView, Portion, StoredView, View
from msqlite._core.codecs.bits import DecodeError
from msqlite._errors import CorruptError, GraphError, UsageError
from msqlite._storage.content import HIGHEST_ID, Content, Order
from msqlite._storage.host import Row, Value, quote
from msqlite._storage.manifest import Manifest, new_token
from msqlite._storage.shadow import FORMAT, Shadow
from msqlite._values.forms import graph_blob


class Collection:
    """A row's `values` are its graph, then the user's columns.

    An index entry stands for its row for as long as the row is in one of that segment's batches.
    So a write changes the manifest first, which is harmless alone, and then the row.
    """

    def __init__(self, context: Context, schema: str, name: str, types: Sequence[str]) -> None:
        self.context = context
        self.types = types
        self.shadow = Shadow(context.host, schema, name)
        self.content = Content(self.shadow, len(types))
        self.changes = 0
        self.readers: list[Callable[[], None]] = []  # each is called before a change
        self._viewed: Manifest | None = None
        self._viewed_at: int | None = None
        self._views: list[View] = []

    @property
    def version(self) -> int:
        """A number that changes whenever this connection may have changed the rows."""
        return self.changes

    def begin_change(self) -> None:
        for reader in self.readers:
            reader()
        self.changes += 1

    def create(self) -> None:
        self.shadow.create(self.types)

    def rename(self, name: str) -> None:
        self.begin_change()
        self.shadow.rename(name)

    def drop(self) -> None:
        self.shadow.drop()
        self._forget_segments(Manifest(0))

    def scan(self, columns: Sequence[int], low: int, high: int) -> Generator[Row, None, None]:
        """Yield the id and some values of each row in a range, in order."""
        return self.content.scan(columns, low, high)

    def row(self, columns: Sequence[int], row_id: int) -> Row | None:
        return self.content.row(columns, row_id)

    def blobs(self, ids: Iterable[int]) -> Iterator[Row]:
        """Yield the (id, BLOB) of those rows that exist."""
        return self.content.blobs(ids)

    def ordered(self, ids: Iterable[int], order: Order) -> list[int]:
        return self.content.ordered(ids, order)

    def portions(self, guard: Guard) -> list[Portion]:
        """As `views`, for a reader that outlasts statements. Only `begin_change` outdates them."""
        return [Portion(view, self.content.blobs) for view in self.views(guard)]

    def views(self, guard: Guard) -> list[View]:
        """List what a search must cover, so that it meets each row once."""
        version = self.context.host.data_version(self.shadow.schema)
        if version is not None and version == self._viewed_at:
            return self._views
        manifest = self.shadow.read_manifest()
        if manifest is not self._viewed:
            views: list[View] = [
                StoredView(self.shadow, self.context.cache, record, self._live_ids(manifest, place))
                for place, record in enumerate(manifest.segments)
                if record.rows
            ]
            if manifest.pending:
                views.append(MemoryView(self._pending_rows(manifest), guard))
            self._forget_segments(manifest)
            self._viewed, self._views = manifest, views
        self._viewed_at = version
        return self._views

    def _live_ids(self, manifest: Manifest, place: int) -> LiveIds | None:
        record = manifest.segments[place]
        if not record.deleted:
            return None
        first = manifest.first_batch(place)
        return partial(self.content.ids_in_batches, first=first, last=record.last_batch)

    def _pending_rows(self, manifest: Manifest) -> Iterator[Row]:
        return self.content.blobs(manifest.pending_ids(), manifest.open_batch)

    def _forget_segments(self, manifest: Manifest) -> None:
        kept = {record.token for record in manifest.segments}
        for record in self._viewed.segments if self._viewed else ():
            if record.token not in kept:
                self.context.cache.forget(record.token)

    def refuse_direct_writes(self) -> None:
        """Raise if the rows are not the user's to change. These are."""

    def write(self, old_id: int | None, row_id: int, blob: bytes, values: Sequence[Value]) -> None:
        """Insert a row, or change the one at `old_id`. Any row at `row_id` is replaced."""
        manifest = self._manifest_for_writing()
        for replaced in {row_id, row_id if old_id is None else old_id}:
            if (batch := self.content.batch_of(replaced)) is not None:
                manifest = manifest.without_row(batch)
        self.shadow.write_manifest(manifest.with_row(row_id, len(blob)))
        if old_id is None or old_id == row_id:
            self.content.put(row_id, manifest.open_batch, blob, values)
        else:
            self.content.move(old_id, row_id, manifest.open_batch, blob, values)

    def append(self, blob: bytes, values: Sequence[Value]) -> int:
        """Insert a row under a new id, and return that."""
        manifest, row_id = self._manifest_for_writing(), self.content.unused_id()
        self.shadow.write_manifest(manifest.with_row(row_id, len(blob)))
        self.content.put(row_id, manifest.open_batch, blob, values)
        return row_id

    def delete(self, row_id: int) -> None:
        if (batch := self.content.batch_of(row_id)) is not None:
            self.shadow.write_manifest(self._manifest_for_writing().without_row(batch))
            self.content.delete(row_id)

    def _manifest_for_writing(self) -> Manifest:
        """Merge before the row is written, so that a failed merge leaves it unwritten."""
        self.begin_change()
        manifest = self.shadow.read_manifest()
        while Merger.is_due(manifest):
            manifest = self._merger().tidy(manifest)
        return manifest

    def _merger(self) -> Merger:
        return Merger(self.shadow, self.content, self.context.untimed_guard())

    def load(self, rows: Iterable[tuple[bytes, Sequence[Value]]]) -> None:
        """Append rows of (BLOB, values) straight to segments, inside the caller's savepoint."""
        self.refuse_direct_writes()
        first = self.content.highest_id() + 1
        if first > HIGHEST_ID - 2**40:
            for blob, values in rows:
                self.append(blob, values)
            return
        self.load_numbered((row_id, *row) for row_id, row in zip(count(first), rows))

    def load_numbered(self, rows: Iterable[Row]) -> None:
        """As `load`, for rows of (id, BLOB, values) whose ids are not in use."""
        merger = self._merger()
        manifest = merger.flush(self._manifest_for_writing())
        manifest = merger.append(manifest, rows, self.content.put_many)
        self.shadow.write_manifest(manifest)
        merger.merge_last_tier(manifest)

    def optimize(self) -> None:
        self.begin_change()
        self._merger().optimize(self.shadow.read_manifest())

    def sync(self) -> None:
        raise UsageError(
            f"{quote(self.shadow.name)} indexes no other table, so has nothing to sync"
        )

    def rebuild(self) -> None:
        """Make the index anew from the rows. Until it ends, the table reads as corrupt."""
        self.begin_change()
        self.shadow.refuse_newer_format()
        self.shadow.create(self.types, repair=True)
        self.shadow.write_manifest(self._index_again(self._merger(), Manifest(new_token())))

    def _index_again(self, merger: Merger, empty: Manifest) -> Manifest:
        rows = (
            (row_id, self._repaired_blob(row_id, value, blob), value)
            for row_id, value, blob in self.content.all_graphs()
        )
        return merger.append(empty, rows, self.content.repack)

    def _repaired_blob(self, row_id: int, value: Value, stored: Value) -> bytes:
        try:
            return graph_blob(value)
        except GraphError as error:
            try:
                return graph_blob(stored)  # another RDKit may once have read the text
            except GraphError:
                raise CorruptError(
                    f"row {row_id} of {quote(self.shadow.name)} is corrupt: {error}. Update or "
                    f"delete it in {quote(self.shadow.name + '_content')}, and run rebuild again"
                ) from None

    def misread_rows(self) -> Iterator[tuple[int, str | None]]:
        """Yield each row whose value now gives another graph, or none and then why."""
        for row_id, value, blob in self.content.all_graphs():
            try:
                if graph_blob(value) != blob:
                    yield row_id, None
            except GraphError as error:
                self._repaired_blob(row_id, value, blob)
                yield row_id, str(error)

    def info(self) -> dict[str, Value]:
        manifest = self.shadow.read_manifest()
        segments = manifest.segments
        pending = sum(1 for _ in self._pending_rows(manifest))
        return {
            "format": FORMAT,
            "graphs": pending + sum(segment.live for segment in segments),
            "pending": pending,
            "segments": sum(segment.rows > 0 for segment in segments),
            "deleted": sum(segment.deleted for segment in segments),
            "index_bytes": sum(segment.index_bytes for segment in segments),
            "structure_bytes": sum(segment.structure_bytes for segment in segments),
            "rdkit": self.shadow.setting("rdkit"),
        }

    def damage(self, error: DecodeError) -> CorruptError:
        return self.shadow.damage(str(error))
