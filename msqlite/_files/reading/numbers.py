"""Type inference for fields: finds those of numbers, and converts them for `--detect-types`."""

import pickle
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

from msqlite._errors import excerpt
from msqlite._files.reading.records import NumberText, Record
from msqlite._values.numbers import DECIMAL_MARKS, LEADING_ZERO, read_number

_SAMPLE = 1000
_MOST_NAMED = 8

Tell = Callable[[str], None]


def _number(text: str, point: str) -> int | float | None:
    return text.number if isinstance(text, NumberText) else read_number(text, point)


class _Column:
    """What a field's values so far say about its type."""

    def __init__(self) -> None:
        self.points = list(DECIMAL_MARKS)  # the decimal marks under which all so far are numbers
        self.numbers = self.others = 0
        self.ambiguous: str | None = None  # a value that the two marks read differently
        self.obstacle: str | None = None  # the first reason to keep it as text

    def add(self, value: object) -> None:
        is_blank = value is None or (isinstance(value, str) and not value.strip())
        if is_blank or type(value) in (int, float) or self.others > self.numbers + _SAMPLE:
            return
        read = {p: _number(value, p) for p in DECIMAL_MARKS} if isinstance(value, str) else {}
        fitting = [point for point, number in read.items() if number is not None]
        self.numbers += bool(fitting)
        self.others += not fitting
        self.points = [point for point in self.points if point in fitting]
        if not fitting:
            self.obstacle = self.obstacle or f"{excerpt(value)} is no number"
        elif LEADING_ZERO.match(str(value).strip()):
            self.obstacle = self.obstacle or f"{excerpt(value)} has a leading zero"
        elif not self.points:
            rest = "has another decimal mark than the rest"
            self.obstacle = self.obstacle or f"{excerpt(value)} {rest}"
        elif len(fitting) > 1 and read["."] != read[","] and "," not in (self.ambiguous or ""):
            self.ambiguous = str(value)


def _decide(columns: dict[str, _Column], is_european: bool) -> tuple[dict[str, str], list[str]]:
    """Return the decimal mark of each column of numbers, and why any near misses stay text."""
    is_european |= any(c.points == [","] and not c.obstacle for c in columns.values())
    points, reasons = {}, []
    for name, column in columns.items():
        obstacle = column.obstacle
        is_ambiguous = column.ambiguous and (is_european or "," in column.ambiguous)
        if not obstacle and is_ambiguous and len(column.points) > 1:
            obstacle = (
                f"the mark in {excerpt(column.ambiguous)} is ambiguous: decimal, or thousands"
            )
        if column.numbers and not obstacle:
            points[name] = column.points[0]
        elif column.numbers and column.numbers >= column.others:
            reasons.append(f"{excerpt(name)} stays text, as {obstacle}")
    return points, reasons


def _surveyed(records: Iterable[Record], columns: dict[str, _Column]) -> Iterator[Record]:
    for record in records:
        if record.fields and not record.problem:
            for name, value in record.fields.items():
                columns[name].add(value)
        yield record


def _listed(names: Iterable[str]) -> str:
    first = list(islice(map(excerpt, names), _MOST_NAMED + 1))
    return ", ".join(first[:_MOST_NAMED]) + " and more" * (len(first) > _MOST_NAMED)


def report_numbers(records: Iterator[Record], is_european: bool, tell: Tell) -> Iterator[Record]:
    """Change nothing, but name the fields whose first values are numbers."""
    columns: dict[str, _Column] = defaultdict(_Column)
    yield from chain(_surveyed(islice(records, _SAMPLE), columns), records)
    if points := _decide(columns, is_european)[0]:
        tell(f"numbers in {_listed(points)} are stored as text; --detect-types makes them numbers")


def convert_numbers(records: Iterator[Record], is_european: bool, tell: Tell) -> Iterator[Record]:
    """Convert fields of numbers. Records wait in a file, as the last one can decide a type."""
    columns: dict[str, _Column] = defaultdict(_Column)
    with tempfile.TemporaryFile() as spool:
        count = 0
        for record in _surveyed(records, columns):
            pickle.dump(record, spool)
            count += 1
        points, reasons = _decide(columns, is_european)
        spool.seek(0)
        for _ in range(count):
            record = pickle.load(spool)
            for name in points.keys() & (record.fields or {}).keys():
                if record.fields and isinstance(value := record.fields[name], str):
                    record.fields[name] = _number(value, points[name])
            yield record
    for line in [f"numbers in {_listed(points)}"] * bool(points) + reasons:
        tell(line)
