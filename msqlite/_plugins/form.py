"""The values of the search page's form, and their URL."""

from collections.abc import Sequence
from typing import Any, NamedTuple
from urllib.parse import urlencode

from msqlite._values.costs import PRESETS

OPERATORS = {"lt": "<", "le": "<=", "eq": "=", "ne": "!=", "ge": ">=", "gt": ">", "has": "contains"}
DEFAULT_TOP = "20"

_MOST_OFFERED = 60


class FormValues(NamedTuple):
    """Each is the URL's parameter of that name."""

    table: str = ""  # DATABASE/TABLE
    q: str = ""
    row: str = ""  # a rowid, in place of q
    costs: str = "unit"
    top: str = ""
    within: str = ""
    field: str = ""
    op: str = "lt"
    value: str = ""
    show: tuple[str, ...] | None = None
    format: str = ""

    @classmethod
    def from_arguments(cls, arguments: Any) -> "FormValues":
        given = {name: arguments[name] for name in cls._fields if name in arguments}
        if "show" in given:
            given["show"] = tuple(filter(None, arguments.getlist("show")))
        if not given.keys() & {"top", "within"}:
            given["top"] = DEFAULT_TOP
        return cls(**given)

    def url(self, **changes: Any) -> str:
        values = self._replace(**changes)._asdict()
        if self.show == ():
            values["show"] = ("",)
        kept = {k: v for k, v in values.items() if v != self._field_defaults[k] or k == "top"}
        return "?" + urlencode(kept, doseq=True, errors="replace")


def choices(
    tables: Sequence[str], fields: Sequence[str], shown: Sequence[str], field: str
) -> dict[str, object]:
    """Return the form's options for search.html. A menu maps each value to its label."""
    offered = list(dict.fromkeys([*fields[:_MOST_OFFERED], *shown]))
    return {
        "tables": {name: name for name in tables},
        "presets": {name: name for name in PRESETS},
        "conditions": {"": "any hit"} | {name: name for name in ("name", *offered, field) if name},
        "operators": OPERATORS,
        "offered": offered,
        "ticked": shown,
    }
