"""The settings of one connection, which `msq_config()` reads and changes."""

import os

from msqlite._errors import UsageError, excerpt
from msqlite._values.numbers import from_numpy

DEFAULT_TIMEOUT_MS = 60_000
BOUNDS_MS = 1000

_RANGES = {"threads": (1, 1024), "timeout_ms": (0, 2**53), "cache_mb": (0, 2**30)}


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Settings:
    def __init__(self) -> None:
        self.threads = core_count()
        self.timeout_ms = DEFAULT_TIMEOUT_MS
        self.cache_mb = 256
        self.are_fixed = False  # if set, msq_config() is read-only: the SQL is untrusted

    def get(self, name: object) -> int:
        if not isinstance(name, str) or name not in _RANGES:
            raise UsageError(f"there is no setting {excerpt(name)}; try {', '.join(_RANGES)}")
        return int(getattr(self, name))

    def set(self, name: object, value: object) -> None:
        self.get(name)
        low, high = _RANGES[str(name)]
        if not isinstance(value := from_numpy(value), int) or not low <= value <= high:
            raise UsageError(
                f"{name} must be a whole number from {low} to {high:,}, not {excerpt(value)}"
            )
        setattr(self, str(name), value)
