"""The page at /-/msqlite, and its downloads. Searches and drawings run off the event loop."""

import asyncio
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from datasette import Forbidden, Response
from datasette.utils import sqlite_timelimit

from msqlite._api import results
from msqlite._api.results import Result
from msqlite._drawing import report
from msqlite._drawing.gallery import Budget
from msqlite._errors import Error
from msqlite._files.quoting import unused_key
from msqlite._files.writing import formats
from msqlite._plugins.answering import Answer, answer, searchable
from msqlite._plugins.form import FormValues, choices

PATH = "/-/msqlite"
DRAWING_SECONDS = 3

_SHOWN_AT_FIRST = 3
_DOWNLOADS = {
    "csv": ("CSV", "text/csv; charset=utf-8"),
    "sdf": ("SDF", "chemical/x-mdl-sdfile"),
    "xlsx": ("Excel", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"),
}
_HEADERS = {
    "content-security-policy": report.POLICY,
    "x-content-type-options": "nosniff",
    "cache-control": "private, no-cache",
}


async def respond(datasette: Any, request: Any) -> Any:
    form, home = FormValues.from_arguments(request.args), datasette.urls.instance()
    try:
        tables = await _visible_tables(datasette, request.actor)
    except Error as error:
        return _page(500, home=home, problem=str(error))
    if not tables and not form.table:
        await require(datasette, request.actor)
        return _page(404, home=home, problem="there is no msq table here that you may see")
    default = min(tables, key=lambda name: not name.endswith("/graphs"), default="")
    form = form._replace(table=form.table or default)
    if form.table not in tables:
        raise Forbidden("There is no such msq table that you may see")
    database, table = tables[form.table]

    def search(connection: Any) -> Answer:
        # A search has its own deadline. This limit stops the lookup of a name or a field.
        with sqlite_timelimit(connection, 2 * datasette.setting("sql_time_limit_ms")):
            return answer(connection, table, form, datasette.setting("max_returned_rows"))

    found = await database.execute_fn(search)
    return await asyncio.to_thread(_response, home, form, list(tables), found)


async def _visible_tables(datasette: Any, actor: Any) -> dict[str, tuple[Any, str]]:
    tables = {}
    for name, database in list(datasette.databases.items()):
        if name == "_internal":
            continue
        try:
            listed = await database.execute_fn(searchable)
        except sqlite3.DatabaseError:
            continue
        for table, holder in listed:
            with suppress(Forbidden):
                for needed in {table, holder}:
                    await require(datasette, actor, name, needed)
                tables[f"{name}/{table}"] = database, table
    return tables


async def require(datasette: Any, actor: Any, *table: str) -> None:
    """Check what Datasette checks for a table's page, or with no table for its home page."""
    if hasattr(datasette, "ensure_permissions"):  # before 1.0
        chain = [("view-table", table), ("view-database", table[0])] if table else []
        await datasette.ensure_permissions(actor, [*chain, "view-instance"])
        return
    from datasette.resources import TableResource

    action, resource = ("view-table", TableResource(*table)) if table else ("view-instance", None)
    if not await datasette.allowed(action=action, resource=resource, actor=actor):
        raise Forbidden(action)


def _response(home: str, form: FormValues, tables: Sequence[str], found: Answer) -> Any:
    result, problem = found.result, found.problem
    if form.format and form.format not in _DOWNLOADS:
        problem = f"the format must be one of {', '.join(_DOWNLOADS)}"
    elif form.format and result:
        try:
            return _download(form.format, result, found.is_cut_short)
        except Error as error:
            problem = str(error)
    shown = found.fields[:_SHOWN_AT_FIRST] if form.show is None else form.show
    values = choices(tables, found.fields, shown, form.field) | {"home": home, "form": form}
    if form.row and result:
        values["form"] = form._replace(q=formats.text_of(result.query.graph))
    if problem or result is None:
        return _page(400 if problem else 200, problem=problem, **values)
    section = results.section_of(result, shown, lambda rowid: form.url(q="", row=str(rowid)))
    downloads = {title: form.url(format=kind) for kind, (title, _) in _DOWNLOADS.items()}
    return _page(200, sections=[section], downloads=downloads, seconds=DRAWING_SECONDS, **values)


def _page(status: int, **values: object) -> Any:
    html = report.render("search.html", **values).encode(errors="replace")
    return Response(html, status, dict(_HEADERS), "text/html; charset=utf-8")


def _download(kind: str, result: Result, is_cut_short: bool) -> Any:
    if kind == "xlsx":
        body = results.workbook_of([result], False, None, lambda _: None, 3 * DRAWING_SECONDS)
    else:
        items = list(results.items_of(result._replace(name=None), None))
        columns = results.columns_of(items, False, None)
        if kind == "csv":
            body = formats.for_excel("".join(formats.write(kind, items, columns, lambda _: None)))
        else:
            body = "".join(_sdf(items)).encode(errors="replace")
    name = f"hits{'-incomplete' * is_cut_short}.{kind}"
    headers = _HEADERS | {"content-disposition": f'attachment; filename="{name}"'}
    return Response(body, 200, headers, _DOWNLOADS[kind][1])


def _sdf(items: list[formats.Item]) -> Iterator[str]:
    """Write SDF records. With no terminal to warn on, any loss goes in a `warning` field."""
    budget = Budget(3 * DRAWING_SECONDS)
    for item in items:
        budget.check()
        losses: list[str] = []
        record = "".join(formats.write("sdf", [item], (), losses.append))
        if losses:
            warned = item | {unused_key("warning", item): losses[0].rpartition(": ")[2]}
            record = "".join(formats.write("sdf", [warned], (), losses.append))
        yield record
