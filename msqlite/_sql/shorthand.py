"""Expands `ged_within(query, tau)` into the one spelling that SQLite hands to a virtual table."""

from dataclasses import dataclass, field
from functools import lru_cache

from msqlite._storage.tokens import Token, tokenize

# After these words, a name and a bracket are a table and its columns.
_BEFORE_TABLE = {".", "exists", "from", "into", "join", "recursive", "references", "table"}
_BEFORE_TABLE |= {"using", "view", "with"}


@dataclass
class _Bracket:
    is_call: bool
    marks: list[int] = field(default_factory=list)  # its opening and its commas


def expand(sql: str) -> str:
    """Only insert text, so that strings, comments and the order of parameters stay as they are."""
    if "ged_within" not in str.lower(sql):
        return sql
    return _expand_recent(sql) if len(sql) < 10_000 else _expand(sql)


def _expand(sql: str) -> str:
    tokens = list(tokenize(sql))
    insertions: list[tuple[int, str]] = []
    brackets: list[_Bracket] = []
    for place, token in enumerate(tokens):
        if token.keyword == "(":
            is_call = place > 0 and tokens[place - 1].keyword == "ged_within"
            is_call &= place < 2 or tokens[place - 2].keyword not in _BEFORE_TABLE
            brackets.append(_Bracket(is_call, [place]))
        elif token.keyword == "," and brackets:
            brackets[-1].marks.append(place)
        elif token.keyword == ";":
            brackets.clear()
        elif token.keyword == ")" and brackets and (bracket := brackets.pop()).is_call:
            following = [after.keyword for after in tokens[place + 1 : place + 3]]
            if following != ["as", "("]:  # a common table expression
                insertions += _insertions(tokens, bracket.marks, place)
    pieces, done = [], 0
    for position, text in sorted(insertions):
        pieces += [sql[done:position], text]
        done = position
    return "".join(pieces) + sql[done:]


def _insertions(tokens: list[Token], marks: list[int], close: int) -> list[tuple[int, str]]:
    closing = (tokens[close].start, ")")
    if len(marks) == 3:
        return [(tokens[marks[1] + 1].start, "ged_query("), closing]
    if len(marks) != 2:
        return []
    second = marks[1] + 1
    while tokens[second].keyword == "(":
        second += 1
    first = tokens[marks[0] + 1]
    names_graph = marks[1] == marks[0] + 2 and first.kind != "string"
    if tokens[second].keyword == "ged_query" or (names_graph and first.name.lower() == "graph"):
        return []
    return [(first.start, "graph, ged_query("), closing]


_expand_recent = lru_cache(maxsize=256)(_expand)
