"""Converts a table's shadow tables from format 1 to format 2. Its segments stay as they are."""

from collections.abc import Generator
from contextlib import contextmanager

from msqlite._storage.content import HIGHEST_ID, LOWEST_ID, OWN_BLOB, Content, digest
from msqlite._storage.host import LISTED, Host, id_list, qualify
from msqlite._storage.shadow import Shadow

_PAGE_ROWS = 2000


def upgrade(shadow: Shadow, content: Content, is_external: bool, kept: list[int]) -> None:
    """The table stays readable after each step, except between the two renames.

    The rows in `kept` keep their `packed` BLOBs.
    """
    manifest = shadow.read_manifest()
    if not shadow.has_primary_keys():
        _replace_data(shadow)
    for _, _, blob, value in list(content.stored_graphs(manifest.pending_ids())):
        if blob is not None:
            shadow.write_pending_blob(digest(value), blob)
    shadow.set_setting("format", 2)
    if is_external:
        _shorten_fingerprints(shadow.host, content.table)
    sql = f"UPDATE {content.table} SET packed = NULL WHERE packed NOTNULL AND id NOT {LISTED}"
    shadow.host.query(sql, (id_list(kept),))


def drop_leftover(shadow: Shadow) -> None:
    """SQLite drops no table from within a statement, so `upgrade` can only empty the old one."""
    shadow.host.query(f"DROP TABLE IF EXISTS {shadow.leftover}")


def _replace_data(shadow: Shadow) -> None:
    host, data = shadow.host, shadow.tables["data"]
    new = qualify(shadow.schema, f"{shadow.name}_data_format2")
    host.query(shadow.definition("data", new))
    host.query(f"REPLACE INTO {new} SELECT segment, part, bytes FROM {data}")
    with _legacy_alter_table(host):
        shadow.rename_table("data", f"{shadow.name}_data_format1")
        shadow.rename_table("data_format2", f"{shadow.name}_data")
    host.query(f"DELETE FROM {shadow.leftover}")


@contextmanager
def _legacy_alter_table(host: Host) -> Generator[None, None, None]:
    """Keep SQLite from rewriting the owner's views, and from failing on a broken one."""
    ((before,),) = host.query("PRAGMA legacy_alter_table")
    host.run_once("PRAGMA legacy_alter_table = 1")
    try:
        yield
    finally:
        host.run_once(f"PRAGMA legacy_alter_table = {before:d}")


def _shorten_fingerprints(host: Host, table: str) -> None:
    low = LOWEST_ID
    page = f"SELECT id, graph, {OWN_BLOB.format('')} FROM {table} WHERE id >= ? ORDER BY id LIMIT ?"
    while low <= HIGHEST_ID and (rows := host.query(page, (low, _PAGE_ROWS))):
        changed = [(digest(value), blob, row_id) for row_id, value, blob in rows]
        host.run_many(f"UPDATE {table} SET graph = ?, packed = ? WHERE id = ?", changed)
        low = rows[-1][0] + 1
