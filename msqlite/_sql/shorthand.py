"""Expands `ged_within(query, tau)` into the one spelling that SQLite hands to a virtual table.

`ged_within(column, query, tau)` is expanded too.
Text is only inserted, so that strings, comments and the order of parameters stay as they are.
`ged_within(column, value of ged_query())` has two arguments as well, and must be left alone.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from msqlite._storage.tokens import Token, fold, tokenize

# After these words, a name and a bracket are a table and its columns.
_BEFORE_TABLE = {".", "exists", "from", "into", "join", "recursive", "references", "table"}
_BEFORE_TABLE |= {"using", "view", "with"}
_AFTER_TABLES = {"where", "group", "having", "window", "order", "limit", "set", "returning"}
_COMPOUND = {"union", "except", "intersect"}
_JOINS = {"join", "left", "right", "full", "inner", "cross", "natural", "on", "using"}
_AFTER_NAME = _AFTER_TABLES | _COMPOUND | _JOINS | {"indexed", "not", "from"}


class _Call(NamedTuple):
    insertions: tuple[tuple[int, str], ...]  # a place in the text, and what goes there
    is_ambiguous: bool  # a column, and then a value that may or may not be a threshold


class _Statement(NamedTuple):
    start: int
    end: int
    calls: list[_Call]


@dataclass
class _Select:
    tables: set[bytes] = field(default_factory=set)  # the names and aliases in its FROM
    is_in_from: bool = False


@dataclass
class _Bracket:
    select: _Select  # the innermost SELECT that this bracket is, or is inside
    is_call: bool = False
    marks: list[int] = field(default_factory=list)  # token indexes of "(", commas and ")"
    makes_query: bool = False  # since its last comma, a ged_query() that no other call takes
    is_in_clause: bool = False  # in a subquery's FROM, WHERE etc., so not part of its result


def expand(sql: str, compiles: Callable[[str], bool] = lambda _: False) -> str:
    """Expand each call. An ambiguous one is left alone if the statement `compiles` only so."""
    if "ged_within" not in str.lower(sql):
        return sql
    statements, certain = _recently_read(sql) if len(sql) < 10_000 else _read(sql)
    return certain or "".join(_expanded(sql, statement, compiles) for statement in statements)


def _read(sql: str) -> tuple[Sequence[_Statement], str | None]:
    """Give the statements, and the expanded text if it is the same on any connection."""
    statements = _statements(sql)
    if any(call.is_ambiguous for statement in statements for call in statement.calls):
        return statements, None
    return statements, "".join(_expanded(sql, statement, bool) for statement in statements)


def _expanded(sql: str, statement: _Statement, compiles: Callable[[str], bool]) -> str:
    def with_calls(calls: Sequence[_Call]) -> str:
        pieces, done = [], statement.start
        for position, text in sorted(one for call in calls for one in call.insertions):
            pieces += [sql[done:position], text]
            done = position
        return "".join(pieces) + sql[done : statement.end]

    chosen = [call for call in statement.calls if not call.is_ambiguous]
    whole = with_calls(statement.calls)
    if len(chosen) == len(statement.calls) or compiles(whole) or not compiles(with_calls(chosen)):
        return whole
    for call in statement.calls:
        if call.is_ambiguous and compiles(with_calls([*chosen, call])):
            chosen.append(call)
    return with_calls(chosen)


def _statements(sql: str) -> list[_Statement]:
    statements, start, tokens = [], 0, list[Token]()
    for token in tokenize(sql):
        if token.keyword == ";":
            statements.append(_Statement(start, token.start + 1, list(_calls(tokens))))
            start, tokens = token.start + 1, []
        else:
            tokens.append(token)
    return [*statements, _Statement(start, len(sql), list(_calls(tokens)))]


_recently_read = lru_cache(maxsize=256)(_read)


def _calls(tokens: list[Token]) -> Iterator[_Call]:
    words = [token.keyword for token in tokens] + ["", ""]  # so that any neighbour can be read
    brackets, calls = [_Bracket(_Select())], list[_Bracket]()
    for place, (token, word) in enumerate(zip(tokens, words, strict=False)):
        inner = brackets[-1]
        if word == "(":
            is_select = words[place + 1] in ("select", "with", "values")
            is_call = _is_named(tokens, place - 1, "ged_within")
            is_call &= words[place - 2] not in _BEFORE_TABLE or words[place - 3] == "distinct"
            if words[place - 2] != "match" and not inner.is_in_clause:
                inner.makes_query |= _is_named(tokens, place - 1, "ged_query")
            brackets.append(_Bracket(_Select() if is_select else inner.select, is_call, [place]))
            brackets[-1].is_in_clause = inner.is_in_clause and not (is_select or is_call)
        elif word == "," and inner.is_call:
            inner.marks.append(place)
            inner.makes_query = False
        elif word == ")" and len(brackets) > 1:
            brackets.pop().marks.append(place)
            if not inner.is_call:
                brackets[-1].makes_query |= inner.makes_query
            elif words[place + 1 : place + 3] != ["as", "("]:  # a common table expression
                calls.append(inner)
        elif word in _COMPOUND:
            inner.select, inner.is_in_clause = _Select(), False
        elif word in _AFTER_TABLES:
            inner.select.is_in_from, inner.is_in_clause = False, True
        elif word == "update" or (word == "from" and words[place - 1] != "distinct"):
            inner.select.is_in_from = inner.is_in_clause = True
        elif inner.select.is_in_from and _may_name_a_table(tokens, place):
            inner.select.tables.add(fold(token.name))
    return filter(None, (_call(tokens, bracket) for bracket in calls))


def _may_name_a_table(tokens: list[Token], place: int) -> bool:
    """Tell whether a token in FROM is a table's visible name: not a schema, and not aliased."""
    if place + 1 == len(tokens):
        return True
    after = tokens[place + 1]
    return after.keyword in _AFTER_NAME or (after.kind == "symbol" and after.keyword != ".")


def _call(tokens: list[Token], bracket: _Bracket) -> _Call | None:
    opening, *commas, closing = bracket.marks
    end = tokens[closing].start, ")"
    if len(commas) == 2:
        return _Call(((tokens[commas[0] + 1].start, "ged_query("), end), False)
    if len(commas) != 1 or bracket.makes_query:
        return None
    column = _column(tokens[opening + 1 : commas[0]])
    is_arithmetic = all(t.kind == "symbol" or t.is_number for t in tokens[commas[0] + 1 : closing])
    # The graph of a table in this SELECT can only be what is searched, and not the query.
    is_own = len(column) > 1 and column[-2] in bracket.select.tables and not is_arithmetic
    if column[-1:] == [b"graph"] and (len(column) == 1 or is_own):
        return None
    insertions = (tokens[opening + 1].start, "graph, ged_query("), end
    return _Call(insertions, bool(column) and not is_arithmetic)


def _column(tokens: list[Token]) -> list[bytes]:
    """Return the parts of a column's name, or none if this is another expression."""
    while len(tokens) > 2 and (tokens[0].keyword, tokens[-1].keyword) == ("(", ")"):
        tokens = tokens[1:-1]
    is_column = all(token.kind in ("word", "quoted") for token in tokens[::2])
    is_column &= all(token.keyword == "." for token in tokens[1::2])
    return [fold(token.name) for token in tokens[::2]] if is_column else []


def _is_named(tokens: list[Token], place: int, name: str) -> bool:
    token = tokens[place]
    return place >= 0 and token.kind != "string" and token.name.lower() == name
