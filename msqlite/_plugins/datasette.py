"""The Datasette plugin: loads the extension, draws graphs in cells, and adds a search page."""

import asyncio
from base64 import b64encode
from collections.abc import Awaitable, Callable, Generator
from contextvars import ContextVar
from time import monotonic
from typing import Any

from datasette import hookimpl
from markupsafe import Markup

from msqlite._drawing.svg import draw
from msqlite._errors import GraphError
from msqlite._graphs.spellings import form_of
from msqlite._hosts.extension import loaded_session
from msqlite._plugins import search_page
from msqlite._plugins.loading import load_or_warn

_seconds_drawn: ContextVar[float] = ContextVar("seconds_drawn", default=0)  # for this request


@hookimpl(wrapper=True)
def prepare_connection(conn: Any, datasette: Any) -> Generator[None, Any, Any]:
    """Other plugins run at the yield, and may change the settings. Then those are frozen."""
    if not load_or_warn(conn):
        return (yield)
    settings = loaded_session(conn).context.settings
    # Datasette's own limit counts SQLite's steps, so it does not see into a search.
    settings.set("timeout_ms", datasette.setting("sql_time_limit_ms"))
    results = yield
    settings.are_fixed = True
    return results


@hookimpl
def register_routes() -> list[tuple[str, object]]:
    return [(rf"^{search_page.PATH}$", search_page.respond)]


@hookimpl
def filters_from_request(request: Any, database: str, datasette: Any) -> Callable[[], Any]:
    """Datasette would run MATCH on any table that the URL names, and so search a private one."""

    async def check() -> None:
        if table := request.args.get("_fts_table"):
            await search_page.require(datasette, request.actor, database, table)

    return check


@hookimpl
def menu_links(datasette: Any) -> list[dict[str, str]]:
    return [{"href": datasette.urls.path(search_page.PATH), "label": "Search by structure"}]


@hookimpl
def asgi_wrapper() -> Callable[[Any], Any]:
    def wrap(app: Any) -> Any:
        async def with_time_to_draw(scope: Any, receive: Any, send: Any) -> None:
            _seconds_drawn.set(0)
            await app(scope, receive, send)

        return with_time_to_draw

    return wrap


@hookimpl
def render_cell(value: object, column: str) -> Markup | Awaitable[Markup | None] | None:
    if isinstance(value, str) and value.startswith('<svg xmlns="http://www.w3.org/2000/svg"'):
        return _image(value)
    if column.lower() not in ("graph", "smiles") or not isinstance(value, str | bytes):
        return None
    return _drawn(value) if _seconds_drawn.get() < search_page.DRAWING_SECONDS else None


async def _drawn(value: str | bytes) -> Markup | None:
    started = monotonic()
    try:
        image = _image(await asyncio.to_thread(draw, value))
    except GraphError:
        return None
    finally:
        _seconds_drawn.set(_seconds_drawn.get() + monotonic() - started)
    is_smiles = isinstance(value, str) and form_of(value) == "smiles"
    return image + Markup("<br><code>{}</code>").format(value) if is_smiles else image


def _image(svg: str) -> Markup:
    """As an image it runs no script, even if it is a user's text that only looks like ours."""
    data = b64encode(svg.encode()).decode()
    return Markup('<img alt="drawing of a graph" src="data:image/svg+xml;base64,{}">').format(data)
