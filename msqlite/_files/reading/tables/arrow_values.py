"""Turns Arrow's columns into values for JSON, the same with and without pandas."""

import math
import re
from datetime import datetime, timedelta
from itertools import islice
from typing import Any

import pyarrow
from pyarrow import types

from msqlite._errors import excerpt
from msqlite._files.writing.formats import plain

_CONTROL = re.compile(r"[\0-\x08\x0b\x0c\x0e-\x1f\x7f]")
_CLOCK = re.compile(r"(\d:\d\d:\d\d)(?:\.(\d{6}))?")


class Converter:
    """Converts a file's columns. It remembers which bytes are text, so batches agree."""

    def __init__(self, encoding: str | None, notes: dict[str, None]) -> None:
        self._encoding, self._notes = encoding or "UTF-8", notes
        self._is_text: dict[str, bool] = {}

    def values(self, array: Any, name: str) -> list[Any]:
        kind = array.type
        if types.is_dictionary(kind):
            return self.values(array.dictionary_decode(), name)
        if isinstance(kind, pyarrow.BaseExtensionType) and kind.storage_type.num_fields:
            return self.values(array.storage, name)
        if types.is_nested(kind) or types.is_fixed_size_list(kind):  # Arrow 15 leaves that out
            return self._nested(array, name)
        if types.is_floating(kind):
            return _floats(array)
        if getattr(kind, "unit", None) == "ns":
            return _nanoseconds(array)
        values: list[Any] = array.to_pylist()
        first = next((value for value in values if value is not None), "")
        if isinstance(first, bytes):
            return self._decoded(values, name)
        if isinstance(first, str | int) or types.is_decimal(kind):
            return values
        return [None if value is None else str(value) for value in values]

    def _nested(self, array: Any, name: str) -> list[Any]:
        kind = array.type
        if types.is_struct(kind):
            keys = [field.name for field in kind]
            parts = map(self.values, array.flatten(), (f"{name}.{key}" for key in keys))
            rows = zip(array.is_valid().to_pylist(), *parts, strict=True)
            return [dict(zip(keys, row, strict=True)) if valid else None for valid, *row in rows]
        if types.is_map(kind):
            pairs = array.cast(pyarrow.list_(pyarrow.struct([kind.key_field, kind.item_field])))
            return [row and [[*pair.values()] for pair in row] for row in self._nested(pairs, name)]
        items = iter(self.values(array.flatten(), name))
        lengths = array.value_lengths().to_pylist()
        return [None if length is None else list(islice(items, length)) for length in lengths]

    def _decoded(self, values: list[bytes | None], name: str) -> list[Any]:
        """Decode bytes if most are text, as older writers store it; a few hashes are by chance."""
        texts = [self._text(value) for value in values] if self._is_text.get(name, True) else []
        if filled := sum(map(bool, values)):
            self._is_text.setdefault(name, 2 * sum(map(bool, texts)) > filled)
        if not self._is_text.get(name, True):
            return list(map(plain, values))
        if texts.count(None) > values.count(None):
            note = f"bytes in {excerpt(name)} that are not {self._encoding} text are in hexadecimal"
            self._notes[f"{note}: --encoding may read them"] = None
        return [plain(v) if text is None else text for text, v in zip(texts, values, strict=True)]

    def _text(self, value: bytes | None) -> str | None:
        try:
            text = None if value is None else value.decode(self._encoding)
        except UnicodeError:
            return None
        return None if text and _CONTROL.search(text) else text


def _floats(array: Any) -> list[Any]:
    """Convert floats. A narrow one goes through its text, to give 7.3 and not 7.3000001907."""
    if types.is_float16(array.type):
        array = pyarrow.array(array.to_numpy(zero_copy_only=False).astype(str)).cast("float64")
    elif types.is_float32(array.type):
        array = array.cast("string").cast("float64")
    return [
        v if v is None or math.isfinite(v) else None if math.isnan(v) else str(v)
        for v in array.to_pylist()
    ]


def _nanoseconds(array: Any) -> list[str | None]:
    """Python's times end at microseconds, so the last three digits are added to their text."""
    kind, counts = array.type, array.view("int64").to_pylist()
    if types.is_timestamp(kind):
        coarse = pyarrow.timestamp("us", kind.tz)
    else:
        coarse = pyarrow.duration("us") if types.is_duration(kind) else pyarrow.time64("us")
    times = pyarrow.array([count and count // 1000 for count in counts], coarse).to_pylist()

    def spelled(time: Any, rest: int) -> str:
        text = str(time)
        if isinstance(time, timedelta):  # as pandas shows it
            clock = datetime.min + time % timedelta(days=1)
            text = f"{time.days} days {'+' * (time.days < 0)}{clock.time()}"
        return _CLOCK.sub(lambda m: f"{m[1]}.{m[2] or '':0<6}{rest:03}", text, 1) if rest else text

    return [None if n is None else spelled(t, n % 1000) for t, n in zip(times, counts, strict=True)]
