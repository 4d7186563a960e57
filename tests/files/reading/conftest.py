import json

import pytest

import msqlite


@pytest.fixture
def imported(tmp_path):
    """Imports content under a name that hints at nothing. Returns its rows and its rejects."""

    def run(content, name="input", **options):
        path = tmp_path / name
        if content is not None:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        db = msqlite.connect()
        report = msqlite.import_file(db, path, **options)
        rows = [(g, n, json.loads(f)) for g, n, f in db.execute("SELECT * FROM graphs")]
        rejects = db.execute("SELECT record, text, reason FROM graphs_rejects").fetchall()
        assert (report.stored, report.rejected) == (len(rows), len(rejects))
        return rows, rejects

    return run
