"""Finds, without writing, the rows of an external content table that the index is behind on."""

from collections.abc import Callable, Container, Iterator
from typing import NamedTuple

from msqlite._collection.deadline import Deadline
from msqlite._collection.entries import Encode, try_encode
from msqlite._collection.views import MemoryView, NarrowedView, View
from msqlite._errors import DrawingError, GraphError
from msqlite._storage.content import HIGHEST_ID, LOWEST_ID
from msqlite._storage.external import SourceState, Trust
from msqlite._storage.host import Host, Value
from msqlite._storage.source import Source, SourceRow

PAGE_ROWS = 2000
_FEW_ROWS = 64

FindOutdated = Callable[[SourceState, Deadline], set[int]]


class Changes(NamedTuple):
    ids: set[int]  # rows whose index entries are stale
    views: list[View]  # those rows as they are now


class ChangeLog:
    """Caches its progress, so that after a timeout the next search resumes the work."""

    def __init__(self, host: Host, source: Source, encode: Encode, outdated: FindOutdated) -> None:
        self._host, self._source, self._encode, self._outdated = host, source, encode, outdated
        self.read_ids: Container[int] = ()  # of the rows that the last `changes` looked at
        self._parsed: dict[Value, bytes | None] = {}
        self._most_parsed = PAGE_ROWS  # the cache size at which unused values are evicted
        self._changes: tuple[object, Changes] | None = None
        self._contents: object = None  # what those changes were made from
        self._base: tuple[dict[int, Value], View] | None = None
        self._audited: object = None
        self._audit_from: int | None = None
        self._unlogged: set[int] = set()

    def changes(self, state: SourceState, version: int | None, deadline: Deadline) -> Changes:
        """`version` names the state of the database, or is None while that may be rolled back."""
        if version is not None and self._changes and self._changes[0] == version:
            return self._changes[1]
        with self._host.watched(deadline.check):
            return self._read_changes(state, version, deadline)

    def _read_changes(self, state: SourceState, version: int | None, deadline: Deadline) -> Changes:
        ids = self.unlogged_ids(state, version, deadline)
        values: dict[int, Value] = dict(self._source.rows(state.names, ids)) if ids else {}
        pages = dict(self._log_pages(state, deadline))
        contents = set(ids), dict(values), pages
        if self._changes is None or contents != self._contents:
            for low in pages:
                deadline.check()
                ids.update(page := self._source.logged_ids(low, PAGE_ROWS))
                values.update(self._source.rows(state.names, page))
            bad = [i for i, value in values.items() if value and not self._parse(value, deadline)]
            for row in self._source.joined_rows_of(state.names, bad):
                if row.is_unchanged:  # a value that no longer parses keeps its entry
                    ids.discard(row.id)
            self._changes = version, Changes(ids, self._index_changes(values, deadline))
            self.read_ids = values.keys()
            if len(self._parsed) > self._most_parsed:
                kept = self._parsed.keys() & values.values()
                self._parsed = {value: self._parsed[value] for value in kept}
                self._most_parsed = 2 * len(kept) + PAGE_ROWS
        self._changes, self._contents = (version, self._changes[1]), contents
        return self._changes[1]

    def _log_pages(self, state: SourceState, deadline: Deadline) -> Iterator[tuple[int, bytes]]:
        """Yield the first id and a digest of each page of the log: much quicker than its rows."""
        low = LOWEST_ID
        while low <= HIGHEST_ID:
            last, digest = self._source.log_page(state.names, low, PAGE_ROWS)
            if last is None:
                return
            deadline.check()
            yield low, digest
            low = last + 1

    def _trailing_ids(self, state: SourceState, deadline: Deadline) -> Iterator[int]:
        """Yield unindexed rows at the table's end: a BEFORE trigger cannot log an automatic id."""
        for number, row in enumerate(self._source.rows_descending(state.names), 1):
            if self.has_entry(row, Trust.NONE, deadline):
                return
            if not number % PAGE_ROWS:
                deadline.check()
            yield row.id

    def unlogged_ids(self, state: SourceState, version: int | None, deadline: Deadline) -> set[int]:
        """Find the rows that changed without being logged, or that now parse differently."""
        ids = {*self._trailing_ids(state, deadline), *self._outdated(state, deadline)}
        if state.trust is Trust.FULL:
            return ids
        audit = state.stamp, version if state.trust is Trust.NONE else None
        if audit != self._audited or (version is None and self._audit_from is not None):
            self._audit_from, self._unlogged = LOWEST_ID, set()
            self._audited = None if version is None else audit
        while (low := self._audit_from) is not None:
            high = self._source.page_end(state.names, low, PAGE_ROWS)
            for row in list(self._source.differing_rows(state.names, low, high)):
                if self.has_entry(row, state.trust, deadline):
                    continue
                if row.fingerprint is not None or self._parse(row.value, deadline):
                    self._unlogged.add(row.id)
            self._audit_from = high + 1 if high < HIGHEST_ID else None
            deadline.check()
        return ids | self._unlogged

    def has_entry(self, row: SourceRow, trust: Trust, deadline: Deadline | None = None) -> bool:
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
        return not row.is_logged and isinstance(self.parse_error(row.value), DrawingError)

    def blob_of(self, value: Value) -> bytes | None:
        return self._parsed.get(value) or try_encode(self._encode, value)

    def parse_error(self, value: Value) -> GraphError | None:
        try:
            self._encode(value)
        except GraphError as error:
            return error
        return None

    def forget(self) -> None:
        self._parsed, self._changes, self._base, self._audited = {}, None, None, None

    def _parse(self, value: Value, deadline: Deadline) -> bytes | None:
        if value not in self._parsed:
            deadline.check()
            self._parsed[value] = self.blob_of(value)
        return self._parsed[value]

    def _index_changes(self, values: dict[int, Value], deadline: Deadline) -> list[View]:
        """Index changed rows in memory, the newest apart, so one more does not redo them all."""
        if not values:
            if self._base:
                self._parsed, self._base = {}, None
            return []
        if self._base:
            base, base_view = self._base
            recent = dict(values.items() - base.items())
            outdated = {row_id for row_id, _ in base.items() - values.items()}
            if (len(recent) + len(outdated)) ** 2 < _FEW_ROWS**2 + 2 * len(values):
                view = NarrowedView(base_view, lambda ids: set(ids) - outdated)
                return [view, self._in_memory(recent, deadline)]
        self._base = values, self._in_memory(values, deadline)
        return [self._base[1]]

    def _in_memory(self, values: dict[int, Value], deadline: Deadline) -> View:
        blobs = {i: blob for i, value in values.items() if (blob := self._parse(value, deadline))}
        return MemoryView(blobs.items(), deadline)
