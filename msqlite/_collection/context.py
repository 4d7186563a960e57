"""What the tables of one connection share."""

from collections import OrderedDict
from time import monotonic

from msqlite._collection.deadline import Deadline
from msqlite._collection.settings import Settings
from msqlite._core.index.segment import Segment
from msqlite._storage.host import Host

_PROGRESS_SECONDS = 0.02
_MANY_STEPS = "WITH n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n LIMIT 150) SELECT max(i) FROM n"


class Cache:
    """Open segments and their decoded parts, by token. Eviction is first in, first out."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._sizes: OrderedDict[tuple[int, int | str], int] = OrderedDict()
        self.segments: dict[int, Segment] = {}
        self.bytes = 0

    def account(self, token: int, part: int | str, size: int) -> None:
        """Record the size of a cached part. Part 0, the directory, is evicted after the rest."""
        self.bytes += size - self._sizes.get((token, part), 0)
        self._sizes[token, part] = size
        self._sizes.move_to_end((token, 0))
        self.trim()

    def grow(self, token: int, part: int, size: int) -> bool:
        """Let a part grow, if the cache stays within three quarters of its limit."""
        room = 3 * self._settings.cache_mb << 18
        if (token, part) not in self._sizes or self.bytes + size > room:
            return False
        self.account(token, part, size)
        return True

    def trim(self) -> None:
        while self._sizes and self.bytes > self._settings.cache_mb << 20:
            token, part = next(iter(self._sizes))
            if part:
                self.bytes -= self._sizes.pop((token, part))
                self.segments[token].parts.pop(part, None)
            else:
                self.forget(token)

    def forget(self, token: int) -> None:
        if (segment := self.segments.get(token)) is not None:
            for part in (*segment.parts, 0):
                self.bytes -= self._sizes.pop((token, part), 0)
            del self.segments[token]


class Context:
    def __init__(self, host: Host) -> None:
        self.host = host
        self.should_stop = host.is_interrupted
        self.settings = Settings()
        self.cache = Cache(self.settings)
        self._last_progress = 0.0

    def run_progress_handler(self) -> None:
        """Run a dummy query so that SQLite calls the progress handler, a server's time limit.

        It is called once in 1,000 VM steps, and a function call is one step however slow.
        """
        if monotonic() > self._last_progress + _PROGRESS_SECONDS:
            self.host.run_once(_MANY_STEPS)
            self._last_progress = monotonic()

    def deadline(self, searches: int = 1) -> Deadline:
        settings = self.settings
        return Deadline(self.should_stop, settings.timeout_ms, settings.threads, searches)

    def no_deadline(self) -> Deadline:
        """For maintenance, whose time depends on the table's size and not on a query."""
        return Deadline(self.should_stop, 0, self.settings.threads)
