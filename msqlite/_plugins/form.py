"""What a visitor asks of the search page: as a URL, and as a form."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any, NamedTuple
from urllib.parse import urlencode

from msqlite._values.costs import PRESETS

OPERATORS = {"lt": "<", "le": "<=", "eq": "=", "ne": "!=", "ge": ">=", "gt": ">", "has": "contains"}
DEFAULT_TOP = "20"

_MOST_OFFERED = 60


class Asked(NamedTuple):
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
    def from_arguments(cls, arguments: Any) -> "Asked":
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


def _select(name: str, options: Iterable[tuple[str, str]], chosen: str, label: str = "") -> str:
    listed = "".join(
        f'<option value="{escape(value)}"{" selected" * (value == chosen)}>{escape(text)}</option>'
        for value, text in options
    )
    return f'<select name="{name}" aria-label="{label or name}">{listed}</select>'


def _input(name: str, value: str, more: str) -> str:
    return f'<input name="{name}" value="{escape(value)}" {more}>'


def form(asked: Asked, tables: Sequence[str], fields: Sequence[str], shown: Sequence[str]) -> str:
    offered = list(dict.fromkeys([*fields[:_MOST_OFFERED], *shown]))
    conditions = dict.fromkeys(filter(None, ["name", *offered, asked.field]))
    boxes = "".join(
        f'<label><input type="checkbox" name="show" value="{escape(name)}"'
        f"{' checked' * (name in shown)}> {escape(name)}</label>"
        for name in offered
    )
    table = _select("table", zip(tables, tables, strict=True), asked.table)
    costs = _select("costs", zip(PRESETS, PRESETS, strict=True), asked.costs)
    top = _input("top", asked.top, 'inputmode="numeric" placeholder="all"')
    within = _input("within", asked.within, 'inputmode="decimal" placeholder="any"')
    condition = (
        _select("field", [("", "any hit"), *((name, name) for name in conditions)], asked.field)
        + _select("op", OPERATORS.items(), asked.op, "comparison")
        + _input("value", asked.value, 'aria-label="value"')
    )
    show = f'<input type="hidden" name="show" value="">{boxes}'
    return (
        '<form><label class="wide">A SMILES, a MOL block or the name of a row'
        # A browser drops the first line break, and a MOL block may begin with one.
        f'<textarea name="q" required spellcheck="false" autocapitalize="off">\n{escape(asked.q)}'
        f"</textarea></label><label>Table{table}</label><label>Costs{costs}</label>"
        f"<label>How many{top}</label><label>How far{within}</label>"
        f"<fieldset><legend>Only where</legend>{condition}</fieldset>"
        '<button type="submit">Search</button>'
        + (f'<fieldset class="wide"><legend>Show</legend>{show}</fieldset>' if boxes else "")
        + "</form>"
    )
