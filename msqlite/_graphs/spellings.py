"""Format detection for one graph's text: SMILES, MOL block, InChI, JSON or gSpan."""

import re
from typing import Literal

from msqlite._graphs import gspan

COUNTS_LINE = re.compile(r"[ \d]{2}\d[ \d]{2}\d[ \d]*|[ \d]{6}[^\n]{0,40}[Vv][23]000[^\n]*")
_MOLBLOCK_START = re.compile(
    rf"(?:[^\n]*+\n){{3}}(?:{COUNTS_LINE.pattern})\r?(?:\n|$)"
    r"|(?:[^\n]*+\n){0,6}?[ \d]{6,40}[Vv][23]000 *\r?\n"  # with a header that is cut, or padded
)

Form = Literal["smiles", "mol", "inchi", "json", "gspan"]


def form_of(text: str) -> Form:
    if "\n" in text and _MOLBLOCK_START.match(text):
        return "mol"
    if (start := text.lstrip()).startswith(("{", "InChI=")):
        return "json" if start[0] == "{" else "inchi"
    return "gspan" if gspan.START.match(text) else "smiles"
