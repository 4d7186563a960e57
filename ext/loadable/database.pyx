"""A client's own connection: its values, its statements and its errors."""

from cpython.unicode cimport PyUnicode_AsUTF8AndSize

from msqlite._hosts.bridge cimport sqlite as sq

from msqlite import _errors as errors

cdef int MOST_IDLE = 128
cdef str MARKER = "SELECT 0"


class SqliteFailure(Exception):
    """SQLite's own error: its message and its extended code."""


cdef tuple describe(error):
    """Return the result code and the message for an exception."""
    code, message = sq.SQLITE_ERROR, str(error)
    if isinstance(error, SqliteFailure):
        message, code = error.args
    elif isinstance(error, MemoryError):
        code, message = sq.SQLITE_NOMEM, "out of memory"
    elif isinstance(error, KeyboardInterrupt):
        code, message = sq.SQLITE_INTERRUPT, "interrupted by Ctrl-C"
    elif isinstance(error, errors.InterruptError):
        code = sq.SQLITE_INTERRUPT
    elif isinstance(error, errors.ConstraintError):
        code = sq.SQLITE_CONSTRAINT
    elif isinstance(error, errors.CorruptError):
        code = sq.SQLITE_CORRUPT_VTAB
    elif not isinstance(error, errors.Error):
        message = f"{type(error).__name__}: {error}"
    return code, message.encode(errors="replace")


cdef class Statement:
    cdef Database owner
    cdef sq.sqlite3_stmt* handle
    cdef str sql

    cdef int bind(self, parameters) except -1:
        cdef Api* api = self.owner.api
        cdef int place = 0, code
        cdef Py_ssize_t size
        cdef const char* text
        for value in parameters:
            place += 1
            if value is None:
                code = api.bind_null(self.handle, place)
            elif isinstance(value, int):
                code = api.bind_int64(self.handle, place, value)
            elif isinstance(value, float):
                code = api.bind_double(self.handle, place, value)
            elif isinstance(value, str):
                text = PyUnicode_AsUTF8AndSize(value, &size)
                code = api.bind_text64(
                    self.handle, place, text, size, sq.SQLITE_TRANSIENT, sq.SQLITE_UTF8
                )
            else:
                text = value
                code = api.bind_blob64(self.handle, place, text, len(value), sq.SQLITE_TRANSIENT)
            self.owner.check(code)
        return 0

    cdef tuple step(self):
        """Return the next row, or None."""
        cdef Api* api = self.owner.api
        cdef int code, column
        with nogil:
            code = api.step(self.handle)
        if code == sq.SQLITE_DONE:
            return None
        if code != sq.SQLITE_ROW:
            self.owner.check(code)
        return tuple([
            self.owner.read(api.column_value(self.handle, column))
            for column in range(api.column_count(self.handle))
        ])

    cdef int release(self, bint keep) except -1:
        """A kept statement would stop the host from closing, but for table_left()."""
        cdef Database owner = self.owner
        keep = keep and owner.tables and len(owner.idle) < MOST_IDLE and self.sql not in owner.idle
        if keep:
            owner.api.reset(self.handle)
            owner.api.clear_bindings(self.handle)
            owner.idle[self.sql] = self
        else:
            self.finalize()
        return 0

    cdef void finalize(self) noexcept:
        cdef sq.sqlite3_stmt* handle = self.handle
        self.handle = NULL
        if handle != NULL:
            self.owner.api.finalize(handle)


cdef Statement acquire(Database owner, str sql):
    cdef Statement statement = owner.idle.pop(sql, None)
    cdef const char* text
    cdef int code
    if statement is None:
        statement = Statement()
        statement.owner, statement.sql = owner, sql
        text = PyUnicode_AsUTF8AndSize(sql, NULL)
        with nogil:
            code = owner.api.prepare_v2(owner.db, text, -1, &statement.handle, NULL)
        owner.check(code)
    return statement


cdef class Database:
    """The parts of the connection protocol that are calls to SQLite."""

    def __cinit__(self, size_t db, size_t api):
        self.db = <sqlite3*>db
        self.api = <Api*>api  # a process can hold several copies of SQLite
        self.idle = {}

    cdef int check(self, int code) except -1:
        if code != sq.SQLITE_OK:
            message = self.api.errmsg(self.db).decode("utf-8", "replace")
            extended = self.api.extended_errcode(self.db)
            raise SqliteFailure(message, extended if extended & 255 == code & 255 else code)
        return 0

    cdef int raise_deferred(self) except -1:
        error, self.deferred = self.deferred, None
        if error is not None:
            raise error
        return 0

    cdef object read(self, sqlite3_value* value):
        cdef int kind = self.api.value_type(value)
        cdef const char* data
        if kind == sq.SQLITE_INTEGER:
            return self.api.value_int64(value)
        if kind == sq.SQLITE_FLOAT:
            return self.api.value_double(value)
        if kind == sq.SQLITE_NULL:
            return None
        if kind == sq.SQLITE_TEXT:
            data = <const char*>self.api.value_text(value)
        else:
            data = <const char*>self.api.value_blob(value)
        cdef int size = self.api.value_bytes(value)
        if data == NULL:
            if size or kind == sq.SQLITE_TEXT:
                raise MemoryError
            return b""
        return data[:size].decode() if kind == sq.SQLITE_TEXT else data[:size]

    cdef int answer(self, sqlite3_context* context, object value) except -1:
        cdef Py_ssize_t size
        cdef const char* text
        if value is None:
            self.api.result_null(context)
        elif isinstance(value, int):
            self.api.result_int64(context, value)
        elif isinstance(value, float):
            self.api.result_double(context, value)
        elif isinstance(value, str):
            text = PyUnicode_AsUTF8AndSize(value, &size)
            self.api.result_text64(context, text, size, sq.SQLITE_TRANSIENT, sq.SQLITE_UTF8)
        else:
            text = value
            self.api.result_blob64(context, text, len(value), sq.SQLITE_TRANSIENT)
        return 0

    cdef void table_left(self) noexcept:
        """SQLite disconnects its tables before it looks for unfinished statements to close."""
        self.tables -= 1
        if not self.tables:
            while self.idle:
                (<Statement>self.idle.popitem()[1]).finalize()

    def query(self, str sql not None, parameters=(), bint keep=True):
        cdef Statement statement = acquire(self, sql)
        try:
            statement.bind(parameters)
            rows = []
            while (row := statement.step()) is not None:
                rows.append(row)
            return rows
        finally:
            statement.release(keep)

    def stream(self, str sql not None, parameters=()):
        cdef Statement statement = acquire(self, sql)
        try:
            statement.bind(parameters)
            while (row := statement.step()) is not None:
                yield row
        finally:
            statement.release(True)

    def data_version(self, str schema not None):
        cdef unsigned int version = 0
        name = schema.encode()
        if self.api.txn_state(self.db, name) == sq.SQLITE_TXN_WRITE:
            return None
        self.check(self.api.file_control(self.db, name, sq.SQLITE_FCNTL_DATA_VERSION, &version))
        return version

    def compiling(self):
        """SQLite lists the newest statement first, from when it begins to compile it.

        Addresses are used again, so a marker is prepared: it stays first until the next begins.
        """
        cdef Statement marker = self.idle.get(MARKER)
        if marker is None or marker.handle != self.api.next_stmt(self.db, NULL):
            if marker is not None:
                (<Statement>self.idle.pop(MARKER)).finalize()
            self.idle[MARKER] = acquire(self, MARKER)
            self.compilations += 1
        return self.compilations

    def total_changes(self):
        return self.api.total_changes64(self.db)

    def last_rowid(self):
        return self.api.last_insert_rowid(self.db)

    def set_last_rowid(self, long long rowid):
        self.api.set_last_insert_rowid(self.db, rowid)

    def conflict_mode(self):
        return self.api.vtab_on_conflict(self.db)

    def configure_table(self):
        self.check(self.api.vtab_config(self.db, sq.SQLITE_VTAB_CONSTRAINT_SUPPORT, <int>1))
        self.check(self.api.vtab_config(self.db, sq.SQLITE_VTAB_INNOCUOUS))
