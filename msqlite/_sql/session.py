"""The `msq` virtual table module on one connection, and the lookup of its tables by name."""

from collections.abc import Generator
from contextlib import contextmanager, suppress
from itertools import product
from weakref import ref

from msqlite._collection.collection import Collection
from msqlite._collection.context import Context
from msqlite._collection.external import ExternalCollection
from msqlite._core.codecs.bits import DecodeError
from msqlite._errors import Error, UsageError, excerpt
from msqlite._sql import declaration
from msqlite._sql.declaration import Columns, Declaration
from msqlite._sql.table import Table
from msqlite._storage.host import Function, Host, qualify, quote
from msqlite._storage.shadow import SUFFIXES
from msqlite._storage.tokens import fold, tokenize

_SUFFIXES_IN_ANY_CASE = frozenset(
    "".join(letters) for name in SUFFIXES for letters in product(*((c, c.upper()) for c in name))
)


class Session:
    """Method names in capitals are APSW's."""

    def __init__(self, host: Host) -> None:
        self.host = host
        self.context = Context(host)
        self.overloads: dict[str, Function] = {}
        # SQLite may hold two objects for one table. They share a collection, found by its key here.
        self._keys: dict[ref[Collection], tuple[bytes, bytes, Declaration]] = {}

    def Create(self, _: object, module: str, schema: str, name: str, *arguments: str) -> object:
        return self.Connect(_, module, schema, name, *arguments, create=True)

    # It runs no Python code, in which APSW 3.53 would swallow a Ctrl-C.
    ShadowName = _SUFFIXES_IN_ANY_CASE.__contains__

    def Connect(
        self, _: object, module: str, schema: str, name: str, *arguments: str, create: bool = False
    ) -> tuple[str, Table]:
        try:
            self.host.configure_table()
            declared = declaration.parse(arguments)
            collection = self._collection(schema, name, declared)
            if create:
                previous = self.host.last_rowid()
                collection.create()
                self.host.set_last_rowid(previous)
            else:
                collection.shadow.refuse_newer_format()
            with suppress(self.host.failure):  # as while SQLite reads the schema anew
                collection.indexed_columns = collection.content.indexed_columns()
        except Error as error:
            raise self.host.adapt(error) from None
        columns = Columns(name, declared)
        return columns.schema, Table(collection, columns, self.overloads, declared.unique)

    def _collection(self, schema: str, name: str, declared: Declaration) -> Collection:
        key = fold(schema), fold(name), declared
        for reference, its_key in self._keys.copy().items():  # a callback may remove one
            if its_key == key and (collection := reference()) is not None:
                return collection
        kind = declared.parents, declared.directed
        if source := declared.source:
            collection = ExternalCollection(self.context, schema, name, *source, *kind)
        else:
            collection = Collection(self.context, schema, name, declared.types, *kind)
        # Not a weak dictionary, whose callback is Python code, in which a Ctrl-C would be lost.
        self._keys[ref(collection, self._keys.pop)] = key
        return collection

    def tables(self) -> list[tuple[str, str, Declaration]]:
        """List the msq tables, in the order in which SQLite resolves names."""
        schemas = [row[1] for row in self.host.query("PRAGMA database_list")]
        found = []
        for schema in sorted(schemas, key=lambda schema: schema != "temp"):
            for name, sql in self.host.query(
                f"SELECT name, sql FROM {quote(schema)}.sqlite_master"
                " WHERE type = 'table' AND sql LIKE 'CREATE VIRTUAL TABLE%'"
            ):
                if (arguments := _msq_arguments(sql)) is not None:
                    found.append((schema, name, declaration.parse(arguments)))
        return found

    def find(self, table: object) -> tuple[str, str, Declaration]:
        """Look up `name` or `schema.name`."""
        tables = self.tables()
        if isinstance(table, str):
            for spelling in ("{1}", "{0}.{1}"):
                for entry in tables:
                    if fold(spelling.format(*entry)) == fold(table):
                        return entry
        known = ", ".join(quote(name) for _, name, _ in tables) or "none"
        raise UsageError(f"there is no msq table {excerpt(table)}; this database has {known}")

    @contextmanager
    def opened(self, table: object) -> Generator[Collection, None, None]:
        """Open a table's collection outside a statement on it, within one read transaction."""
        schema, name, declared = self.find(table)
        self.host.run_once(f"SELECT 1 FROM {qualify(schema, name)} WHERE 0")
        collection = self._collection(schema, name, declared)
        try:
            with collection.shadow.snapshot():
                yield collection
        except DecodeError as error:
            raise self.host.adapt(collection.damage(error)) from None


def _msq_arguments(sql: str) -> list[str] | None:
    """Split a stored CREATE VIRTUAL TABLE as SQLite does. None if its module is another."""
    tokens = list(tokenize(sql))
    using = next(i for i, token in enumerate(tokens) if token.keyword == "using")
    if tokens[using + 1].name.lower() != "msq":
        return None
    arguments, depth, start = [], 0, 0
    for token in tokens[using + 2 :]:
        if depth == 1 and token.keyword in (",", ")"):
            arguments.append(sql[start : token.start])
        depth += {"(": 1, ")": -1}.get(token.keyword, 0)
        if depth == 1 and token.keyword in (",", "(") and (token.keyword == "," or not start):
            start = token.start + 1
    return arguments
