"""The tasks that read shards. A worker keeps each shard open for the next task."""

import os
import threading
from collections import OrderedDict
from collections.abc import Generator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from time import monotonic, sleep
from typing import NamedTuple

import apsw

from msqlite._api import searching
from msqlite._api.results import Hit
from msqlite._api.searching import hit_at
from msqlite._api.tables import DEFAULT_TABLE, Rows
from msqlite._cluster.manifest import Shard
from msqlite._cluster.workers import is_abandoned
from msqlite._collection.collection import Collection
from msqlite._core.search.cutoffs import Cutoffs
from msqlite._errors import CorruptError, FormatError, TimeLimitError, UsageError
from msqlite._forking import FORK_LOCK
from msqlite._hosts.connection import connect
from msqlite._search.batches import Answer
from msqlite._search.executor import start_scan
from msqlite._search.joins import JoinRequest, close_pairs
from msqlite._search.request import SearchRequest
from msqlite._search.scan import Scan
from msqlite._storage.host import Row
from msqlite._values.queries import Query

_MOST_OPEN = 64
_STALE_SECONDS = 1


class ShardError(CorruptError):
    """A CorruptError whose message names the shard."""


class Step(NamedTuple):
    """One round of a search: the hits past `covered` and within `radius`, at most `top` of them."""

    search_id: str  # the same in each round
    query: Query
    within: float
    covered: int  # in the query's units, as is the radius
    radius: int
    top: int | None
    seconds: float


class _OpenShard:
    def __init__(self, path: Path, shard: Shard) -> None:
        self.db = db = connect(path, readonly=True)
        sql = "SELECT (SELECT file FROM shard), msq_info(?) ->> 'graphs', msq_config('threads', 1)"
        if db.execute(sql, (DEFAULT_TABLE,)).get[:2] != (shard.file, shard.graphs):
            raise CorruptError("it is not the file that the manifest lists")
        self.rows = Rows(db, DEFAULT_TABLE)
        self.rows.session.context.should_stop = is_abandoned
        self.paused: dict[tuple[str, int], Scan] = {}  # the last search, if it can be resumed


_idle: OrderedDict[tuple[Path, object], _OpenShard] = OrderedDict()
_closing = threading.Lock()


def _key(path: Path) -> tuple[Path, object]:
    """Return a cache key that changes with the file, so that it is opened and checked again."""
    state = os.stat(path)
    return path, (state.st_ino, state.st_size, state.st_mtime_ns)


def _close_stale() -> None:
    """Close the shards that are gone, whose disk space an open file would hold."""
    while True:
        sleep(_STALE_SECONDS)
        with FORK_LOCK:
            if not (keys := list(_idle)):
                _closing.release()
                return
        for key in keys:
            with suppress(OSError):
                if _key(key[0]) == key:
                    continue
            with FORK_LOCK:
                if gone := _idle.pop(key, None):
                    gone.db.close()


@contextmanager
def _opened(folder: str, shard: Shard, timeout_ms: int) -> Generator[_OpenShard, None, None]:
    path = Path(folder, shard.file)
    try:
        key = _key(path)
        with FORK_LOCK:
            entry = _idle.pop(key, None)
        entry = entry or _OpenShard(path, shard)
        entry.rows.session.context.settings.set("timeout_ms", timeout_ms)
        yield entry
    except FileNotFoundError:
        raise ShardError(f"the shard {path} is missing") from None
    except (FormatError, TimeLimitError, ShardError):  # a join has two shards open
        raise
    except (apsw.Error, UsageError, CorruptError) as error:
        raise ShardError(f"the shard {path} is damaged: {error}") from None
    with FORK_LOCK:
        _idle[key] = entry
        if len(_idle) > _MOST_OPEN:
            _idle.popitem(last=False)[1].db.close()
        if _closing.acquire(blocking=False):
            threading.Thread(target=_close_stale, name="msqlite sweeper", daemon=True).start()


def search_shard(
    folder: str, shard: Shard, timeout_ms: int, step: Step
) -> tuple[list[Hit], int | None]:
    """Return the round's hits, and the least distance at which another may lie."""
    with (
        _opened(folder, shard, timeout_ms) as opened,
        opened.rows.session.opened(DEFAULT_TABLE) as collection,
    ):
        request = SearchRequest([step.query.prepared()], step.within)
        deadline = collection.context.deadline()
        # Another worker may have had the earlier rounds. Then they are done again.
        scan = opened.paused.get((step.search_id, step.covered))
        cutoffs, opened.paused = Cutoffs(1) if step.top else None, {}
        scan = scan or start_scan(collection, request, deadline, (), cutoffs)[0]
        scan.deadline.expires = monotonic() + step.seconds
        hits: list[Hit] = []
        nearest, wanted = scan.nearest_left(), step.top
        while nearest is not None and nearest <= step.radius:
            for units, rowid, _ in sorted(scan.advance(step.radius, [wanted] if wanted else None)):
                if units > step.covered:
                    hits.append(hit_at(opened.rows, rowid, request.queries[0].distance(units)))
                if len(hits) == step.top:
                    return hits, None
            nearest, wanted = scan.nearest_left(), wanted and 2 * wanted
        if nearest is not None:
            opened.paused = {(step.search_id, step.radius): scan}
        return hits, nearest


def nearest_in_shard(
    folder: str, shard: Shard, timeout_ms: int, queries: list[Query], within: float, top: int
) -> list[Answer]:
    with _opened(folder, shard, timeout_ms) as opened:
        return list(searching.answers(opened.rows, queries, within, top))


def join_shards(
    folder: str, first: Shard, second: Shard, timeout_ms: int, request: JoinRequest
) -> list[Row]:
    """List (a, b, distance, a's name, b's name), with a < b if the request is symmetric."""
    with ExitStack() as stack:
        sides: list[Collection] = []
        for shard in dict.fromkeys([first, second]):
            rows = stack.enter_context(_opened(folder, shard, timeout_ms)).rows
            sides.append(stack.enter_context(rows.session.opened(DEFAULT_TABLE)))
        left, right = sides[0], sides[-1]
        pairs = []
        for a, b, distance in close_pairs(left, right, request):
            ends = [_named(left, a), _named(right, b)]
            if request.is_symmetric:
                ends.sort()
            pairs.append((ends[0][0], ends[1][0], distance, ends[0][1], ends[1][1]))
        return pairs


def _named(collection: Collection, row_id: int) -> Row:
    if (row := collection.row((1,), row_id)) is None:
        raise CorruptError(f"row {row_id} is gone")
    return row
