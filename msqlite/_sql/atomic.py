"""Makes many writes to the shadow tables happen together or not at all.

No savepoint can be opened inside a statement, and SQLite does not undo a one-row INSERT that fails
in a transaction. It does keep a journal for INSERT ... SELECT, which covers all that runs inside
it. So the work is done as the command of such a statement.
"""

from collections.abc import Callable

from msqlite._collection.collection import Collection
from msqlite._errors import Error
from msqlite._sql.declaration import Columns
from msqlite._storage.host import qualify, quote


def atomically(collection: Collection, columns: Columns, work: Callable[[], object]) -> None:
    table = qualify(collection.shadow.schema, collection.shadow.name)
    sql = f"INSERT INTO {table}({quote(columns.command_name)}) SELECT 'atomic work'"
    failures: list[Error] = []

    def recording_failure() -> None:
        try:
            work()
        except Error as error:
            failures.append(error)
            raise

    try:
        collection.atomic_work = recording_failure  # Table runs this, whatever the command's text
        collection.context.host.run_once(sql)
    except Error:
        if failures:  # the original error, not SQLite's wrapping of it
            raise failures.pop() from None
        raise
    finally:
        collection.atomic_work = None
