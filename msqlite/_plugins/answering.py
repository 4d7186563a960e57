"""Answers the search page's form on Datasette's connection. A visitor's text is never SQL."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from msqlite._api.conditions import Condition
from msqlite._api.fields import Fields
from msqlite._api.results import Result, what_is_certain
from msqlite._api.searching import find
from msqlite._api.tables import Rows, name_in
from msqlite._errors import Error, GraphError, InterruptError, TimeLimitError, UsageError, excerpt
from msqlite._files.writing.formats import text_of
from msqlite._hosts.extension import loaded_session
from msqlite._plugins.form import OPERATORS, FormValues
from msqlite._sql.arguments import ANY_DISTANCE, number
from msqlite._storage.host import SQLITE_INTERRUPT, quote
from msqlite._values.costs import PRESETS
from msqlite._values.forms import graph_blob
from msqlite._values.numbers import lone_number

_TOO_SLOW = "that took too long; ask for less"


class Answer(NamedTuple):
    fields: Sequence[str] = ()
    result: Result | None = None
    is_cut_short: bool = False
    problem: str = ""


def searchable(connection: Any) -> list[tuple[str, str]]:
    """List each msq table with its content table, which a visitor must be allowed to see too."""
    session, found = loaded_session(connection), []
    for schema, name, declared in session.tables():
        if schema == "main":
            holder = declared.source[0] if declared.source else name
            with suppress(Error, session.host.failure):  # a search of it will say what is wrong
                holder = Rows(session, f"main.{name}").source_table or name
            listed = "SELECT name FROM sqlite_master WHERE name = ? COLLATE NOCASE"
            found.append((name, (session.host.query(listed, (holder,)) or [(holder,)])[0][0]))
    return found


def answer(connection: Any, table: str, form: FormValues, most: int) -> Answer:
    session, fields = loaded_session(connection), list[str]()
    try:
        rows = Rows(session, f"main.{table}")
        fields = Fields(rows).listed()
        if not form.q.strip() and not form.row:
            return Answer(fields)
        return Answer(fields, *_search(rows, form, most))
    except (Error, session.host.failure) as error:
        code = session.host.result_code(error)
        is_stopped = isinstance(error, InterruptError) or code == SQLITE_INTERRUPT
        return Answer(fields, problem=_TOO_SLOW if is_stopped else str(error.args[0]))


def _search(rows: Rows, form: FormValues, most: int) -> tuple[Result, bool]:
    if form.costs not in PRESETS:
        raise UsageError(f"the costs must be one of {', '.join(PRESETS)}")
    top = _integer(form.top, "how many") if form.top.strip() else most + 1
    within = form.within.strip().lower().replace(",", ".")
    tau = ANY_DISTANCE if within in ("", "any") else number(within)
    if tau is None or tau < 0 or top < 1:
        raise UsageError("how many must be 1 or more, and how far a distance of 0 or more")
    graph, name = _query(rows, form)
    query, deadline = rows.read_query(graph, form.costs), rows.session.context.deadline()
    try:
        where = _where(rows, form)
        condition = where and Condition(rows, *where, deadline)
        hits = find(rows, query, min(tau, ANY_DISTANCE), min(top, most + 1), condition, deadline)
    except TimeLimitError as error:
        hits = list(error.hits[:most])
        return Result(query, name, hits, what_is_certain(len(hits), error.complete_within)), True
    note = f"there are more hits, but this site gives at most {most:,}" * (len(hits) > most)
    return Result(query, name, hits[:most], note), bool(note)


def _integer(text: str, about: str) -> int:
    with suppress(ValueError):
        if abs(int(text)) < 2**63:
            return int(text)
    raise UsageError(f"{about} must be a whole number, not {excerpt(text)}")


def _query(rows: Rows, form: FormValues) -> tuple[object, str | None]:
    if form.row:
        rowid = _integer(form.row, "the row")
    else:
        text = form.q.replace("\r\n", "\n")
        text = text if "\n" in text.strip() else text.strip()
        try:
            graph_blob(text)
            return text, None
        except GraphError as error:
            if (found := rows.rowid_named(text)) is None:
                raise GraphError(f"{error}. No row has that name either") from None
            rowid = found
    if (row := rows.row(rowid)) is None or row[0] is None:
        raise UsageError(f"there is no row {rowid} with a structure")
    return row[0], text_of(name_in(row[1])) or f"row {rowid}"


def _where(rows: Rows, form: FormValues) -> tuple[str, list[object]] | None:
    if not form.field:
        return None
    if form.op not in OPERATORS:
        raise UsageError(f"the comparison must be one of {', '.join(OPERATORS)}")
    name, text = quote(form.field), form.value.strip()
    if not text:
        return f"ifnull({name}, '') {'=' if form.op == 'eq' else '<>'} ''", []
    if form.op == "has":  # in any case, and SQLite folds only ASCII
        classes = (f"[{c}{c.swapcase()[0]}]" if c.isalpha() or c in "*?[" else c for c in text)
        return f"{name} GLOB ?", [f"*{''.join(classes)}*"]
    value, meant = lone_number(text), Fields(rows).meaning_of(form.field)
    if form.op in ("eq", "ne"):
        is_number = str(value) == text.replace(",", ".") and form.field != "name"  # not 1.10 or 007
    elif (is_number := meant is None or Fields(rows).has_numbers(meant)) and value is None:
        raise UsageError(f"{form.field} holds numbers, and {excerpt(text)} is none")
    return f"{name} {OPERATORS[form.op]} ?", [value if is_number else text]
