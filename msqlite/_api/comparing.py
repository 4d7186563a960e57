"""Two graphs, with no database."""

from msqlite._collection.guard import Guard
from msqlite._collection.settings import BOUNDS_MS, DEFAULT_TIMEOUT_MS
from msqlite._sql.arguments import milliseconds, threshold_or_any
from msqlite._values.edits import Bounds, EditPath, find_bounds, find_distance, find_path
from msqlite._values.forms import graph_blob
from msqlite._values.questions import question_of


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
    tau, query = threshold_or_any(limit), question_of(a, costs, keep).prepared()
    return find_distance(query, graph_blob(b), tau, Guard(lambda: False, timeout_ms).check)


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
    tau, question = threshold_or_any(limit), question_of(a, costs, keep)
    return find_path(question, b, tau, Guard(lambda: False, timeout_ms).check)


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
    question, guard = question_of(a, costs, keep), Guard(lambda: False)
    guard.end_within(milliseconds(timeout_ms))
    return find_bounds(question, b, guard.check)
