"""APSW cursors that expand the shorthand, bind NumPy's numbers, and have what pandas expects."""

from contextlib import suppress
from functools import cache
from itertools import islice
from typing import Any, Self
from weakref import ref

import apsw

from msqlite._hosts.apsw_host import due_to_reconnect, executing, reconnect_tables
from msqlite._hosts.extension import is_in_own_thread
from msqlite._hosts.statements import bindable, each_bindable, expanded
from msqlite._storage.tokens import tokenize


def expanding(factory: Any) -> Any:
    """Extend a connection's cursor factory."""
    if isinstance(factory, type):
        return _expanding_class(factory)

    def make(connection: apsw.Connection) -> _ExpandingProxy:
        return _ExpandingProxy(factory(connection))

    make.expands_shorthand = True  # type: ignore[attr-defined]
    return make


def _prepare(cursor: Any, statements: str) -> str:
    connection = cursor.connection
    if due_to_reconnect and ref(connection) in due_to_reconnect and is_in_own_thread(connection):
        reconnect_tables(connection)
    sql = expanded(connection, statements)
    executing.statement = object()
    return sql


def _description(cursor: Any, describe: Any, sql: str, rest: Any, options: Any) -> Any:
    """APSW forgets the columns once the rows run out, but pandas asks only then."""
    try:
        return describe()
    except apsw.ExecutionCompleteError:
        words = " ".join(token.keyword or "?" for token in tokenize(sql)).rstrip("; ").split()
        is_one_select = words[:1] in (["select"], ["with"], ["values"]) and ";" not in words
        if not is_one_select or not is_in_own_thread(cursor.connection):
            raise
        found = []

        def note(prepared: apsw.Cursor, *_: object) -> bool:
            found.append(prepared.description)
            return False  # do not run it again

        probe = apsw.Cursor(cursor.connection)
        probe.exec_trace = note
        with suppress(apsw.ExecTraceAbort):
            probe.execute(sql, *rest, **options)
        if not found[0]:
            raise
        return found[0]


@cache
def _expanding_class(base: Any) -> type:
    class Cursor(base):  # type: ignore[misc]
        expands_shorthand = True
        _last_run: tuple[str, Any, Any] = ("", (), {})

        def execute(self, statements: str, bindings: Any = None, *rest: Any, **options: Any) -> Any:
            sql, rest = _prepare(self, statements), (bindable(bindings), *rest)
            self._last_run = sql, rest, options
            return base.execute(self, sql, *rest, **options)

        def executemany(
            self, statements: str, sequenceofbindings: Any, *rest: Any, **options: Any
        ) -> Any:
            self._last_run, rows = Cursor._last_run, each_bindable(sequenceofbindings)
            return base.executemany(self, _prepare(self, statements), rows, *rest, **options)

        def fetchmany(self, size: int = 1) -> list[Any]:
            return list(islice(self, size))

        @property
        def description(self) -> Any:
            return _description(self, lambda: super(Cursor, self).description, *self._last_run)

    return Cursor


class _ExpandingProxy:
    """Wraps the cursor of a factory that is a function, and so has no class to extend."""

    _last_run: tuple[str, Any, Any] = ("", (), {})

    def __init__(self, cursor: Any) -> None:
        self.__dict__["_cursor"] = cursor

    def execute(self, statements: str, bindings: Any = None, *rest: Any, **options: Any) -> Any:
        sql, rest = _prepare(self._cursor, statements), (bindable(bindings), *rest)
        self.__dict__["_last_run"] = sql, rest, options
        return self._cursor.execute(sql, *rest, **options)

    def executemany(
        self, statements: str, sequenceofbindings: Any, *rest: Any, **options: Any
    ) -> Any:
        self.__dict__.pop("_last_run", None)
        sql, rows = _prepare(self._cursor, statements), each_bindable(sequenceofbindings)
        return self._cursor.executemany(sql, rows, *rest, **options)

    @property
    def description(self) -> Any:
        return _description(self._cursor, lambda: self._cursor.description, *self._last_run)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cursor, name)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._cursor, name, value)

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Any:
        return next(self._cursor)
