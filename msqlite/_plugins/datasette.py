"""Lets a published database answer searches, and draws the graphs in its pages."""

from base64 import b64encode
from typing import Any

from datasette import hookimpl
from markupsafe import Markup

from msqlite._drawing.svg import draw
from msqlite._errors import GraphError
from msqlite._graphs.spellings import form_of
from msqlite._plugins.loading import load_or_warn


@hookimpl
def prepare_connection(conn: Any, datasette: Any) -> None:
    if load_or_warn(conn):
        # Datasette's own limit counts SQLite's steps, so it does not see into a search.
        conn.execute("SELECT msq_config('timeout_ms', ?)", [datasette.setting("sql_time_limit_ms")])


@hookimpl
def render_cell(value: object, column: str) -> Markup | None:
    if isinstance(value, str) and value.startswith('<svg xmlns="http://www.w3.org/2000/svg"'):
        return _image(value)
    if column.lower() not in ("graph", "smiles") or not isinstance(value, str | bytes):
        return None
    try:
        image = _image(draw(value))
    except GraphError:
        return None
    is_smiles = isinstance(value, str) and form_of(value) == "smiles"
    return image + Markup("<br><code>{}</code>").format(value) if is_smiles else image


def _image(svg: str) -> Markup:
    """As an image it runs no script, even if it is a user's text that only looks like ours."""
    data = b64encode(svg.encode()).decode()
    return Markup('<img alt="drawing of a graph" src="data:image/svg+xml;base64,{}">').format(data)
