import io
import json
import subprocess
import sys
from datetime import datetime
from decimal import Decimal

import numpy as np
import pytest

import msqlite
from msqlite import FileError

pa = pytest.importorskip("pyarrow")
pq = pytest.importorskip("pyarrow.parquet")

NS = 1_700_000_000_123_456_789
SMILES = ["CCO", "Oc1ccccc1", "CC(=O)O"]


@pytest.fixture
def read(imported, tmp_path):
    def run(columns, **options):
        pq.write_table(pa.table({"smiles": SMILES} | columns), tmp_path / "input")
        return imported(None, **options)[0]

    return run


@pytest.mark.parametrize(
    ("kind", "value", "right"),
    [
        (pa.float32(), 7.3, 7.3),
        (pa.float32(), float("nan"), None),
        (pa.float32(), float("-inf"), "-inf"),
        (pa.float16(), np.float16(7.3), 7.3),
        (pa.decimal128(38, 0), Decimal(12345678901234567891), 12345678901234567891),
        (pa.decimal256(40, 10), Decimal("1e-10"), 1e-10),
        (pa.timestamp("ns"), NS, "2023-11-14 22:13:20.123456789"),
        (pa.timestamp("ns"), -1, "1969-12-31 23:59:59.999999999"),
        (pa.timestamp("ns"), 0, "1970-01-01 00:00:00"),
        (pa.timestamp("ns", "+05:30"), 1, "1970-01-01 05:30:00.000000001+05:30"),
        (pa.timestamp("ms", "UTC"), 1, "1970-01-01 00:00:00.001000+00:00"),
        (pa.time64("ns"), 1001, "00:00:00.000001001"),
        (pa.duration("ns"), -1, "-1 days +23:59:59.999999999"),
        (pa.duration("s"), 61, "0:01:01"),
        (pa.date32(), 1, "1970-01-02"),
        (pa.bool_(), False, False),
        (pa.binary(), "café".encode(), "café"),
        (pa.binary(2), b"\xff\0", "ff00"),
        (pa.dictionary(pa.int8(), pa.binary()), b"ab", "ab"),
    ],
    ids=str,
)
def test_a_value_is_the_same_at_any_depth(read, kind, value, right):
    column = pa.array([value, None, value], kind)
    nested = {
        "list": pa.ListArray.from_arrays([0, 0, 2, 3], column),
        "fixed": pa.FixedSizeListArray.from_arrays(column, 1),
        "struct": pa.StructArray.from_arrays([column], ["x"], mask=pa.array([True, False, False])),
        "map": pa.MapArray.from_arrays([0, 1, 1, 3], ["a", "b", "c"], column),
    }
    expected = [
        [right, [], [right], None, [["a", right]]],
        [None, [right, None], [None], {"x": None}, []],
        [right, [right], [right], {"x": right}, [["b", None], ["c", right]]],
    ]
    if pa.types.is_temporal(kind) and loses_its_type(nested["map"]):
        del nested["map"]
        expected = [row[:-1] for row in expected]
    assert [[*fields.values()] for *_, fields in read({"value": column} | nested)] == expected


def loses_its_type(column):
    """Arrow 15 reads a map's durations as integers, and its times in UTC."""
    pq.write_table(pa.table({"x": column}), file := io.BytesIO())
    return pq.read_table(file)["x"].type.item_type != column.type.item_type


def test_decimals_keep_their_digits(read, tmp_path):
    texts = ["1.10", "12345678901234567.89", "0.07"]
    column = pa.array(map(Decimal, texts), pa.decimal128(20, 2))
    assert [row[1] for row in read({"id": column, "amount": column})] == texts
    msqlite.import_file(db := msqlite.connect(), tmp_path / "input")
    assert db.execute("SELECT fields -> 'amount' FROM graphs").get == texts


def test_a_column_of_bytes_is_text_or_not_as_a_whole(read):
    columns = {
        "smiles": [text.encode() for text in SMILES],
        "name": [b"a", b"b", b"caf\xe9"],
        "hash": [b"AB", b"\xff\xfe", b"\0\1"],
    }
    assert read(columns) == [
        ("CCO", "a", {"hash": "4142"}),
        ("Oc1ccccc1", "b", {"hash": "fffe"}),
        ("CC(=O)O", "636166e9", {"hash": "0001"}),
    ]
    assert read(columns, encoding="cp1252")[2][1] == "café"
    blobs = [bytes(msqlite.Graph("CO", [(0, 1, "1")]))] * 3
    assert msqlite.ged(read({"smiles": blobs})[0][0], "CO") == 0


@pytest.mark.parametrize(
    ("name", "stop", "right"),
    [("id", 0, ["30", "20", "10"]), (None, 0, [None] * 3), ("id", -50, [None] * 3)],
)
def test_a_range_index_is_a_column(imported, tmp_path, name, stop, right):
    index = {"kind": "range", "name": name, "start": 30, "stop": stop, "step": -10}
    table = pa.table(
        {"smiles": SMILES}, metadata={"pandas": json.dumps({"index_columns": [index]})}
    )
    pq.write_table(table, tmp_path / "input", row_group_size=2)
    assert [row[1] for row in imported(None)[0]] == right


def test_sparks_last_day(imported, tmp_path):
    columns = {"smiles": ["CCO"], "until": [datetime(9999, 12, 31)]}
    table = pa.table(columns, metadata={"org.apache.spark.version": "3.5"})
    pq.write_table(table, tmp_path / "input", use_deprecated_int96_timestamps=True)
    assert imported(None)[0][0][2] == {"until": "9999-12-31 00:00:00"}


def test_nanoseconds_need_no_pandas(read, tmp_path):
    read({"made": pa.array([NS] * 3, pa.timestamp("ns"))})
    program = """
import sys, msqlite
class NoPandas:
    def find_spec(self, name, *_):
        if name == "pandas":
            raise ModuleNotFoundError(name)
sys.meta_path.insert(0, NoPandas())
msqlite.import_file(db := msqlite.connect(), sys.argv[1])
print(db.execute("SELECT fields FROM graphs").get)
"""
    assert b"20.123456789" in subprocess.check_output(
        [sys.executable, "-c", program, tmp_path / "input"]
    )


def test_a_folder_of_parts(imported, tmp_path):
    table, folder = pa.table({"smiles": SMILES}), tmp_path / "input"
    for name, part in {
        "year=9/lot=007/part.1": table[:0],
        "year=9/lot=007/part.2": table[:1],
        "year=10/lot=a%2Fb/part.10": table[1:2],
        "year=__HIVE_DEFAULT_PARTITION__/lot=1/part.0": table[2:],
        "_temporary/part.0": table,
    }.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        pq.write_table(part, folder / name)
    for marker in ("_SUCCESS", ".part.crc", "README.md"):
        (folder / marker).write_text("x")
    assert [(graph, *fields.values()) for graph, _, fields in imported(None)[0]] == [
        ("CCO", 9, "007"),
        ("Oc1ccccc1", 10, "a/b"),
        ("CC(=O)O", None, "1"),
    ]
    for cause, spoil in {
        "z has other columns": lambda: pq.write_table(pa.table({"x": [1]}), folder / "z"),
        "z is not a Parquet file": lambda: (folder / "z").write_text("PAR1 cut short"),
        "Delta": (folder / "_delta_log").mkdir,
        "z is not Parquet": lambda: (folder / "z").write_text("CCO"),
    }.items():
        spoil()
        with pytest.raises(FileError, match=cause):
            imported(None)
