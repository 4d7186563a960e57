import os
import signal

import pytest
from hypothesis import HealthCheck, settings

from msqlite._cli.main import main
from msqlite._collection import merging, parts
from msqlite._search import sources
from msqlite._storage import shadow
from msqlite._storage.shadow import Shadow
from tests.support import hosts

# A shell's background job starts with Ctrl-C ignored, and the tests that send it would hang.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=100,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "long", settings.get_profile("quick"), max_examples=3000, derandomize=False
)
settings.load_profile("long" if os.environ.get("MSQLITE_LONG") else "quick")


@pytest.fixture(params=hosts.NAMES)
def open_db(request):
    """Opens connections through one host, and closes them afterwards."""
    hosts.skip_unless_available(request.param)
    opened = []

    def open_one(path=":memory:", **options):
        opened.append(hosts.Db(request.param, path, **options))
        return opened[-1]

    yield open_one
    for db in opened:
        db.close()


@pytest.fixture
def db(open_db):
    return open_db()


@pytest.fixture(params=[1, 2, 3], ids="format {}".format)
def table_format(request, monkeypatch):
    """Has new tables made as the release of that format made them."""
    create, schema = Shadow.create, shadow._schema()
    if request.param == 1:
        schema = schema.replace("PRIMARY KEY (seg", "UNIQUE (seg")

    def create_in_format(*arguments):
        with monkeypatch.context() as patch:
            patch.setattr(shadow, "FORMAT", request.param)
            patch.setattr(shadow, "_schema", lambda: schema)
            create(*arguments)

    monkeypatch.setattr(Shadow, "create", create_in_format)
    return request.param


@pytest.fixture
def small_segments(monkeypatch):
    """Make a few rows enough to flush, merge and fill segments, and to call for the sweep."""
    monkeypatch.setattr(merging, "PENDING_ROWS", 4)
    monkeypatch.setattr(merging, "SEGMENT_ROWS", 40)
    monkeypatch.setattr(parts, "LARGE_SEGMENT_ROWS", 6)
    monkeypatch.setattr(parts, "BLOCK_SUBTREES", 30)
    monkeypatch.setattr(sources, "UNIT_BUDGET", 2)
    monkeypatch.setattr(sources, "WEIGHTED_BUDGET", 1)


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Runs the command in a scratch folder. Returns its output and its messages."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        code = main([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        assert code == status, err
        return out, err

    return run
