"""Two graphs, with no database."""

from msqlite._collection.guard import Guard
from msqlite._collection.settings import BOUNDS_MS, DEFAULT_TIMEOUT_MS
from msqlite._core.verifier.distance import MAX_DISTANCE
from msqlite._core.verifier.pairs import compare
from msqlite._core.verifier.query import Query
from msqlite._sql.arguments import milliseconds, threshold
from msqlite._values.edits import Bounds, EditPath, find_bounds, find_path
from msqlite._values.forms import graph_blob


def ged(
    a: object, b: object, limit: float | None = None, *, timeout_ms: int = DEFAULT_TIMEOUT_MS
) -> int | None:
    """Return the exact edit distance, or None if it exceeds `limit`."""
    tau = MAX_DISTANCE if limit is None else threshold(limit)
    found = compare(
        Query(graph_blob(a)), graph_blob(b), tau, Guard(lambda: False, timeout_ms).check
    )
    return found[0] if found else None


def edit_path(
    a: object, b: object, limit: float | None = None, *, timeout_ms: int = DEFAULT_TIMEOUT_MS
) -> EditPath | None:
    """Return one shortest way to edit `a` into `b`, or None if it is longer than `limit`."""
    tau = MAX_DISTANCE if limit is None else threshold(limit)
    return find_path(a, b, tau, Guard(lambda: False, timeout_ms).check)


def bounds(a: object, b: object, *, timeout_ms: float = BOUNDS_MS) -> Bounds:
    """Return what is known of the distance after at most this long. Equal bounds are exact."""
    guard = Guard(lambda: False)
    guard.end_within(milliseconds(timeout_ms))
    return find_bounds(a, b, guard.check)
