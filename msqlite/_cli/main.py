"""The entry point. Every failure leaves here as one line."""

import io
import os
import sys
import warnings
from collections.abc import Sequence

import apsw
import click

from msqlite._cli import cluster, demo, duplicates, serving, shell, upkeep
from msqlite._cli.common import tell
from msqlite._cli.exporting import export
from msqlite._cli.grouping import groups
from msqlite._cli.importing import import_
from msqlite._cli.joining import join
from msqlite._cli.pairing import pairs
from msqlite._cli.searching import search
from msqlite._errors import Error
from msqlite._version import VERSION


@click.group(
    commands=[
        *(demo.demo, import_, export, search, join, shell.sql, serving.serve, cluster.cluster),
        *(upkeep.index, upkeep.info, upkeep.check, upkeep.optimize, upkeep.extension_path),
        *(duplicates.duplicates, groups, pairs),
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(VERSION, prog_name="msqlite")
def command() -> None:
    """Exact graph similarity search inside SQLite."""


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: tell(str(message))
            command.main(arguments, "msqlite", standalone_mode=False)
        sys.stdout.flush()
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return error.exit_code
    except click.ClickException as error:
        return _fail(error.format_message(), error.exit_code)
    except (click.Abort, KeyboardInterrupt):
        return _fail("interrupted by Ctrl-C", 130)
    except BrokenPipeError:
        # The reader has what it wanted. Python would complain again on its last flush.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except MemoryError:
        return _fail("out of memory")
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error))
    except (Error, apsw.Error, UnicodeError) as error:
        return _fail(str(error))
    return 0


def _fail(message: str, status: int = 1) -> int:
    tell(f"msqlite: {' '.join(message.split())}")
    return status
