"""Translates `where=` into SQL on the underlying rows, so that JSON fields work as columns."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any, Protocol

from msqlite._api.fields import Fields
from msqlite._api.tables import Rows
from msqlite._api.type_inference import TypeInference
from msqlite._collection.collection import Collection
from msqlite._collection.deadline import Deadline
from msqlite._errors import UsageError, excerpt
from msqlite._forking import FORK_LOCK
from msqlite._search.request import ALL_ROWS, FEW_ROWS, RowFilter
from msqlite._storage.host import Row, Value, quote
from msqlite._storage.tokens import fold, tokenize
from msqlite._values.numbers import from_numpy

Parameters = Sequence[Any] | Mapping[str, Any]

_AS_TYPE = {
    "number": "CAST(_msq_number({}) AS NUMERIC)",
    "text": "CAST(CASE WHEN type IN ('true', 'false') THEN type ELSE nullif({}, '') END AS TEXT)",
    "by_value": "coalesce(iif({0} GLOB '0[0-9]*', NULL, _msq_number({0})), nullif({0}, ''))",
}
_PARSES = re.compile(r"\bmol_(match|property) ?\(", re.IGNORECASE)
_HIT = "(SELECT ?1 AS distance)"


class Narrowing(Protocol):
    """Leaves some of a search's hits out, before its `top`."""

    needs_distance: bool  # then it has no `few_rows`

    def holds(self, deadline: Deadline, distance: float, rowid: int) -> bool: ...

    def few_rows(self, deadline: Deadline) -> RowFilter:
        """Give at least the rows for which it holds, if that is quick."""


class Condition:
    """A `where=` condition. Each name that SQLite rejects as a column is tried as a field."""

    def __init__(
        self, rows: Rows, where: object, params: Parameters | None, deadline: Deadline
    ) -> None:
        if not isinstance(where, str) or not (tokens := list(tokenize(where))):
            raise UsageError(f"where must be a condition in SQL, not {excerpt(where)}")
        self._rows, self._text, self._tokens = rows, where, tokens
        self._check_brackets()
        self._fields = Fields(rows, deadline)
        self._values: list[Value] = []  # from ?3 on, after the distance and the rowid
        self._replaced: dict[int, str] = {}
        self._bound: dict[int, Value] = {}
        self._bind(() if params is None else params)
        self._types = TypeInference(tokens, self._bound)
        self._names = list(self._types.operands())
        self.needs_distance = any(fold(token.name) == b"distance" for token in tokens)
        self._scanned: tuple[int | None, RowFilter] = None, ALL_ROWS  # with the database's version
        known = {fold(name) for name in (*rows.plain_columns, "distance")}
        # SQLite would take an unknown name in double quotes for a string.
        operands = (tokens[i] for i in self._names)
        eager = (t.name for t in operands if t.text[0] == '"' or fold(t.name) in known)
        for name in dict.fromkeys(eager):
            self._resolve(name)
        while (unknown := self._unknown_name(deadline)) is not None:
            self._resolve(unknown)

    def holds(self, deadline: Deadline, distance: float, rowid: int) -> bool:
        sql = f"SELECT 1 FROM {self._rows.plain} s WHERE s.{self._rows.key} = ?2 AND {self._sql}"
        return bool(self._run(f"SELECT 1 FROM {_HIT} WHERE ({sql})", distance, rowid, deadline))

    def few_rows(self, deadline: Deadline) -> RowFilter:
        """Return the matching rows if they are few, else all. Cached until the data changes."""
        if _PARSES.search(self._sql):  # to test all rows would take longer than most searches
            return ALL_ROWS
        version = self._rows.session.host.data_version(self._rows.schema)
        if version is None or version != self._scanned[0]:
            sql = f"SELECT s.{self._rows.key} FROM {self._rows.plain} s WHERE {self._sql} LIMIT ?2"
            ids = frozenset(rowid for (rowid,) in self._run(sql, None, FEW_ROWS + 1, deadline))
            self._scanned = version, RowFilter(ids=ids) if len(ids) <= FEW_ROWS else ALL_ROWS
        return self._scanned[1]

    def _run(self, sql: str, first: Value, second: Value, deadline: Deadline) -> list[Row]:
        return self._rows.query(sql, (first, second, *self._values), deadline)

    def _unknown_name(self, deadline: Deadline) -> str | None:
        """Rebuild `_sql` and compile it. Return the first name that SQLite does not know."""
        ends = [token.start + len(token.text) for token in self._tokens]
        parts = (
            " " * (i > 0 and token.start > ends[i - 1]) + self._replaced.get(i, token.text)
            for i, token in enumerate(self._tokens)
        )
        self._sql = f"({''.join(parts)})"
        inner = f"SELECT 1 FROM {self._rows.plain} s WHERE {self._sql}"
        try:
            self._run(f"SELECT ({inner}) FROM {_HIT} LIMIT ?2", None, 0, deadline)
        except self._rows.session.host.failure as error:
            deadline.check()
            if found := re.match("no such column: (.*)", cause := str(error.args[0]), re.DOTALL):
                return found[1]
            raise UsageError(f"the condition {excerpt(self._text)} is wrong: {cause}") from None
        return None

    def _parameter(self, value: Value) -> str:
        self._values.append(value)
        return f"?{2 + len(self._values)}"

    def _bind(self, params: Parameters) -> None:
        if isinstance(params, str | bytes) or not isinstance(params, Sequence | Mapping):
            raise UsageError(f"params must be a list or a dict, not {excerpt(params)}")
        count = 0
        for i, token in enumerate(self._tokens):
            if token.kind != "parameter":
                continue
            key: Any = token.text[1:]
            if token.text[0] == "?":
                key = int(key) - 1 if key else count
            count = max(count, key + 1) if isinstance(key, int) else count
            try:
                value = params[key]
            except (LookupError, TypeError):
                raise UsageError(f"params has no value for {token.text}") from None
            self._bound[i] = _bindable(value)
            self._replaced[i] = self._parameter(self._bound[i])
        if isinstance(params, Sequence) and count < len(params):
            raise UsageError(f"params has {len(params)} values, and the condition takes {count}")

    def _check_brackets(self) -> None:
        depth = 0
        for token in self._tokens:
            depth += {"(": 1, ")": -1}.get(token.keyword, 0)
            if token.keyword == ";" or depth < 0:
                raise UsageError(f"{excerpt(self._text)} is more than one condition")

    def _resolve(self, name: str) -> None:
        places = [i for i in self._names if self._tokens[i].name == name]
        if not places or places[0] in self._replaced:
            raise UsageError(f"the condition names {excerpt(name)}, which is no column there")
        if (meant := self._fields.meaning_of(name)) is None:
            self._replaced.update(dict.fromkeys(places, "(+?1)"))
            return
        if meant.is_property:
            value = f"mol_property(s.{self._rows.graph}, {self._parameter(str(meant.name))})"
            kind = "NUMERIC" if self._fields.has_numbers(meant) else "TEXT"
            self._replaced.update(dict.fromkeys(places, f"CAST({value} AS {kind})"))
            return
        key = self._parameter(meant.name) if meant.is_field else ""
        for i in places:
            if (kind := self._types.type_of(i, i)) == "by_column":
                kind = "number" if self._fields.has_numbers(meant) else "text"
            if meant.is_field:
                value = _AS_TYPE[kind].format("value")
                self._replaced[i] = f"(SELECT {value} FROM {self._fields.each} WHERE key = {key})"
            else:
                column = f"s.{quote(meant.name)}"
                self._replaced[i] = _AS_TYPE[kind].format(column) if kind == "number" else column


class PatternCondition:
    """The rows that match a SMARTS, and meet any other condition. No row may change meanwhile."""

    needs_distance = False

    def __init__(self, collection: Collection, smarts: str, other: Narrowing | None) -> None:
        with FORK_LOCK:
            from msqlite._search import matching
            from msqlite._values.patterns import pattern_of

        self._other, patterns = other, [pattern_of(smarts)]
        self._has_match = partial(matching.has_match, collection, patterns)
        self._screen = partial(matching.screen, collection, patterns)
        self._possible: frozenset[int] | None = None

    def holds(self, deadline: Deadline, distance: float, rowid: int) -> bool:
        holds = self._other is None or self._other.holds(deadline, distance, rowid)
        return holds and self._has_match(rowid, deadline)

    def few_rows(self, deadline: Deadline) -> RowFilter:
        if self._possible is None:
            self._possible = frozenset(self._screen(deadline).possible)
        if self._other is None or self._other.needs_distance:
            return RowFilter(ids=self._possible)
        return self._other.few_rows(deadline).among(self._possible)


def _bindable(value: Any) -> Value:
    value = from_numpy(value)
    if isinstance(value, Decimal) or (isinstance(value, int) and abs(value) >= 2**63):
        return float(value)
    if isinstance(value, date):
        return str(value)
    if not isinstance(value, int | float | str | bytes | None):
        raise UsageError(f"params has {excerpt(value)}, which is no number and no text")
    return value
