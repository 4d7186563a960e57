"""Thresholds, rowids and the values of `ged_query()` and `ged_nearest()`, from SQL."""

import re
import struct
from decimal import Decimal
from fractions import Fraction
from typing import Any

from msqlite._errors import UsageError, excerpt
from msqlite._graphs.graph import NEAREST_MAGIC
from msqlite._storage.content import HIGHEST_ID, LOWEST_ID
from msqlite._values.numbers import as_written
from msqlite._values.queries import query_of

ANY_DISTANCE = 10**9  # no costs put two graphs this far apart

_QUERY = struct.Struct("<4sq")
_QUERY_MAGIC = b"MSQQ"
_NEAREST = struct.Struct("<4sqq")  # with k, and the threshold
_NUMBER = re.compile(r"\s*[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?\s*", re.ASCII)


def number(value: object) -> int | float | None:
    """Read a value as a numeric column would: text counts if it spells a number."""
    if isinstance(value := as_written(value), int | float):
        return value
    if isinstance(value, Decimal | Fraction):
        return float(value)
    if isinstance(value, str) and len(value) < 400 and _NUMBER.fullmatch(value):
        return int(value) if value.strip().lstrip("+-").isdigit() else float(value)
    return None


def threshold(value: object, *, exclusive: bool = False) -> float:
    """Return the largest distance allowed, to three places; -1 if none is."""
    if value is None:
        return -1
    if type(value) is int and not exclusive and 0 <= value <= ANY_DISTANCE:  # the usual case
        return value
    limit = number(value)
    if is_query(value):
        raise UsageError(
            "the threshold must be a number, not the value of ged_query(). If ged_within(x, value) "
            "was taken for the shorthand here, write ged_within(x, query, tau)"
        )
    if limit is None or limit != limit:
        raise UsageError(f"the threshold must be a number, not {excerpt(value)}")
    limit = max(-1, min(limit, ANY_DISTANCE))
    nearest = round(limit * 1000)
    is_too_far = nearest / 1000 >= limit if exclusive else nearest / 1000 > limit
    return _from_thousandths(nearest - is_too_far)


def threshold_or_any(limit: object) -> float:
    return ANY_DISTANCE if limit is None else threshold(limit)


def _from_thousandths(count: int) -> float:
    if count < 0:
        return -1
    return count / 1000 if count % 1000 else min(count // 1000, ANY_DISTANCE)


def milliseconds(value: object) -> float:
    time = number(value)
    if time is None or not time >= 0:
        raise UsageError(f"the time must be 0 or more milliseconds, not {excerpt(value)}")
    return min(time, 2**53)


def time_limit(timeout_ms: object) -> float:
    """Validate the `timeout_ms` argument of a Python function. 0 and None mean no limit."""
    return 0 if timeout_ms is None else milliseconds(timeout_ms)


def as_rowid(value: object) -> int | None:
    """Return the rowid that equals a value, if there is one."""
    found = number(value)
    if found is None or not LOWEST_ID <= found <= HIGHEST_ID or found != int(found):
        return None
    return int(found)


def pack_query(query: object, tau: object) -> bytes | None:
    limit = threshold(tau)
    if query is None or tau is None:
        return None
    return _QUERY.pack(_QUERY_MAGIC, round(limit * 1000)) + query_of(query).for_sql()


def is_query(value: object) -> bool:
    return isinstance(value, bytes) and len(value) >= _QUERY.size and value[:4] == _QUERY_MAGIC


def unpack_query(value: object) -> tuple[bytes, float]:
    """Return the query, still to be checked, and the threshold."""
    if is_nearest(value):
        raise UsageError("ged_nearest() is for MATCH alone: write graph MATCH ged_nearest(q, k)")
    if not isinstance(value, bytes) or not is_query(value):
        raise UsageError(
            "ged_within needs the table's column here: "
            "write ged_within(graph, ged_query(query, tau))"
        )
    return value[_QUERY.size :], _from_thousandths(_QUERY.unpack_from(value)[1])


def pack_nearest(query: object, k: object, tau: object = ANY_DISTANCE) -> bytes | None:
    limit, count = threshold(tau), as_rowid(k)
    if k is not None and (count is None or count < 0):
        raise UsageError(f"k must be a whole number of rows, not {excerpt(k)}")
    if query is None or k is None or tau is None:
        return None
    return _NEAREST.pack(NEAREST_MAGIC, count, round(limit * 1000)) + query_of(query).for_sql()


def is_nearest(value: object) -> bool:
    return isinstance(value, bytes) and len(value) >= _NEAREST.size and value[:4] == NEAREST_MAGIC


def unpack_nearest(value: Any) -> tuple[bytes, float, int]:
    """Return the query, still to be checked, the threshold and k."""
    _, count, thousandths = _NEAREST.unpack_from(value)
    return value[_NEAREST.size :], _from_thousandths(thousandths), max(0, count)
