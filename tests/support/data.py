"""Third-party data, which is optional and is never committed."""

import gzip
import os
from functools import cache
from pathlib import Path

import pytest

from msqlite._values.forms import text_blob
from tests.support.hosts import skip_or_fail

ROOT = Path(__file__).parent.parent.parent
FOLDER = Path(os.environ.get("MSQLITE_DATA") or ROOT.parent / "shared/data")
LONG = bool(os.environ.get("MSQLITE_LONG"))
CHEM2 = {  # the costs of weighted-ged/
    "vertex": {"change": 5.5, "insert": 2.75, "delete": 2.75},
    "edge": {"change": 0.825, "insert": 0.825, "delete": 0.825},
}


def path(name):
    if not FOLDER.exists():
        pytest.skip("there is no data folder")
    if not (FOLDER / name).exists():
        skip_or_fail(f"{name} is not in the data folder")
    return FOLDER / name


def text(name):
    data = path(name).read_bytes()
    return (gzip.decompress(data) if name.endswith(".gz") else data).decode()


def table(name):
    return [line.split("\t") for line in text(name).splitlines()[1:]]


@cache
def gspan_blobs(name):
    return {part.split()[0]: text_blob("t #" + part) for part in text(name).split("t #")[1:]}
