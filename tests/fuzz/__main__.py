"""Coverage-guided fuzzing with Atheris: python -m tests.fuzz TARGET [libFuzzer's flags]."""

import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["msqlite"]):
    from tests.fuzz import targets

name, *flags = sys.argv[1:]
corpus = Path(tempfile.mkdtemp(prefix=f"corpus-{name}-"))
for number, seed in enumerate(targets.seeds(name)):
    (corpus / str(number)).write_bytes(seed)
atheris.Setup([sys.argv[0], str(corpus), *flags], targets.TARGETS[name])
atheris.Fuzz()
