"""How text is quoted on export, which the readers must undo."""

import json
import re
from collections.abc import Container, Iterable, Sequence

_FORMULA = re.compile(r"'*[=+\-@\t\r\n]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def defused(cell: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula."""
    return "'" + cell if _FORMULA.match(cell) and not _NUMBER.fullmatch(cell) else cell


def restored(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and defused(cell[1:]) == cell else cell


def join(cells: Iterable[str], separator: str) -> str:
    special = re.compile(f'["\\r\\n\\t;{separator}]|^\\s|\\s$')
    return separator.join(
        '"' + cell.replace('"', '""') + '"' if special.search(cell) else cell for cell in cells
    )


def title_of(name: str) -> str:
    """Return a name for a gSpan `t` line, quoted as JSON if it would not be read back."""
    is_plain = name == name.strip() and name.isprintable() and name[:1] != '"' and name != "-1"
    return name if is_plain else json.dumps(name)


def unused_key(key: str, taken: Container[str]) -> str:
    """Append _2, _3... until the key is free, so that a repeated field overwrites nothing."""
    chosen, number = key, 1
    while chosen in taken:
        number += 1
        chosen = f"{key}_{number}"
    return chosen


def numbered_keys(names: Iterable[str]) -> list[str]:
    """Make names distinct from left to right: a, a, a_2 give a, a_2, a_2_2."""
    keys: dict[str, None] = {}
    for name in names:
        keys[unused_key(name, keys)] = None
    return list(keys)


def unique_keys(names: Sequence[str]) -> list[str]:
    """As `numbered_keys`, but a name that occurs once is never changed."""
    keys: list[str] = []
    for name in names:
        keys.append(unused_key(name, {*keys, *names}) if name in keys else name)
    return keys
