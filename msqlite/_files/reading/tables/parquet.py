"""Parquet, through pyarrow. Its fields keep their types."""

import json
import math
from collections.abc import Iterator
from decimal import Decimal
from typing import IO, Any

from msqlite._errors import FileError
from msqlite._files.reading.records import Options, Reading
from msqlite._files.reading.tables import json_lines
from msqlite._files.writing.formats import plain
from msqlite._forking import NO_FORK

_BATCH_ROWS = 1000


def read(file: IO[bytes], options: Options, stem: str) -> Reading:
    try:
        with NO_FORK:
            import pyarrow
            from pyarrow import parquet
    except ImportError:
        raise FileError(
            "Parquet needs pyarrow: pip install pyarrow, or in msqlite's source '.[parquet]'"
        ) from None

    def lines() -> Iterator[str]:
        try:
            for batch in parquet.ParquetFile(file).iter_batches(_BATCH_ROWS, use_threads=False):
                for row in batch.to_pylist():
                    yield json.dumps(_fit_for_json(row), ensure_ascii=False)
        except (pyarrow.ArrowException, ValueError, OverflowError) as error:
            raise FileError(f"it is not a Parquet file that can be read ({error})") from None

    return json_lines.read_objects("Parquet", lines(), options, stem)


def _fit_for_json(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _fit_for_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_fit_for_json, value))
    if isinstance(value, float) and math.isnan(value):
        return None
    if isinstance(value, Decimal):
        return float(value)
    return plain(value) if isinstance(value, str | bytes | int | float | None) else str(value)
