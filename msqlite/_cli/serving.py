"""`msqlite serve`."""

import socket

import click

from msqlite._cli import common
from msqlite._errors import UsageError
from msqlite._hosts.extension import load_everywhere


@click.command()
@common.database_argument
@click.option("--port", type=click.IntRange(0, 65535), default=8001, show_default=True, metavar="N")
@click.option(
    "--timeout-ms",
    type=click.IntRange(1),
    default=5000,
    show_default=True,
    metavar="MS",
    help="The time for each search or statement.",
)
def serve(database: str, port: int, timeout_ms: int) -> None:
    """Open a search page on this machine alone, with Datasette. It cannot write to DB."""
    try:
        import uvicorn
        from datasette.app import Datasette
    except ImportError:
        raise UsageError(
            "this needs Datasette: in msqlite's source, run pip install '.[serve]'"
        ) from None
    with common.opened(database) as db:
        common.all_tables(db)
    load_everywhere()
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise UsageError(f"cannot use port {port}: {cause}. Choose another with --port") from None
    with listener:
        settings = {"sql_time_limit_ms": timeout_ms, "num_sql_threads": 8}
        site = Datasette([database], settings=settings)
        common.tell(f"Search at http://127.0.0.1:{listener.getsockname()[1]}/-/msqlite")
        config = uvicorn.Config(site.app(), log_level="warning", lifespan="on")
        uvicorn.Server(config).run([listener])
