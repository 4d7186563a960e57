import datetime
import json

import openpyxl
import pytest

import msqlite
from msqlite._files.reading.tables.number_formats import shown


def column(tmp_path, values, separator="\t", **options):
    lines = [f"smiles{separator}x", *(f'CCO{separator}"{value}"' for value in values)]
    (tmp_path / "t").write_text("\n".join(lines))
    report = msqlite.import_file(db := msqlite.connect(), tmp_path / "t", **options)
    fields = [json.loads(text)["x"] for (text,) in db.execute("SELECT fields FROM graphs")]
    return fields, " ".join(report.detected[1:])


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (["1", "", "-2.50", "+3e2", ".5", "\u22121"], [1, None, -2.5, 300.0, 0.5, -1]),
        (["1,5", "1.234,5", "2,5E-1"], [1.5, 1234.5, 0.25]),
        (["1,234,567", "1,234"], [1234567, 1234]),
        (["1 234", "1'234.5"], [1234, 1234.5]),
        (["180.159", "46.069"], [180.159, 46.069]),
        (["0,123", "1,234"], [0.123, 1.234]),
    ],
)
def test_numbers(tmp_path, values, expected):
    assert repr(column(tmp_path, values, detect_types=True)[0]) == repr(expected)
    fields, remarks = column(tmp_path, values)
    assert fields == values and "'x'" in remarks and "--detect-types" in remarks


@pytest.mark.parametrize(
    ("values", "separator", "why"),
    [
        (["1,234", "12"], "\t", "ambiguous"),
        (["1.234", "12"], ";", "ambiguous"),
        (["1.5", "2,5"], "\t", "decimal mark"),
        (["12", "007"], "\t", "leading zero"),
        (["1"] * 1500 + [">10"], "\t", "no number"),
        (["1", "9" * 20], "\t", "no number"),
        (["1", "1e999"], "\t", "no number"),
    ],
)
def test_what_stays_text_and_why(tmp_path, values, separator, why):
    fields, remarks = column(tmp_path, values, separator, detect_types=True)
    assert fields == values and why in remarks


DAY = datetime.datetime(2024, 3, 7)


@pytest.mark.parametrize(
    ("value", "number_format", "text"),
    [
        (7, '"CPD-"0000', "CPD-0007"),
        (64175, r"0\-00\-0", "64-17-5"),
        (7, '"Z"General', "Z7"),
        ("a", '"lot "@', "lot a"),
        (0.1 + 0.2, "General", "0.3"),
        (1234.5, "#,##0.00", "1,234.50"),
        (-5, "0;(0)", "(5)"),
        (-3.2, "0.00;[Red]0.00", "-3.20"),
        (1500, '#,##0,"k"', "1500"),
        (0, "#,###", "0"),
        (0.25, "0%", "25%"),
        (1.23456, "0.00", "1.23456"),
        (1.5e-9, "0.00E+00", "1.5e-09"),
        (DAY, "mm-dd-yy", "2024-03-07"),
        (DAY, "d-mmm-yy", "7-Mar-24"),
        (DAY.replace(hour=9, minute=5), "dd.mm.yyyy hh:mm", "07.03.2024 09:05"),
        ("a_x000D_\nb", "General", "a\nb"),
        ("CCN_x000D_\n", "General", "CCN"),
    ],
)
def test_a_cell_reads_as_it_is_shown(value, number_format, text):
    assert shown(value, number_format) == text


def test_formulas_with_no_result_and_formatted_numbers(tmp_path):
    book = openpyxl.Workbook()
    for row in [("id", "smiles", "n"), ('="Z"&ROW()', "CCO", 1234), ("b", '=B2&"C"', 1)]:
        book.active.append(row)
    book.active["C2"].number_format = "#,##0"
    book.save(tmp_path / "a.xlsx")
    report = msqlite.import_file(db := msqlite.connect(), tmp_path / "a.xlsx", detect_types=True)
    assert db.execute("SELECT name, fields FROM graphs").get == ('="Z"&ROW()', '{"n": 1234}')
    assert "formula" in db.execute("SELECT reason FROM graphs_rejects").get
    assert "first in A2" in report.detected[1]
