from collections.abc import Callable

from msqlite._hosts.bridge.database import Database
from msqlite._storage.host import Value

def create_function(
    database: Database, name: str, function: Callable[..., Value], arguments: int, flags: int
) -> None: ...
