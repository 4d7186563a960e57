"""Builds the compiled modules. Everything else is in pyproject.toml."""

import os
import shutil
import sys
import sysconfig
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError

CORE = Path("ext/core")
LOADABLE = Path("ext/loadable")
STAGE = Path("build/cython")
JOBS = os.cpu_count() or 1
COMPILE = ["-O3", "-g0", "-fwrapv"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,
}


def stage(folder: Path, package: str) -> list[Path]:
    """Copy Cython sources to where their module names say they are, for cimport to find."""
    target = STAGE / package.replace(".", "/")
    target.mkdir(parents=True, exist_ok=True)
    for source in [*folder.glob("*.pyx"), *folder.glob("*.pxd")]:
        shutil.copy2(source, target)
    for parent in (target, target.parent):
        (parent / "__init__.py").touch()
    return [target / source.name for source in sorted(folder.glob("*.pyx"))]


def names(folder: Path, pattern: str) -> list[str]:
    return sorted(map(str, folder.glob(pattern)))


def core_modules() -> list[Extension]:
    return [
        Extension(
            f"msqlite._core.{source.stem}",
            [str(source), *(names(CORE, "*.c") if source.stem == "relaxation" else [])],
            include_dirs=[str(CORE)],
            depends=names(CORE, "*.h"),
            extra_compile_args=COMPILE,
            language="c++",
        )
        for source in stage(CORE, "msqlite._core")
    ]


class Build(build_ext):
    def finalize_options(self) -> None:
        super().finalize_options()
        self.parallel = self.parallel or JOBS


if __name__ == "__main__":
    modules = cythonize(
        core_modules(), include_path=[str(STAGE)], compiler_directives=DIRECTIVES, nthreads=JOBS
    )
    setup(ext_modules=modules, cmdclass={"build_ext": Build})
