"""What the commands share: opening a database, messages and progress."""

import json
import math
import os
import re
import sys
from collections.abc import Callable, Generator
from contextlib import closing, contextmanager
from functools import partial, reduce
from pathlib import Path
from typing import Any, TypeVar

import apsw
import click

from msqlite._api.tables import DEFAULT_TABLE
from msqlite._cluster.manifest import NAME as MANIFEST
from msqlite._errors import FileError, UsageError
from msqlite._hosts.connection import connect, session_of
from msqlite._sql.arguments import number
from msqlite._values.costs import PRESETS, read_costs

Command = TypeVar("Command", bound=Callable[..., Any])

database_argument = click.argument("database", metavar="DB")
table_option = click.option(
    "--table", metavar="NAME", help=f"The table. Default: {DEFAULT_TABLE}, or the only one."
)
timeout_option = click.option(
    "--timeout-ms",
    type=click.IntRange(0),
    metavar="MS",
    help="Give up on a search after this long; 0 for never. Default: 60000.",
)


def with_options(*options: Callable[[Any], Any]) -> Callable[[Command], Command]:
    """Combine click's decorators into one, which lists them in this order."""
    return lambda command: reduce(lambda inner, option: option(inner), options[::-1], command)


def _read_within(context: object, parameter: object, text: str | None) -> float | None:
    if text is None:
        return None
    found = math.inf if text.lower() == "any" else number(text)
    if found is None or found < 0:
        raise click.BadParameter(f"{text!r} is neither a distance of 0 or more nor 'any'")
    return found


within_option = partial(click.option, "--within", callback=_read_within, metavar="N|any")


def _read_costs(context: object, parameter: object, text: str | None) -> str | None:
    if text is None or text in PRESETS:
        return text
    if os.path.exists(text):
        raw = Path(text).read_bytes()
        content = raw.decode(json.detect_encoding(raw), "replace")
        if not content.lstrip().startswith("{"):
            raise FileError(f"{text} does not hold a JSON object of costs")
        text = content
    elif not text.lstrip().startswith("{"):
        raise UsageError(f"{text} is neither a file nor a preset: {', '.join(PRESETS)}")
    return read_costs(text).spelling


costs_option = click.option(
    "--costs",
    metavar="NAME|FILE",
    callback=_read_costs,
    help=f"A JSON table of edit costs, or one of {', '.join(PRESETS)}. Default: unit.",
)
parents_option = click.option(
    "--parents", is_flag=True, help="Index each molecule with no salts or solvents, and neutral."
)
keep_option = click.option(
    "--keep", metavar="SMARTS", help="The part of the query that no edit may change or delete."
)


def one_line(text: str) -> str:
    """Escape control characters, so that users' text cannot move the cursor or break a row."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)


def tell(message: str) -> None:
    print(one_line(message), file=sys.stderr)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{('es' if noun.endswith('ch') else 's') * (count != 1)}"


@contextmanager
def opened(
    path: str, *, create: bool = False, timeout_ms: int | None = None
) -> Generator[apsw.Connection, None, None]:
    """Open a database. One that this created and that stayed empty is removed again."""
    if os.path.exists(os.path.join(path, MANIFEST)):
        raise UsageError(
            f"{path} is a folder of shards, which has cluster search, cluster join and optimize. "
            "For duplicates and the other commands, import into one file"
        )
    existed = path == ":memory:" or os.path.exists(path)
    if not existed and not create:
        raise FileError(f"there is no database {path}")
    try:
        with closing(connect(path if path == ":memory:" else os.path.abspath(path))) as db:
            if timeout_ms is not None:
                session_of(db).context.settings.set("timeout_ms", timeout_ms)
            yield db
    except apsw.NotADBError:
        raise FileError(f"{path} is not a SQLite database") from None
    finally:
        if not existed and os.path.isfile(path) and not os.path.getsize(path):
            Path(path).unlink()


def refuse_to_overwrite(source: str | None, *targets: str | None) -> None:
    for target in filter(None, targets):
        if source and all(map(os.path.exists, (source, target))) and Path(source).samefile(target):
            raise FileError(f"{target} is what this command reads: write to another file")


@contextmanager
def replacing(path: Path) -> Generator[Path, None, None]:
    """Yield a temporary path that replaces `path` on success, so a failure harms nothing."""
    is_special = path.exists() and (not path.is_file() or path.is_symlink())
    temporary = path if is_special else path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        yield temporary
        if not is_special:
            temporary.replace(path)
    except OSError as error:
        if error.filename not in (None, str(temporary)) or isinstance(error, BrokenPipeError):
            raise
        raise FileError(f"cannot write {path}: {error.strerror}") from None
    finally:
        if not is_special:
            temporary.unlink(missing_ok=True)


def all_tables(db: apsw.Connection) -> list[str]:
    if names := [name for _, name, _ in session_of(db).tables()]:
        return names
    raise UsageError("this database has no msq table: see msqlite import, or msqlite index")


def chosen_table(db: apsw.Connection, table: str | None) -> str:
    if table is not None:
        return table
    names = all_tables(db)
    if len(names) > 1 and DEFAULT_TABLE not in names:
        raise UsageError(f"choose a table with --table: {', '.join(names)}")
    return names[0] if len(names) == 1 else DEFAULT_TABLE


@contextmanager
def progress_bar(noun: str) -> Generator[Callable[[int, float | None], None], None, None]:
    """On a terminal, show a count, its rate and the time left. Call with the share done."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich import progress
    from rich.console import Console

    with progress.Progress(
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TextColumn("{task.description}"),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("", total=None)

        def update(count: int, share: float | None) -> None:
            rate = count / max(bar.tasks[0].elapsed or 0, 1e-3)
            text = f"{counted(count, noun)}, {rate:,.0f} a second" if noun else ""
            bar.update(task, description=text, completed=share, total=None if share is None else 1)

        yield update
