"""What is no data is refused, and by name where it has one."""

import io
import sysconfig
import zipfile
from pathlib import Path

import pytest

from msqlite import FileError
from tests.support import data

PROSE = [
    *sorted(data.ROOT.glob("*.md")),
    *sorted(data.ROOT.glob("docs/*.md")),
    *sorted(data.ROOT.glob("sql/*.sql")),
    *sorted(data.ROOT.glob("msqlite/_chemistry/*.py")),
    *sorted(data.ROOT.glob("tests/chemistry/*.py")),
    *sorted(data.ROOT.glob("ext/core/kernels/lagrangian/*")),
    *(data.ROOT / name for name in ("pyproject.toml", ".ci/run", ".gitignore", "MANIFEST.in")),
    *(Path(sysconfig.get_path("stdlib"), f"{name}.py") for name in ("this", "keyword", "csv")),
]


@pytest.mark.parametrize("path", PROSE, ids=lambda path: path.name)
def test_prose_and_code(imported, path):
    with pytest.raises(FileError):
        imported(path.read_bytes())


@pytest.mark.parametrize(
    "content",
    [
        "".join(f"INFO 12:{i:02} started job {i}\n" for i in range(30)),
        "".join(f"2026-01-{i + 1:02} I worker{i} ok\n" for i in range(20)),
        "I think so.\nI do not.\nNO way\n",
        "I\nthink\nso\n",
        "id,answer\n1,N\n2,Y\n3,N\n4,N\n",
        "id,switch\n1,ON\n2,OFF\n3,ON\n4,OFF\n",
        "country,code\nColombia,CO\nChina,CN\nNorway,NO\n",
        "gene,result\n" + "".join(f"g{i},POS\n" for i in range(12)),
        "C 0.0 0.1 0.2\nO 1.0 0.1 0.2\nN 2.0 0.1 0.2\n",
        "* one\n* two\n* three\n",
        "1 2.5\n2 3.5\n3 4.5\n",
        "1 10\n2 20\n3 30\n",
        "The structure of this note\nis that it has no\nmolecules at all\n",
        '{"level": "INFO", "ok": "N"}\n{"level": "INFO", "ok": "N"}\n',
    ],
    ids=lambda content: ascii(content)[:30],
)
def test_logs_flags_and_numbers(imported, content):
    with pytest.raises(FileError, match="no column holds structures"):
        imported(content)


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return saved.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("3\nwater\nO 0.0 0.0 0.1\nH 0.0 0.7 -0.4\nH 0.0 -0.7 -0.4\n", "XYZ"),
        ("data_ATP\n#\n_chem_comp.id ATP\n", "CIF"),
        ("$RXN\n\n\n\n  1  1\n", "RXN"),
        (">p1\nMKTAYIAKQRQISFVK\n", "FASTA"),
        ("*Vertices 2\n1 a\n2 b\n*Edges\n1 2\n", "Pajek"),
        ("graph G {\n a -- b\n}\n", "DOT"),
        ('<?xml version="1.0"?><CDXML><page/></CDXML>', "CDXML"),
        ("<!DOCTYPE html><html></html>", "HTML"),
        ('<?xml version="1.0"?><plist><graph/></plist>', "<plist>"),
        (b"%PDF-1.7\n", "PDF"),
        (b"SQLite format 3\0", "SQLite"),
        (zipped({"mimetype": "", "content.xml": ""}), "OpenDocument"),
        (zipped({"a.smi": "CCO\n" * 20_000_000}), "limit"),
        (zipped({"a.smi": "CCO\n"}, zipfile.ZIP_LZMA), "not deflated"),
        (zipped({"a.zip": zipped({"a.smi": "CCO\n"})}), "within an archive"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_other_formats_are_named(imported, content, name):
    with pytest.raises(FileError, match=name):
        imported(content)


def test_each_member_of_an_archive_is_accounted_for(imported):
    members = {"a.smi": "CCO\n", "README": "Some words.\n", "__MACOSX/._a.smi": "\0"}
    rows, rejects = imported(zipped(members))
    assert (rows, [reject[1] for reject in rejects]) == ([("CCO", "a", {})], ["README"])
    parts = {"X/X_A.txt": "1, 2\n2, 1\n", "X/X_graph_indicator.txt": "1\n1\n", "X/README.txt": ""}
    assert [row[1] for row in imported(zipped(parts))[0]] == ["1"]
