"""SQLite's cursor methods, passed on to a Python cursor."""

from cpython.ref cimport Py_DECREF, Py_INCREF
from libc.stdlib cimport calloc, free

from msqlite._hosts.bridge cimport sqlite as sq
from msqlite._hosts.bridge.database cimport describe
from msqlite._hosts.bridge.functions cimport fail


cdef struct CursorHandle:
    sq.sqlite3_vtab_cursor base
    TableHandle* table
    void* cursor
    bint ended  # asked for after each move, because xEof cannot report an error


cdef int report(TableHandle* handle, error) noexcept:
    cdef sq.Api* api = database_of(handle).api
    code, message = describe(error)
    api.free(handle.base.zErrMsg)
    handle.base.zErrMsg = api.mprintf("%s", <const char*>message)
    return code


cdef int open_cursor(TableHandle* table, CursorHandle** out) noexcept nogil:
    cdef CursorHandle* handle = <CursorHandle*>calloc(1, sizeof(CursorHandle))
    if handle == NULL:
        return sq.SQLITE_NOMEM
    sq.adopt_thread()
    with gil:
        try:
            database_of(table).raise_deferred()
            cursor = (<object>table.table).Open()
        except BaseException as error:
            free(handle)
            return report(table, error)
        Py_INCREF(cursor)
        handle.table, handle.cursor = table, <void*>cursor
    out[0] = handle
    return sq.SQLITE_OK


cdef int close_cursor(CursorHandle* handle) noexcept with gil:
    cursor = <object>handle.cursor
    cdef TableHandle* table = handle.table
    Py_DECREF(cursor)
    free(handle)
    try:
        cursor.Close()
    except BaseException as error:
        return report(table, error)
    return sq.SQLITE_OK


cdef object read_argument(Database database, sq.sqlite3_value* value):
    """The whole right side of an IN looks like a NULL, and becomes a set."""
    cdef sq.sqlite3_value* item = NULL
    if database.api.value_type(value) != sq.SQLITE_NULL:
        return database.read(value)
    cdef int code = database.api.vtab_in_first(value, &item)
    if code not in (sq.SQLITE_OK, sq.SQLITE_DONE, sq.SQLITE_NOMEM):
        return None
    items = set()
    while code == sq.SQLITE_OK:
        items.add(database.read(item))
        code = database.api.vtab_in_next(value, &item)
    if code != sq.SQLITE_DONE:
        database.check(code)
    return items


cdef int filter_rows(
    CursorHandle* handle, int number, const char* text, int count, sq.sqlite3_value** values
) noexcept with gil:
    cursor = <object>handle.cursor
    try:
        arguments = [read_argument(database_of(handle.table), values[i]) for i in range(count)]
        cursor.Filter(number, None if text == NULL else text.decode(), arguments)
        handle.ended = cursor.Eof()
    except BaseException as error:
        return report(handle.table, error)
    return sq.SQLITE_OK


cdef int next_row(CursorHandle* handle) noexcept with gil:
    cursor = <object>handle.cursor
    try:
        cursor.Next()
        handle.ended = cursor.Eof()
    except BaseException as error:
        return report(handle.table, error)
    return sq.SQLITE_OK


cdef int has_ended(CursorHandle* handle) noexcept nogil:
    return handle.ended


cdef int column(CursorHandle* handle, sq.sqlite3_context* context, int number) noexcept with gil:
    cdef Database database = database_of(handle.table)
    cursor = <object>handle.cursor
    try:
        if database.api.vtab_nochange(context):
            database.answer(context, cursor.ColumnNoChange(number))
        else:
            database.answer(context, cursor.Column(number))
    except BaseException as error:
        fail(database, context, error)
    return sq.SQLITE_OK


cdef int rowid(CursorHandle* handle, sq.sqlite3_int64* out) noexcept with gil:
    try:
        out[0] = (<object>handle.cursor).Rowid()
    except BaseException as error:
        return report(handle.table, error)
    return sq.SQLITE_OK


cdef void add_cursor_methods(msq_module* module) noexcept:
    module.xOpen = <void*>open_cursor
    module.xClose = <void*>close_cursor
    module.xFilter = <void*>filter_rows
    module.xNext = <void*>next_row
    module.xEof = <void*>has_ended
    module.xColumn = <void*>column
    module.xRowid = <void*>rowid
