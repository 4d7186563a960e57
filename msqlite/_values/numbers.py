"""Numbers as people write them: with a decimal comma, an exponent or thousands marks."""

import math
import re
import sys
from datetime import date
from typing import Any

from msqlite._errors import UsageError, excerpt

DECIMAL_MARKS = (".", ",")
LEADING_ZERO = re.compile(r"[-+\u2212]?0\d")


def from_numpy(value: Any) -> Any:
    """Give one of NumPy's scalars as Python's, and any other value as it is."""
    if (numpy := sys.modules.get("numpy")) is None:
        return value
    if not isinstance(value, numpy.generic | numpy.ndarray) or value.ndim:
        return value
    if value.dtype.kind == "M":  # in nanoseconds, its item would be a bare count
        return value.item() if isinstance(value.item(), date) else value.astype("M8[us]").item()
    if value.dtype.kind == "m":
        return value.astype("m8[us]").item()
    return float(value) if value.dtype == numpy.longdouble else value.tolist()


def as_written(value: Any) -> Any:
    """As `from_numpy`, for costs and thresholds: a float32 of 0.35 is that, and not 0.34999999."""
    numpy = sys.modules.get("numpy")
    if numpy and isinstance(value, numpy.generic | numpy.ndarray) and not value.ndim:
        is_float = value.dtype.kind == "f"
        return float(numpy.format_float_scientific(value[()])) if is_float else from_numpy(value)
    return value


def _pattern(point: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{thousands}'\u2019 \xa0\u202f])\d{{3}}(?:\1\d{{3}})*"
    return re.compile(
        rf"[-+\u2212]?(?:(?:\d+|{grouped})(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][-+]?\d{{1,3}})?",
        re.ASCII,
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def read_number(text: str, point: str) -> int | float | None:
    if len(text := text.strip()) > 100 or not _PATTERNS[point].fullmatch(text):
        return None
    plain = re.sub(rf"[^-\deE{point}]", "", text.replace("\u2212", "-")).replace(point, ".")
    if plain.lstrip("-").isdigit():
        return int(plain) if abs(int(plain)) < 2**63 else None
    return float(plain) if math.isfinite(float(plain)) else None


def lone_number(value: object) -> int | float | None:
    """Read one value whose decimal mark is unknown. Raise if the two readings differ."""
    if not isinstance(value, str):
        return value if isinstance(value, int | float) else None
    by_point = read_number(value, ".")
    if by_point is not None and "," not in value:
        return by_point
    by_comma = read_number(value, ",")
    if by_point is not None and by_comma is not None:
        raise UsageError(
            f"{excerpt(value)} may be {by_point} or {by_comma}: write it without the comma, or "
            "import with --detect-types"
        )
    return by_comma if by_point is None else by_point
