"""Errors that are both msqlite's and APSW's, so that callers may catch either."""

from collections.abc import Generator
from contextlib import contextmanager
from functools import cache
from typing import Any

import apsw

from msqlite import _errors as errors

# APSW picks SQLite's result code by an exception's class. For any other it is SQLError.
_SAME = {
    errors.ConstraintError: apsw.ConstraintError,
    errors.CorruptError: apsw.CorruptError,
    errors.InterruptError: apsw.InterruptError,
}
_FILE_ERRORS = (
    *(apsw.BusyError, apsw.CantOpenError, apsw.FullError, apsw.IOError, apsw.LockedError),
    *(apsw.NotADBError, apsw.PermissionsError, apsw.ReadOnlyError),
)
_OWN_CLASSES: list[tuple[type, type | tuple[type, ...]]] = [
    *_SAME.items(),
    (errors.FileError, _FILE_ERRORS),
    (errors.Error, (apsw.InternalError, apsw.NoMemError, apsw.ProtocolError)),
    (errors.UsageError, apsw.Error),
]


def adapted(error: errors.Error) -> errors.Error:
    """Return the error as an instance of APSW's matching class too."""
    if isinstance(error, apsw.Error):
        return error
    theirs = next((kind for ours, kind in _SAME.items() if isinstance(error, ours)), apsw.SQLError)
    return _of_both(type(error), theirs, error.args, vars(error))


@contextmanager
def as_own_errors() -> Generator[None, None, None]:
    """Re-raise APSW's errors as instances of msqlite's matching classes too."""
    try:
        yield
    except errors.Error:
        raise
    except apsw.Error as error:
        ours = next(kind for kind, theirs in _OWN_CLASSES if isinstance(error, theirs))
        raise _of_both(ours, type(error), error.args, vars(error)) from None


def _of_both(ours: type, theirs: type, args: Any, attributes: dict[str, Any]) -> errors.Error:
    error: errors.Error = _subclass(ours, theirs)(*args)
    vars(error).update(attributes)
    return error


@cache
def _subclass(ours: type, theirs: type) -> type:
    members: dict[str, Any] = {
        "__module__": "msqlite",
        "__reduce__": lambda self: (_of_both, (ours, theirs, self.args, vars(self))),
    }
    if theirs is apsw.CorruptError:
        # Plain SQLITE_CORRUPT would make the transaction read-only, which would block a rebuild.
        members["extendedresult"] = apsw.SQLITE_CORRUPT_VTAB
    return type(ours.__name__, (ours, theirs), members)
