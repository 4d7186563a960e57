"""Loads the extension for a program that also opens databases with no msq table in them."""

import warnings
from typing import Any

from msqlite._errors import UsageError
from msqlite._hosts.extension import load


def load_or_warn(connection: Any) -> bool:
    try:
        load(connection)
    except UsageError as error:
        warnings.warn(f"msqlite is not available: {error}", stacklevel=1)
        return False
    return True
