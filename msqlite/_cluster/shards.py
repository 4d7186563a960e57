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

from msqlite._api.results import Hit
from msqlite._api.searching import hit_at
from msqlite._api.tables import DEFAULT_TABLE, Rows
from msqlite._cluster.manifest import Shard
from msqlite._cluster.workers import is_abandoned
from msqlite._collection.collection import Collection
from msqlite._collection.joining import Terms, close_pairs
from msqlite._collection.widening import Widening
from msqlite._errors import CorruptError, FormatError, TimeLimitError, UsageError
from msqlite._forking import NO_FORK
from msqlite._hosts.connection import connect
from msqlite._storage.host import Row
from msqlite._values.questions import Question

_MOST_OPEN = 64
_SWEEP_SECONDS = 1


class Step(NamedTuple):
    """One round of a search: the hits past `covered` and within `radius`, at most `top` of them."""

    ticket: str  # the same in each round
    question: Question
    tau: int  # in the query's units, as are the next two
    covered: int
    radius: int
    top: int | None
    seconds: float


class _Opened:
    def __init__(self, db: apsw.Connection) -> None:
        self.db = db
        self.rows = Rows(db, DEFAULT_TABLE)
        self.rows.session.context.should_stop = is_abandoned
        self.paused: dict[tuple[str, int], Widening] = {}  # the last search, if it may go on


_idle: OrderedDict[tuple[Path, object], _Opened] = OrderedDict()
_sweeping = threading.Lock()


def _key(path: Path) -> tuple[Path, object]:
    """A changed file is checked anew."""
    state = os.stat(path)
    return path, (state.st_ino, state.st_size, state.st_mtime_ns)


def _sweep() -> None:
    """Close the shards that are gone, whose disk space an open file would hold."""
    while True:
        sleep(_SWEEP_SECONDS)
        with NO_FORK:
            keys = list(_idle)
            if not keys:
                _sweeping.release()
                return
        for key in keys:
            with suppress(OSError):
                if _key(key[0]) == key:
                    continue
            with NO_FORK:
                if gone := _idle.pop(key, None):
                    gone.db.close()


@contextmanager
def _opened(folder: str, shard: Shard, timeout_ms: int) -> Generator[_Opened, None, None]:
    path = Path(folder, shard.file)
    try:
        key = _key(path)
        with NO_FORK:
            entry = _idle.pop(key, None)
        entry = entry or _open(path, shard)
        entry.rows.session.context.settings.set("timeout_ms", timeout_ms)
        yield entry
    except FileNotFoundError:
        raise CorruptError(f"the shard {path} is missing") from None
    except (FormatError, TimeLimitError):
        raise
    except (apsw.Error, UsageError, CorruptError) as error:
        if str(error).startswith("the shard "):
            raise
        raise CorruptError(f"the shard {path} is damaged: {error}") from None
    with NO_FORK:
        _idle[key] = entry
        if len(_idle) > _MOST_OPEN:
            _idle.popitem(last=False)[1].db.close()
        if _sweeping.acquire(blocking=False):
            threading.Thread(target=_sweep, name="msqlite sweeper", daemon=True).start()


def _open(path: Path, shard: Shard) -> _Opened:
    db = connect(path, readonly=True)
    found = db.execute(
        "SELECT (SELECT file FROM shard), msq_info(?) ->> 'graphs', msq_config('threads', 1)",
        (DEFAULT_TABLE,),
    ).get
    if found[:2] != (shard.file, shard.graphs):
        raise CorruptError("it is not the file that the manifest lists")
    return _Opened(db)


def search_shard(
    folder: str, shard: Shard, timeout_ms: int, step: Step
) -> tuple[list[Hit], int | None]:
    """Return the round's hits, and the least distance at which another may lie."""
    with (
        _opened(folder, shard, timeout_ms) as opened,
        opened.rows.session.opened(DEFAULT_TABLE) as collection,
    ):
        query = step.question.prepared()
        # Another worker may have had the earlier rounds. Then they are done again.
        widening = opened.paused.get((step.ticket, step.covered)) or Widening(
            collection, query, step.tau, collection.context.guard()
        )
        opened.paused = {}
        widening.guard.deadline = monotonic() + step.seconds
        is_one_distance = step.radius == widening.next_radius()
        hits: list[Hit] = []
        for run in widening.widen(step.radius, is_one_distance):
            for units, rowid, _ in sorted(run):
                if units > step.covered:
                    hits.append(hit_at(opened.rows, rowid, query.distance(units)))
                if len(hits) == step.top:
                    return hits, None
        if (radius := widening.next_radius()) is not None:
            opened.paused = {(step.ticket, step.radius): widening}
        return hits, radius


def join_shards(
    folder: str, first: Shard, second: Shard, timeout_ms: int, terms: Terms
) -> list[Row]:
    """List (a, b, distance, a's name, b's name), with a < b if the terms are symmetric."""
    with ExitStack() as stack:
        sides: list[Collection] = []
        for shard in dict.fromkeys([first, second]):
            rows = stack.enter_context(_opened(folder, shard, timeout_ms)).rows
            sides.append(stack.enter_context(rows.session.opened(DEFAULT_TABLE)))
        left, right = sides[0], sides[-1]
        pairs = []
        for a, b, distance in close_pairs(left, right, terms):
            ends = [_named(left, a), _named(right, b)]
            if terms.is_symmetric:
                ends.sort()
            pairs.append((ends[0][0], ends[1][0], distance, ends[0][1], ends[1][1]))
        return pairs


def _named(collection: Collection, row_id: int) -> Row:
    row = collection.row((1,), row_id)
    if row is None:
        raise CorruptError(f"row {row_id} is gone")
    return row
