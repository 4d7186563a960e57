"""`ged`, `edit_path` and `bounds`: compare two graphs, with no database."""

from math import inf

from msqlite._collection.deadline import Deadline
from msqlite._collection.settings import BOUNDS_MS, DEFAULT_TIMEOUT_MS
from msqlite._errors import TimeLimitError
from msqlite._sql.arguments import milliseconds, threshold_or_any, time_limit
from msqlite._values.edits import Bounds, EditPath, find_bounds, find_distance, find_path
from msqlite._values.forms import graph_blob
from msqlite._values.queries import query_of

_KEEP_MS = 100  # the least time that `bounds` gives to the match of a SMARTS


def ged(
    a: object,
    b: object,
    limit: float | None = None,
    *,
    timeout_ms: int = DEFAULT_TIMEOUT_MS,
    costs: object = None,
    keep: object = None,
) -> float | None:
    """Return the exact edit distance; None if it exceeds `limit`, or `b` lacks the kept core."""
    tau, poll = threshold_or_any(limit), Deadline(lambda: False, time_limit(timeout_ms)).check
    query = query_of(a, costs, keep, poll).warned()
    return find_distance(query.prepared(), graph_blob(b), tau, poll)


def edit_path(
    a: object,
    b: object,
    limit: float | None = None,
    *,
    timeout_ms: int = DEFAULT_TIMEOUT_MS,
    costs: object = None,
    keep: object = None,
) -> EditPath | None:
    """Return one cheapest way to edit `a` into `b`. None as for `ged`."""
    tau, poll = threshold_or_any(limit), Deadline(lambda: False, time_limit(timeout_ms)).check
    return find_path(query_of(a, costs, keep, poll).warned(), b, tau, poll)


def bounds(
    a: object,
    b: object,
    *,
    timeout_ms: float = BOUNDS_MS,
    costs: object = None,
    keep: object = None,
) -> Bounds | None:
    """Return what is known of the distance after at most this long. Equal bounds are exact.

    None if `b` is known to lack the kept core.
    """
    allowed, deadline = milliseconds(timeout_ms), Deadline(lambda: False)
    try:
        query = query_of(a, costs, keep, Deadline(lambda: False, max(allowed, _KEEP_MS)).check)
    except TimeLimitError:
        return Bounds(0, inf, None)
    deadline.end_within(allowed)
    return find_bounds(query.warned(), b, deadline.check)
