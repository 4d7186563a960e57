"""The rows of a followed table that its index does not have as they are, found by reading alone."""

from collections.abc import Callable, Container, Iterable, Iterator
from typing import NamedTuple

from msqlite._collection.deadline import Deadline
from msqlite._collection.entries import Encode
from msqlite._collection.views import MemoryView, NarrowedView, ViewRows
from msqlite._errors import DrawingError, GraphError
from msqlite._storage.content import HIGHEST_ID, LOWEST_ID
from msqlite._storage.external import SourceState, Trust
from msqlite._storage.host import Host, Row, Value
from msqlite._storage.source import Pairing, Source

PAGE_ROWS = 2000
_FEW_ROWS = 64


class Changes(NamedTuple):
    ids: set[int]  # whose entries in the index no longer count
    views_with_rows: list[ViewRows]  # those rows as they are now


class ChangeLog:
    """Work is kept as it goes, so that a search that times out helps the next."""

    def __init__(
        self,
        host: Host,
        source: Source,
        encode: Encode,
        outdated: Callable[[SourceState, Deadline], set[int]],
    ) -> None:
        self._host, self._source, self._encode = host, source, encode
        self._outdated = outdated
        self.read_ids: Container[int] = ()  # of the rows that the last `changes` looked at
        self._parsed: dict[Value, bytes | None] = {}
        self._most_parsed = PAGE_ROWS  # past which values that no row has any more are dropped
        self._changes: tuple[object, Changes] | None = None
        self._contents: object = None  # what those changes were made from
        self._settled: tuple[dict[int, Value], ViewRows] | None = None
        self._audited: object = None
        self._audit_from: int | None = None
        self._strays: set[int] = set()

    def changes(
        self, source_state: SourceState, version: int | None, deadline: Deadline
    ) -> Changes:
        """`version` names the state of the database, or is None while that may be rolled back."""
        if version is not None and self._changes and self._changes[0] == version:
            return self._changes[1]
        with self._host.watched(deadline.check):
            return self._read_changes(source_state, version, deadline)

    def _read_changes(
        self, source_state: SourceState, version: int | None, deadline: Deadline
    ) -> Changes:
        ids = self.unlogged_ids(source_state, version, deadline)
        values: dict[int, Value] = dict(self._source.rows(source_state.names, ids)) if ids else {}
        pages = dict(self._log_pages(source_state, deadline))
        contents = set(ids), dict(values), pages
        if self._changes is None or contents != self._contents:
            for low in pages:
                deadline.check()
                ids.update(page := self._source.logged_ids(low, PAGE_ROWS))
                values.update(self._source.rows(source_state.names, page))
            for row in self._source.pairings_of(
                source_state.names, self._refused(values, deadline)
            ):
                if row.is_unchanged:  # a value that is no longer read keeps its entry
                    ids.discard(row.id)
            self._changes = version, Changes(ids, self._portions(values, deadline))
            self.read_ids = values.keys()
            if len(self._parsed) > self._most_parsed:
                kept = self._parsed.keys() & values.values()
                self._parsed = {value: self._parsed[value] for value in kept}
                self._most_parsed = 2 * len(kept) + PAGE_ROWS
        self._changes, self._contents = (version, self._changes[1]), contents
        return self._changes[1]

    def _refused(self, values: dict[int, Value], deadline: Deadline) -> list[int]:
        return [i for i, value in values.items() if value and not self._parse(value, deadline)]

    def _log_pages(
        self, source_state: SourceState, deadline: Deadline
    ) -> Iterator[tuple[int, bytes]]:
        """Yield where each starts, and its digest. That is far quicker than reading its rows."""
        low = LOWEST_ID
        while low <= HIGHEST_ID:
            last, digest = self._source.log_page(source_state.names, low, PAGE_ROWS)
            if last is None:
                return
            deadline.check()
            yield low, digest
            low = last + 1

    def _trailing_ids(self, source_state: SourceState, deadline: Deadline) -> Iterator[int]:
        """A BEFORE trigger cannot log an id that is yet to be chosen, but it is the highest."""
        for number, row in enumerate(self._source.pairings_from_the_end(source_state.names), 1):
            if self.has_entry(row, Trust.NONE, deadline):
                return
            if not number % PAGE_ROWS:
                deadline.check()
            yield row.id

    def unlogged_ids(
        self, source_state: SourceState, version: int | None, deadline: Deadline
    ) -> set[int]:
        """Find the rows that may have changed without a note in the log, or are read otherwise."""
        ids = {*self._trailing_ids(source_state, deadline), *self._outdated(source_state, deadline)}
        if source_state.trust is Trust.FULL:
            return ids
        state = source_state.stamp, version if source_state.trust is Trust.NONE else None
        if state != self._audited or (version is None and self._audit_from is not None):
            self._audit_from, self._strays = LOWEST_ID, set()
            self._audited = None if version is None else state
        while (low := self._audit_from) is not None:
            high = self._source.page_end(source_state.names, low, PAGE_ROWS)
            for row in list(self._source.unlike_pairings(source_state.names, low, high)):
                if not self.has_entry(row, source_state.trust, deadline) and (
                    row.fingerprint is not None or self._parse(row.value, deadline)
                ):
                    self._strays.add(row.id)
            self._audit_from = high + 1 if high < HIGHEST_ID else None
            deadline.check()
        return ids | self._strays

    def has_entry(self, row: Pairing, trust: Trust, deadline: Deadline | None = None) -> bool:
        """Tell whether the index has the row as it is now."""
        if row.fingerprint is None:
            return False
        if (trust is Trust.FULL and not row.is_logged) or row.is_unchanged:
            return True
        # The first release kept the BLOB in place of a fingerprint.
        if row.blob is None or row.fingerprint != row.blob:
            return False
        if blob := self._parse(row.value, deadline) if deadline else self.blob_of(row.value):
            return blob == row.blob
        return not row.is_logged and isinstance(self.refusal(row.value), DrawingError)

    def blob_of(self, value: Value) -> bytes | None:
        try:
            return self._parsed.get(value) or self._encode(value)
        except GraphError:
            return None

    def refusal(self, value: Value) -> GraphError | None:
        try:
            self._encode(value)
        except GraphError as error:
            return error
        return None

    def forget(self) -> None:
        self._parsed, self._changes, self._settled, self._audited = {}, None, None, None

    def _parse(self, value: Value, deadline: Deadline) -> bytes | None:
        if value not in self._parsed:
            deadline.check()
            self._parsed[value] = self.blob_of(value)
        return self._parsed[value]

    def _portions(self, values: dict[int, Value], deadline: Deadline) -> list[ViewRows]:
        """Index the latest changes apart, so that one more does not cost the whole log."""
        if not values:
            if self._settled:
                self._parsed, self._settled = {}, None
            return []
        if self._settled:
            settled, view_rows = self._settled
            recent = dict(values.items() - settled.items())
            outdated = {row_id for row_id, _ in settled.items() - values.items()}
            if (len(recent) + len(outdated)) ** 2 < _FEW_ROWS**2 + 2 * len(values):
                view = NarrowedView(view_rows.view, lambda ids: set(ids) - outdated)
                return [ViewRows(view, view_rows.blobs), self._portion(recent, deadline)]
        self._settled = values, self._portion(values, deadline)
        return [self._settled[1]]

    def _portion(self, values: dict[int, Value], deadline: Deadline) -> ViewRows:
        blobs = {i: blob for i, value in values.items() if (blob := self._parse(value, deadline))}

        def rows(ids: Iterable[int]) -> Iterator[Row]:
            return ((row_id, blobs[row_id]) for row_id in ids)

        return ViewRows(MemoryView(blobs.items(), deadline), rows)
