"""The tasks that read shards. A worker keeps each shard open for the next task."""

import os
from collections import OrderedDict
from collections.abc import Generator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import apsw

from msqlite._api.searching import Hit, find
from msqlite._api.tables import DEFAULT_TABLE, Rows
from msqlite._cluster.manifest import Shard
from msqlite._collection.collection import Collection
from msqlite._collection.joining import close_pairs
from msqlite._errors import CorruptError, FormatError, TimeLimitError, UsageError
from msqlite._forking import NO_FORK
from msqlite._hosts.connection import connect
from msqlite._storage.host import Row

_MOST_OPEN = 64

_idle: OrderedDict[tuple[object, ...], tuple[apsw.Connection, Rows]] = OrderedDict()


@contextmanager
def _opened(folder: str, shard: Shard, timeout_ms: int) -> Generator[Rows, None, None]:
    path = Path(folder, shard.file)
    try:
        state = os.stat(path)
        # A changed file is checked anew.
        key = path, state.st_ino, state.st_size, state.st_mtime_ns
        with NO_FORK:
            entry = _idle.pop(key, None)
        db, rows = entry or _open(path, shard)
        rows.session.context.settings.set("timeout_ms", timeout_ms)
        yield rows
    except FileNotFoundError:
        raise CorruptError(f"the shard {path} is missing") from None
    except (FormatError, TimeLimitError):
        raise
    except (apsw.Error, UsageError, CorruptError) as error:
        if str(error).startswith("the shard "):
            raise
        raise CorruptError(f"the shard {path} is damaged: {error}") from None
    with NO_FORK:
        _idle[key] = db, rows
        if len(_idle) > _MOST_OPEN:
            _idle.popitem(last=False)


def _open(path: Path, shard: Shard) -> tuple[apsw.Connection, Rows]:
    db = connect(path, readonly=True)
    found = db.execute(
        "SELECT (SELECT file FROM shard), msq_info(?) ->> 'graphs', msq_config('threads', 1)",
        (DEFAULT_TABLE,),
    ).get
    if found[:2] != (shard.file, shard.graphs):
        raise CorruptError("it is not the file that the manifest lists")
    return db, Rows(db, DEFAULT_TABLE)


def search_shard(
    folder: str, shard: Shard, timeout_ms: int, blob: bytes, floor: int, tau: int, top: int | None
) -> list[Hit]:
    """Find the hits from distance `floor` to `tau`: at most `top` of them."""
    with _opened(folder, shard, timeout_ms) as rows:
        return find(rows, blob, tau, top, floor)


def join_shards(folder: str, first: Shard, second: Shard, timeout_ms: int, tau: int) -> list[Row]:
    """List (a, b, distance, a's name, b's name), with a < b."""
    with ExitStack() as stack:
        sides: list[Collection] = []
        for shard in dict.fromkeys([first, second]):
            rows = stack.enter_context(_opened(folder, shard, timeout_ms))
            sides.append(stack.enter_context(rows.session.opened(DEFAULT_TABLE)))
        left, right = sides[0], sides[-1]
        pairs = []
        for a, b, distance in close_pairs(left, right, tau):
            ends = sorted([_named(left, a), _named(right, b)])
            pairs.append((ends[0][0], ends[1][0], distance, ends[0][1], ends[1][1]))
        return pairs


def _named(collection: Collection, row_id: int) -> Row:
    row = collection.row((1,), row_id)
    if row is None:
        raise CorruptError(f"row {row_id} is gone")
    return row
