"""Splits SQL into tokens as SQLite does."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_WORD = r"[0-9A-Za-z_$\x80-\U0010ffff]"
_NUMBER = r"(?:[0-9][0-9_]*+(?:\.[0-9_]*+)?|\.[0-9][0-9_]*+)(?:[eE][-+]?[0-9]++)?"
_TOKEN = re.compile(
    rf"""
      (?P<blank>[ \t\n\f\r\ufeff]+ | --[^\n]* | /\*.*?(?:\*/|\Z))
    | (?P<string>'[^']*+(?:''[^']*+)*+'?)
    | (?P<quoted>"[^"]*+(?:""[^"]*+)*+"? | `[^`]*+(?:``[^`]*+)*+`? | \[[^\]]*+\]?)
    | (?P<blob>[xX]'[^']*+'?)
    | (?P<parameter>\?[0-9]* | [:@$#](?:{_WORD}|::)++(?:\([^\s)]*+\))?)
    | (?P<word>{_NUMBER}(?!{_WORD}) | {_WORD}+)
    | (?P<symbol>.)
    """,
    re.VERBOSE | re.DOTALL,
)


class Token(NamedTuple):
    kind: str
    text: str
    start: int

    @property
    def keyword(self) -> str:
        """The lower-case text of a word or a symbol; empty for anything quoted."""
        return self.text.lower() if self.kind in ("word", "symbol") else ""

    @property
    def is_number(self) -> bool:
        return self.kind == "word" and self.text[0] in ".0123456789"

    @property
    def name(self) -> str:
        """The text without its quotes."""
        if self.kind not in ("string", "quoted"):
            return self.text
        mark = self.text[0]
        return self.text[1:-1] if mark == "[" else self.text[1:-1].replace(2 * mark, mark)


def tokenize(sql: str) -> Iterator[Token]:
    """Yield every token but blanks and comments."""
    for match in _TOKEN.finditer(sql):
        if match.lastgroup != "blank":
            yield Token(match.lastgroup or "", match[0], match.start())


def fold(name: str) -> bytes:
    """Make a key that is equal for equal SQL names. SQLite folds only ASCII."""
    return name.encode(errors="replace").lower()
