import runpy
import sys

import pytest

from tests.support import data
from tests.support.hosts import needs


def test_windows_is_told_of_wsl_before_anything_is_built(monkeypatch):
    needs("setuptools")
    runpy.run_path(str(data.ROOT / "setup.py"))  # its imports look at the platform too
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(SystemExit, match=r"does not support Windows.*WSL"):
        runpy.run_path(str(data.ROOT / "setup.py"), run_name="__main__")
