"""Expands a statement's shorthand and converts its bindings, before APSW sees them."""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sized
from functools import partial
from typing import Any

import apsw

from msqlite._hosts.extension import is_in_own_thread
from msqlite._sql.shorthand import expand
from msqlite._values.numbers import from_numpy

_SQL_TYPES = frozenset({type(None), int, float, str, bytes})


def expanded(connection: apsw.Connection, sql: str) -> str:
    return expand(sql, partial(_compiles, connection))


def _compiles(connection: apsw.Connection, sql: str) -> bool:
    """Prepare one statement without running it. Only a connection's own thread can."""
    if not is_in_own_thread(connection):
        return False
    cursor = apsw.Cursor(connection)
    cursor.exec_trace = lambda *_: False
    try:
        cursor.execute(sql)
    except (apsw.ExecTraceAbort, apsw.BindingsError):  # both come after it is prepared
        return True
    except apsw.SQLError:
        return False
    return True


def bindable(bindings: Any) -> Any:
    """NumPy's numbers have buffers, so APSW would bind their bytes as BLOBs."""
    if bindings is None or "numpy" not in sys.modules:
        return bindings
    if isinstance(bindings, tuple | list):
        is_plain = _SQL_TYPES.issuperset(map(type, bindings))
        return bindings if is_plain else tuple(map(from_numpy, bindings))
    if type(bindings) is dict:
        return {name: from_numpy(value) for name, value in bindings.items()}
    if isinstance(bindings, Mapping):
        return _BindableMapping(bindings)
    values: Any = bindings
    is_sequence = isinstance(bindings, Iterable | Sized)  # NumPy's records are only sized
    return tuple(map(from_numpy, values)) if is_sequence else bindings


def each_bindable(rows: Any) -> Any:
    return map(bindable, rows) if isinstance(rows, Iterable) else rows


class _BindableMapping(Mapping[str, Any]):
    def __init__(self, bindings: Mapping[str, Any]) -> None:
        self._bindings = bindings

    def __getitem__(self, name: str) -> Any:
        return from_numpy(self._bindings[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._bindings)

    def __len__(self) -> int:
        return len(self._bindings)
