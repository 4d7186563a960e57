"""Type inference for `where=`: whether a field, stored as text, is compared as a number."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

from msqlite._storage.host import Value
from msqlite._storage.tokens import Token
from msqlite._values.numbers import read_number

# `by_value`: each value is a number if it reads as one. `by_column`: all are, if any row has one.
ValueType = Literal["number", "text", "by_value", "by_column"]

_SIGNS = {"<", ">", "=", "!"}
_OPERATORS = {*_SIGNS, "is", "not", "between", "in", "distinct", "from"}
_ARITHMETIC = {"+", "-", "*", "/", "%"}
_ON_TEXT = {"like", "glob", "regexp", "match", "collate", "|", "null", "isnull", "notnull"}
_PASSES_NUMBERS_ON = re.compile(
    "abs|ceil(ing)?|coalesce|exp|floor|ifnull|iif|ln|log(2|10)?|max|min|mod|nullif|pow(er)?|round"
    "|sign|sqrt|trunc"
)
_BEFORE_AN_OPERAND = {"not", "case", "when", "distinct", "from", "exists"}
_AFTER_AN_OPERAND = {"not", "end", "null", "isnull", "notnull"}  # and no operand is next
_CONSTANTS = {"null", "true", "false", "current_date", "current_time", "current_timestamp"}
_BEFORE_A_GROUP = {"and", "or", "not", "when", "then", "else", "between", "in"}


class TypeInference:
    """`bound` has the value of each parameter, by the index of its token."""

    def __init__(self, tokens: Sequence[Token], bound: Mapping[int, Value]) -> None:
        self._tokens, self._bound = tokens, bound

    def at(self, place: int) -> str:
        return self._tokens[place].keyword if 0 <= place < len(self._tokens) else ""

    def operands(self) -> Iterator[int]:
        """Yield the index of each name that is used as a value, outside subqueries.

        The same word elsewhere is an operator, a type, a collation, a function or a table.
        """
        place, wants_operand = 0, True
        while place < len(self._tokens):
            token, word, next_word = self._tokens[place], self.at(place), self.at(place + 1)
            if word == "as" or (word == "(" and next_word in ("select", "with", "values")):
                place, wants_operand = self._enclosing_bracket(place + 1, 1), False
            elif word in ("collate", ".") or (word == "in" and next_word != "("):
                place, wants_operand = place + 1, False
            elif token.kind == "symbol":
                wants_operand = word != ")"
            elif not wants_operand:
                wants_operand = word not in _AFTER_AN_OPERAND
            elif word not in _BEFORE_AN_OPERAND:
                wants_operand = False
                is_name = token.kind in ("word", "quoted") and not token.is_number
                if is_name and word not in _CONSTANTS and next_word not in ("(", "."):
                    yield place
            place += 1

    def type_of(self, first: int, last: int) -> ValueType:
        """Infer the type of the expression in these tokens from the operators around it."""
        at, after, before = self.at, last + 1, first - 1
        if at(after) + at(after + 1) == "->":
            return "text"
        if at(after) == "as":
            return "text" if re.search("char|text|blob", at(after + 1)) else "number"
        if _ARITHMETIC & {at(after), at(before)}:
            return "number"
        if at(before) == "case":
            return self._operand_type(after + 1, False)
        while at(after) in _OPERATORS:
            after += 1
        while at(before) in _SIGNS:
            before -= 1
        if _ON_TEXT & {at(after), at(before)}:
            return "text"
        if after > last + 1 and (at(after - 1), at(after)) == ("in", "("):
            listed = range(after + 1, self._enclosing_bracket(after + 1, 1))
            kinds = {self._operand_type(i, False) for i in listed if at(i - 1) in ("(", ",")}
            return kinds.pop() if len(kinds) == 1 else "by_value"
        if after > last + 1:
            return self._operand_type(after, self._is_ordering(range(last + 1, after)))
        if before < first - 1:
            return self._operand_type(before, self._is_ordering(range(before + 1, first)))
        if at(before) in ("(", ",") and at(after) in (")", ","):
            opening, closing = (
                self._enclosing_bracket(before, -1),
                self._enclosing_bracket(after, 1),
            )
            function = at(opening - 1)
            if not function.isidentifier() or function in _BEFORE_A_GROUP:
                return self.type_of(opening, closing) if function != "in" else "by_value"
            is_passed_on = _PASSES_NUMBERS_ON.fullmatch(function)
            return self.type_of(opening - 1, closing) if is_passed_on else "text"
        return "by_column"

    def _is_ordering(self, operator: range) -> bool:
        return len({"<", ">", "between"}.intersection(map(self.at, operator))) == 1

    def _enclosing_bracket(self, place: int, step: int) -> int:
        depth, inward = 1, "(" if step > 0 else ")"
        while 0 <= place < len(self._tokens):
            if self.at(place) in ("(", ")"):
                depth += 1 if self.at(place) == inward else -1
            if not depth:
                break
            place += step
        return place

    def _operand_type(self, place: int, is_ordering: bool) -> ValueType:
        token = self._tokens[place] if 0 <= place < len(self._tokens) else Token("", "", 0)
        value = self._bound.get(place, token.name if token.kind == "string" else None)
        if isinstance(value, str):
            return "by_column" if is_ordering and read_number(value, ".") is not None else "text"
        if isinstance(value, int | float) or re.match(r"[-+.\d]", token.keyword):
            return "number"
        return "by_column" if is_ordering else "by_value"
