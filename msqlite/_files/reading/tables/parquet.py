"""Parquet, through pyarrow: one file, or a folder of parts. Its fields keep their types."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, repeat
from pathlib import Path
from typing import IO, Any, NamedTuple
from urllib.parse import unquote

from msqlite._errors import FileError, excerpt
from msqlite._files.quoting import numbered_keys
from msqlite._files.reading.records import Options, Reading, json_text
from msqlite._files.reading.tables import json_lines
from msqlite._forking import FORK_LOCK

_BATCH_ROWS = 1000
_NO_PART = re.compile(r"\.|_[^=]*$|(?i:readme|licen[cs]e|thumbs\.db)[^=]*$")
_LOGS = ("_delta_log", ".hoodie")


class Part(NamedTuple):
    file: IO[bytes] | Path
    name: str = ""  # within its folder
    keys: Sequence[tuple[str, Any]] = ()  # the columns that Hive keeps in the names of folders


def parts_of(folder: Path) -> list[Part]:
    """List the parts in their order. There are none unless the folder holds Parquet."""
    names = [
        name
        for path in folder.rglob("*")
        if not any(map(_NO_PART.match, (name := path.relative_to(folder)).parts))
        and path.is_file()
        and path.stat().st_size
    ]
    names.sort(key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), str(name)))
    others = [name for name in names if not _is_parquet(folder / name)]
    if others == names:
        return []
    if others:
        raise FileError(f"{others[0]} is not Parquet, as others in the folder are: name the files")
    if any((folder / log).exists() for log in _LOGS):
        raise FileError("it is a Delta or Hudi table, whose parts hold deleted rows: export it")
    keys = [_keys_of(name) for name in names]
    texts = {k for found in keys for k, v in found if v and not re.fullmatch(r"0|-?[1-9]\d*", v)}
    typed = ([(k, int(v) if v and k not in texts else v) for k, v in found] for found in keys)
    return [Part(folder / name, str(name), own) for name, own in zip(names, typed, strict=True)]


def _is_parquet(path: Path) -> bool:
    with open(path, "rb") as file:
        return file.read(4) == b"PAR1"


def _keys_of(name: Path) -> list[tuple[str, str | None]]:
    pairs = (map(unquote, folder.split("=", 1)) for folder in name.parent.parts if "=" in folder)
    return [(key, None if value == "__HIVE_DEFAULT_PARTITION__" else value) for key, value in pairs]


def read(parts: list[Part], options: Options, stem: str) -> Reading:
    try:
        with FORK_LOCK:
            import pyarrow
            from pyarrow import parquet

            from msqlite._files.reading.tables.arrow_values import Converter
    except ImportError:
        raise FileError(
            "Parquet needs pyarrow: pip install pyarrow, or in msqlite's source '.[parquet]'"
        ) from None
    notes: dict[str, None] = {}
    converter, known = Converter(options.encoding, notes), set[str]()

    def rows(file: Any, part: Part) -> Iterator[dict[str, Any]]:
        names = numbered_keys(file.schema_arrow.names)
        more = _range_index(file, notes) | {key: repeat(value) for key, value in part.keys}
        more = {key: values for key, values in more.items() if key not in names}
        if file.metadata.num_rows:
            if not (known.issubset(names) or known.issuperset(names)):
                why = "has other columns than the parts before"
                raise FileError(f"{part.name} {why}: name the files")
            known.update(names)
        keys = [*names, *more]
        for batch in file.iter_batches(_BATCH_ROWS, use_threads=False):
            columns = [*map(converter.values, batch.columns, names)]
            columns += [list(islice(values, batch.num_rows)) for values in more.values()]
            for row in zip(*columns, strict=True):
                yield dict(zip(keys, row, strict=True))

    def lines() -> Iterator[tuple[str, Any]]:
        for part in parts:
            try:
                about = parquet.read_metadata(part.file)
                # Spark's times are in microseconds. As nanoseconds, the year 9999 would wrap round.
                unit = "us" if b"org.apache.spark.version" in (about.metadata or {}) else None
                with parquet.ParquetFile(
                    part.file, metadata=about, coerce_int96_timestamp_unit=unit
                ) as file:
                    yield from ((json_text(row), row) for row in rows(file, part))
            except FileError:
                raise
            except (pyarrow.ArrowException, ValueError, OverflowError, LookupError) as error:
                message = f"{part.name or 'it'} is not a Parquet file that can be read ({error})"
                raise FileError(message) from None

    reading = json_lines.read_objects("Parquet", lines(), options, stem)
    reading.detected[1:1] = [f"{len(parts):,} parts"] * (len(parts) > 1)
    return reading._replace(notes=lambda: list(notes))


def _range_index(file: Any, notes: dict[str, None]) -> dict[str, Iterator[Any]]:
    """Rebuild each named RangeIndex, of which pandas writes only the ends and the step."""
    found: dict[str, Iterator[Any]] = {}
    # Metadata of another shape is not from pandas.
    with suppress(ValueError, TypeError, KeyError, OverflowError):
        for index in file.schema_arrow.pandas_metadata["index_columns"]:
            if isinstance(index, dict) and index["name"] is not None:
                name = str(index["name"])
                values = range(index["start"], index["stop"], index["step"])
                if len(values) == file.metadata.num_rows:
                    found[name] = iter(values)
                elif file.metadata.num_rows:
                    notes[f"the index {excerpt(name)} is left out, as it has another length"] = None
    return found
