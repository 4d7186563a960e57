"""Keeps Ctrl-C working: RDKit 2026.3 takes it over to embed or to find bonds, and keeps it."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager
from signal import SIGINT

# Unlike the signal module, these work on any thread.
_get_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
_set_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(
    ("PyOS_setsig", ctypes.pythonapi)
)


@contextmanager
def keeping_ctrl_c() -> Iterator[None]:
    handler = _get_handler(SIGINT)
    try:
        yield
    finally:
        if _get_handler(SIGINT) != handler:
            _set_handler(SIGINT, handler)
