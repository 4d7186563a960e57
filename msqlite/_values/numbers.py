"""Numbers as people write them: with a decimal comma, an exponent or thousands marks."""

import math
import re

from msqlite._errors import UsageError, excerpt

DECIMAL_MARKS = (".", ",")
LEADING_ZERO = re.compile(r"[-+\u2212]?0\d")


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
    """Read one value, with no column around it to say which decimal mark it has."""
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
