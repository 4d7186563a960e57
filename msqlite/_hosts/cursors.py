"""APSW cursors that expand the shorthand, and have what pandas expects of them."""

from contextlib import suppress
from functools import cache
from itertools import islice
from typing import Any, Self

import apsw

from msqlite._hosts.apsw_host import executing
from msqlite._sql.shorthand import expand
from msqlite._storage.tokens import tokenize


def expanding(factory: Any) -> Any:
    """Extend a connection's cursor factory."""
    if isinstance(factory, type):
        return _expanding_class(factory)

    def make(connection: apsw.Connection) -> _ExpandingProxy:
        return _ExpandingProxy(factory(connection))

    make.expands_shorthand = True  # type: ignore[attr-defined]
    return make


def _begun(statements: str) -> str:
    executing.statement = object()
    return expand(statements)


def _description(cursor: Any, describe: Any, sql: str, rest: Any, options: Any) -> Any:
    """APSW forgets the columns once the rows run out, but pandas asks only then."""
    try:
        return describe()
    except apsw.ExecutionCompleteError:
        words = " ".join(token.keyword or "?" for token in tokenize(sql)).rstrip("; ").split()
        if words[:1] not in (["select"], ["with"], ["values"]) or ";" in words:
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

        def execute(self, statements: str, *rest: Any, **options: Any) -> Any:
            self._last_run = (sql := _begun(statements)), rest, options
            return base.execute(self, sql, *rest, **options)

        def executemany(self, statements: str, *rest: Any, **options: Any) -> Any:
            self._last_run = Cursor._last_run
            return base.executemany(self, _begun(statements), *rest, **options)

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

    def execute(self, statements: str, *rest: Any, **options: Any) -> Any:
        self.__dict__["_last_run"] = (sql := _begun(statements)), rest, options
        return self._cursor.execute(sql, *rest, **options)

    def executemany(self, statements: str, *rest: Any, **options: Any) -> Any:
        self.__dict__.pop("_last_run", None)
        return self._cursor.executemany(_begun(statements), *rest, **options)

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
