"""Creates, renames and drops a table's shadow tables, and keeps its settings and index blobs."""

import struct
import zlib
from collections.abc import Generator, Iterable, Sequence
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path

from msqlite._core.codecs.bits import DecodeError
from msqlite._errors import CorruptError, FormatError
from msqlite._forking import NO_FORK
from msqlite._storage.host import LISTED, Host, Row, Value, id_list, qualify, quote
from msqlite._storage.manifest import Manifest, new_token
from msqlite._version import VERSION

FORMAT = 1
_SUFFIXES = ("config", "content", "data")

_MANIFEST = (0, 0)  # its segment and part
_ADDRESS = struct.Struct("<qq")


def is_shadow_suffix(suffix: str) -> bool:
    return suffix.lower() in _SUFFIXES


def checksummed(segment: int, part: int, blob: bytes) -> bytes:
    """Append a CRC-32 that covers the address too, so that swapped blobs are noticed."""
    return blob + zlib.crc32(blob, zlib.crc32(_ADDRESS.pack(segment, part))).to_bytes(4, "little")


@cache
def _rdkit_version() -> str:
    with NO_FORK:
        from importlib import metadata

        try:
            return metadata.version("rdkit")
        except metadata.PackageNotFoundError:
            return "unknown"


class Shadow:
    def __init__(self, host: Host, schema: str, name: str) -> None:
        self.host, self.schema, self.name = host, schema, name
        self.tables = {suffix: qualify(schema, f"{name}_{suffix}") for suffix in _SUFFIXES}
        self._config, self._data = self.tables["config"], self.tables["data"]
        self._read_state = (
            f"SELECT (SELECT value FROM {self._config} WHERE key = 'format'),"
            f" (SELECT CAST(bytes AS BLOB) FROM {self._data} WHERE segment = 0 AND part = 0)"
        )
        self._known: tuple[Row, Manifest] | None = None

    def create(self, column_types: Sequence[str], *, repair: bool = False) -> None:
        """Create the tables. To repair, create those that are lost, and empty the index."""
        columns = "".join(f", c{i} {kind}" for i, kind in enumerate(column_types))
        script = Path(__file__).with_name("schema.sql").read_text()
        for statement in script[script.index("CREATE") :].split(";")[:-1]:
            if repair and "{content}" in statement:
                continue  # lost rows must not pass for an empty table
            if repair:
                statement = statement.replace("TABLE", "TABLE IF NOT EXISTS")
            self.host.query(statement.format(columns=columns, **self.tables))
        self.host.query(f"DELETE FROM {self._data}")
        self.host.query(
            f"REPLACE INTO {self._config} VALUES ('format', ?), ('rdkit', ?)",
            (FORMAT, _rdkit_version()),
        )
        if not repair:
            self.write_manifest(Manifest(new_token()))

    def rename(self, name: str) -> None:
        for suffix, table in self.tables.items():
            self.host.query(f"ALTER TABLE {table} RENAME TO {quote(f'{name}_{suffix}')}")

    def drop(self) -> None:
        for table in self.tables.values():
            self.host.query(f"DROP TABLE IF EXISTS {table}")

    def setting(self, key: str) -> Value:
        rows = self._query(f"SELECT value FROM {self._config} WHERE key = ?", (key,))
        return rows[0][0] if rows else None

    def settings(self, pattern: str) -> list[Value]:
        """List the values whose keys match a GLOB; none if the table is lost."""
        try:
            rows = self._query(f"SELECT value FROM {self._config} WHERE key GLOB ?", (pattern,))
        except CorruptError:
            return []
        return [value for (value,) in rows]

    def set_setting(self, key: str, value: Value) -> None:
        self.host.query(f"REPLACE INTO {self._config} VALUES (?, ?)", (key, value))

    def refuse_newer_format(self) -> None:
        """Damage passes here, so that a damaged table can still be rebuilt or dropped."""
        try:
            self._check_format(self.setting("format"))
        except CorruptError:
            return
        except self.host.failure as error:
            # SQLite cannot reload the schema while a table connects. It connects again after.
            if "schema has changed" not in str(error):
                raise

    def _check_format(self, found: Value) -> None:
        if isinstance(found, int) and found > FORMAT:
            raise FormatError(
                f"the table {quote(self.name)} has format {found}, and msqlite {VERSION} reads "
                f"format {FORMAT}: upgrade msqlite"
            )
        if found != FORMAT:
            raise self.damage("its format number is lost")

    def check_pages(self) -> None:
        for suffix in _SUFFIXES:
            name = quote(f"{self.name}_{suffix}")
            fault = self._query(f"PRAGMA {quote(self.schema)}.integrity_check({name})")[0][0]
            if fault != "ok":
                raise CorruptError(f"the database file is damaged in {name}: {fault}")

    def damage(self, what: str) -> CorruptError:
        table = quote(self.name)
        return CorruptError(
            f"the index of {table} is corrupt: {what}. To repair it from the rows, run rebuild: "
            f"INSERT INTO {table}({table}) VALUES ('rebuild')"
        )

    @contextmanager
    def snapshot(self) -> Generator[None, None, None]:
        """Hold a read transaction, where no statement on the table itself holds one."""
        tables = f"SELECT 1 FROM {quote(self.schema)}.sqlite_master"
        with closing(self.host.stream(tables)) as rows:
            next(rows)
            yield

    def read_manifest(self) -> Manifest:
        (state,) = self._query(self._read_state)
        if self._known is None or self._known[0] != state:
            self._check_format(state[0])
            try:
                self._known = state, Manifest.decode(self._checked(*_MANIFEST, state[1]))
            except DecodeError as error:
                raise self.damage(f"the list of segments cannot be read, as {error}") from None
        return self._known[1]

    def write_manifest(self, manifest: Manifest) -> None:
        blob = checksummed(*_MANIFEST, manifest.encode())
        self.host.query(
            f"INSERT INTO {self._data} VALUES (0, 0, ?)"
            " ON CONFLICT DO UPDATE SET bytes = excluded.bytes",
            (blob,),
        )
        self._known = (FORMAT, blob), manifest

    def read_part(self, segment: int, part: int) -> bytes:
        rows = self._query(
            f"SELECT CAST(bytes AS BLOB) FROM {self._data} WHERE segment = ? AND part = ?",
            (segment, part),
        )
        return self._checked(segment, part, rows[0][0] if rows else None)

    def write_part(self, segment: int, part: int, blob: bytes) -> None:
        self.host.query(
            f"INSERT INTO {self._data} VALUES (?, ?, ?)",
            (segment, part, checksummed(segment, part, blob)),
        )

    def delete_segments(self, tokens: Iterable[int]) -> None:
        for token in tokens:
            self.host.query(f"DELETE FROM {self._data} WHERE segment = ?", (token,))

    def delete_other_segments(self, tokens: Iterable[int]) -> None:
        """Sweep up after a merge that failed inside a transaction that was then committed."""
        self.host.query(
            f"DELETE FROM {self._data} WHERE segment NOT {LISTED}",
            (id_list([0, *tokens]),),
        )

    def _checked(self, segment: int, part: int, stored: bytes | None) -> bytes:
        if stored is None or checksummed(segment, part, blob := stored[:-4]) != stored:
            what = f"part {part} of segment {segment:x}" if segment else "the list of segments"
            raise self.damage(f"{what} {'is missing' if stored is None else 'fails its checksum'}")
        return blob

    def _query(self, sql: str, parameters: Sequence[Value] = ()) -> list[Row]:
        try:
            return self.host.query(sql, parameters)
        except self.host.failure as error:
            if "no such table" in str(error):
                raise self.damage("one of its shadow tables is missing") from None
            raise
