"""Turns `where=` into SQL on a table's plain rows, in which fields go by their names."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal

from msqlite._api.tables import Rows
from msqlite._errors import UsageError, excerpt
from msqlite._storage.host import Value
from msqlite._storage.tokens import Token, fold, tokenize
from msqlite._values.numbers import read_number

Parameters = Sequence[Any] | Mapping[str, Any]
Reading = Literal["number", "text", "either"]

_OPERATORS = {"<", ">", "=", "!", "is", "not", "between", "in", "distinct", "from"}
_ARITHMETIC = {"+", "-", "*", "/", "%"}
_ON_TEXT = {"like", "glob", "regexp", "match", "collate", "|", "null", "isnull", "notnull"}
# Functions whose result is a number if their arguments are.
_ON_NUMBERS = re.compile(
    "abs|ceil(ing)?|coalesce|exp|floor|ifnull|ln|log(2|10)?|max|min|mod|nullif|pow(er)?|round|sqrt"
)
_BEFORE_A_GROUP = {"and", "or", "not", "when", "then", "else", "between"}
_READINGS = {
    "number": "CAST(_msq_number(value) AS NUMERIC)",
    "text": "CAST(nullif(value, '') AS TEXT)",
    "either": "coalesce(iif(value GLOB '0[0-9]*', NULL, _msq_number(value)), nullif(value, ''))",
}
_HIT = "(SELECT ?1 AS distance)"


class Condition:
    """SQLite says which names are no columns, and those are looked up as fields."""

    def __init__(self, rows: Rows, where: object, params: Parameters | None = None) -> None:
        if not isinstance(where, str) or not (tokens := list(tokenize(where))):
            raise UsageError(f"where must be a condition in SQL, not {excerpt(where)}")
        self._rows, self._text, self._tokens = rows, where, tokens
        self._values: list[Value] = []  # from ?3 on, after the distance and the rowid
        self._replaced: dict[int, str] = {}
        self._bound: dict[int, Value] = {}
        self._bind(() if params is None else params)
        self._names = list(self._own_names())
        self.needs_distance = any(fold(token.name) == b"distance" for token in tokens)
        known = {fold(name) for name in (*rows.plain_columns, "distance")}
        for name in {tokens[i].name for i in self._names if tokens[i].text[0] == '"'}:
            if fold(name) not in known:  # SQLite would take it for a string
                self._read_as_field(name)
        while (unknown := self._unknown_name()) is not None:
            self._read_as_field(unknown)

    def holds(self, rowid: int, distance: float) -> bool:
        sql = f"SELECT 1 FROM {self._rows.plain} s WHERE s.{self._rows.key} = ?2 AND {self._sql}"
        return bool(self._run(f"SELECT 1 FROM {_HIT} WHERE ({sql})", distance, rowid))

    def ids(self, most: int) -> list[int]:
        sql = f"SELECT s.{self._rows.key} FROM {self._rows.plain} s WHERE {self._sql}"
        return [rowid for (rowid,) in self._run(f"{sql} LIMIT ?2", None, most)]

    def _run(self, sql: str, first: Value, second: Value) -> list[tuple[Any, ...]]:
        return self._rows.session.host.query(sql, (first, second, *self._values))

    def _unknown_name(self) -> str | None:
        ends = [token.start + len(token.text) for token in self._tokens]
        parts = (
            " " * (i > 0 and token.start > ends[i - 1]) + self._replaced.get(i, token.text)
            for i, token in enumerate(self._tokens)
        )
        self._sql = f"({''.join(parts)})"
        inner = f"SELECT 1 FROM {self._rows.plain} s WHERE {self._sql}"
        try:
            self._run(f"SELECT ({inner}) FROM {_HIT} LIMIT ?2", None, 0)
        except self._rows.session.host.failure as error:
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
            if token.kind != "parameter" and token.text != "?":
                continue
            key: Any = token.text[1:]
            if token.text == "?" and (digits := re.match(r"\d+", self._text[token.start + 1 :])):
                key, self._replaced[i + 1] = int(digits[0]) - 1, ""
            elif not key:
                key = count
            count = max(count, key + 1) if isinstance(key, int) else count
            try:
                value = params[key]
            except (LookupError, TypeError):
                raise UsageError(f"params has no value for {token.text}") from None
            self._bound[i] = value.item() if hasattr(value, "item") else value  # from NumPy
            self._replaced[i] = self._parameter(self._bound[i])
        if isinstance(params, Sequence) and count < len(params):
            raise UsageError(f"params has {len(params)} values, and the condition takes {count}")

    def _own_names(self) -> Iterator[int]:
        """Yield the places of the names that are in no subquery, and no function's or table's."""
        subqueries = [False]
        for i, token in enumerate(self._tokens):
            if token.keyword == "(":
                subqueries.append(subqueries[-1] or self._at(i + 1) in ("select", "with"))
            elif token.keyword == ")":
                subqueries.pop()
            if token.keyword == ";" or not subqueries:
                raise UsageError(f"{excerpt(self._text)} is more than one condition")
            is_name = token.kind in ("word", "quoted") and self._at(i + 1) not in ("(", ".")
            if is_name and not subqueries[-1] and self._at(i - 1) != ".":
                yield i

    def _at(self, place: int) -> str:
        return self._tokens[place].keyword if 0 <= place < len(self._tokens) else ""

    def _read_as_field(self, name: str) -> None:
        places = [i for i in self._names if self._tokens[i].name == name]
        if not places or places[0] in self._replaced:
            raise UsageError(f"the condition names {excerpt(name)}, which is no column there")
        key = self._parameter(self._rows.field_named(name))
        for i in places:
            value = _READINGS[self._reading(i, i)]
            self._replaced[i] = f"(SELECT {value} FROM {self._rows.each_field} WHERE key = {key})"

    def _reading(self, first: int, last: int) -> Reading:
        """Tell from what stands beside these tokens how their value is meant."""
        after, before = last + 1, first - 1
        if self._at(after) + self._at(after + 1) == "->":
            return "text"
        if _ARITHMETIC & {self._at(after), self._at(before)}:
            return "number"
        while self._at(after) in _OPERATORS or (self._at(after - 1), self._at(after)) == (
            "in",
            "(",
        ):
            after += 1
        while self._at(before) in ("<", ">", "=", "!"):
            before -= 1
        if _ON_TEXT & {self._at(after), self._at(before)}:
            return "text"
        if after > last + 1:
            return self._compared_with(after, {self._at(last + 1), self._at(after - 1)})
        if before < first - 1:
            return self._compared_with(before, {self._at(before + 1)})
        if self._at(before) in ("(", ",") and self._at(after) in (")", ","):
            opening, closing = self._bracket(before, -1), self._bracket(after, 1)
            function = self._at(opening - 1)
            if not function.isidentifier() or function in _BEFORE_A_GROUP:
                return self._reading(opening, closing)
            if _ON_NUMBERS.fullmatch(function):
                return self._reading(opening - 1, closing)
            return "either" if function in ("iif", "in") else "text"
        return "either"

    def _bracket(self, place: int, step: int) -> int:
        depth, inward = 1, "(" if step > 0 else ")"
        while 0 <= place < len(self._tokens):
            if self._at(place) in ("(", ")"):
                depth += 1 if self._at(place) == inward else -1
            if not depth:
                break
            place += step
        return place

    def _compared_with(self, place: int, operators: set[str]) -> Reading:
        token = self._tokens[place] if 0 <= place < len(self._tokens) else Token("", "", 0)
        value = self._bound.get(place, token.name if token.kind == "string" else None)
        if isinstance(value, str):
            is_ordering = bool(operators & {"<", ">", "between"}) and operators != {"<", ">"}
            return "number" if is_ordering and read_number(value, ".") is not None else "text"
        is_number = isinstance(value, int | float) or re.match(r"[-+.\d]", token.keyword)
        return "number" if is_number or self._at(place + 1) in _ARITHMETIC else "either"
