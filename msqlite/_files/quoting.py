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
    """Quote, as JSON, a name that a `t` line would not give back."""
    is_plain = name == name.strip() and name.isprintable() and name[:1] != '"' and name != "-1"
    return name if is_plain else json.dumps(name)


def unused_key(key: str, taken: Container[str]) -> str:
    """Keep a repeated field name from overwriting the first."""
    chosen, number = key, 1
    while chosen in taken:
        number += 1
        chosen = f"{key}_{number}"
    return chosen


def unique_keys(names: Sequence[str]) -> list[str]:
    """Number each repeated name, past those that other columns have."""
    keys: list[str] = []
    for name in names:
        keys.append(unused_key(name, {*keys, *names}) if name in keys else name)
    return keys
