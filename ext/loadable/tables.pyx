"""SQLite's module and table methods, passed on to Python objects that follow APSW's protocol."""

from cpython.ref cimport Py_DECREF, Py_INCREF
from libc.stdlib cimport calloc, free

from msqlite._hosts.bridge cimport sqlite as sq
from msqlite._hosts.bridge.cursors cimport TableHandle, add_cursor_methods, database_of, report
from msqlite._hosts.bridge.database cimport Database, describe
from msqlite._hosts.bridge.functions cimport Binding, caller_for, release
from msqlite._hosts.bridge.index_info cimport best_index

from msqlite._storage.shadow import SUFFIXES


cdef int attach_table(
    Binding binding, str method, int count, const char** words, TableHandle** out, char** message
) noexcept:
    cdef Database database = binding.database
    cdef TableHandle* handle
    try:
        arguments = [words[i].decode() for i in range(count)]
        schema, table = getattr(binding.target, method)(None, *arguments)
        schema = schema.encode()
        database.check(database.api.declare_vtab(database.db, schema))
        overloads = {}
        handle = <TableHandle*>calloc(1, sizeof(TableHandle))
        if handle == NULL:
            raise MemoryError
    except BaseException as error:
        code, text = describe(error)
        message[0] = database.api.mprintf("%s", <const char*>text)
        return code
    for kept in (database, table, overloads):
        Py_INCREF(kept)
    handle.database, handle.table = <void*>database, <void*>table
    handle.overloads = <void*>overloads
    database.tables += 1
    out[0] = handle
    return sq.SQLITE_OK


cdef int create(
    sq.sqlite3* db, void* binding, int count, const char** words, TableHandle** out, char** message
) noexcept with gil:
    return attach_table(<Binding>binding, "Create", count, words, out, message)


cdef int connect(
    sq.sqlite3* db, void* binding, int count, const char** words, TableHandle** out, char** message
) noexcept with gil:
    return attach_table(<Binding>binding, "Connect", count, words, out, message)


cdef int disconnect(TableHandle* handle) noexcept with gil:
    cdef Database database = database_of(handle)
    Py_DECREF(<object>handle.table)
    Py_DECREF(<object>handle.overloads)
    Py_DECREF(database)
    database.api.free(handle.base.zErrMsg)
    free(handle)
    database.table_left()
    return sq.SQLITE_OK


cdef int notify(TableHandle* handle, str method, tuple arguments) noexcept:
    try:
        getattr(<object>handle.table, method)(*arguments)
    except BaseException as error:
        return report(handle, error)
    return sq.SQLITE_OK


cdef int destroy(TableHandle* handle) noexcept with gil:
    return notify(handle, "Destroy", ()) or disconnect(handle)


cdef int rename(TableHandle* handle, const char* name) noexcept with gil:
    return notify(handle, "Rename", (name.decode("utf-8", "replace"),))


cdef int begin(TableHandle* handle) noexcept nogil:
    """Give the thread a lasting Python state before its writes, which makes each quicker."""
    sq.adopt_thread()
    return sq.SQLITE_OK


cdef int plan(TableHandle* handle, sq.sqlite3_index_info* info) noexcept with gil:
    try:
        possible = best_index(<object>handle.table, database_of(handle), info)
    except BaseException as error:
        return report(handle, error)
    return sq.SQLITE_OK if possible else sq.SQLITE_CONSTRAINT


cdef int update(
    TableHandle* handle, int count, sq.sqlite3_value** values, sq.sqlite3_int64* rowid
) noexcept with gil:
    cdef Database database = database_of(handle)
    table = <object>handle.table
    try:
        fields = [database.read(values[i]) for i in range(count)]
        database.row_ignored = False
        if count == 1:
            table.UpdateDeleteRow(fields[0])
        elif fields[0] is None:
            rowid[0] = table.UpdateInsertRow(fields[1], fields[2:])
        else:
            table.UpdateChangeRow(fields[0], fields[1], fields[2:])
    except BaseException as error:
        return report(handle, error)
    return sq.SQLITE_CONSTRAINT if database.row_ignored else sq.SQLITE_OK


cdef int find_function(
    TableHandle* handle, int arguments, const char* name, void** function, void** binding
) noexcept with gil:
    try:
        found = (<object>handle.table).FindFunction(name.decode(), arguments)
        if found is None:
            return 0
        code, target = found if isinstance(found, tuple) else (1, found)
        kept = (<dict>handle.overloads).setdefault(target, Binding(database_of(handle), target))
        function[0], binding[0] = caller_for(database_of(handle)), <void*>kept
        return code
    except BaseException as error:
        database_of(handle).deferred = error  # the statement fails when it opens its cursor
        return 0


cdef int shadow_name(const char* suffix) noexcept with gil:
    return suffix.decode("utf-8", "replace").lower() in SUFFIXES


cdef int integrity(
    TableHandle* handle, const char* schema, const char* name, int quick, char** message
) noexcept with gil:
    try:
        fault = (<object>handle.table).Integrity(schema.decode(), name.decode(), quick)
        if fault is not None:
            fault = fault.encode()
            message[0] = database_of(handle).api.mprintf("%s", <const char*>fault)
    except BaseException as error:
        return report(handle, error)
    return sq.SQLITE_OK


cdef sq.msq_module eponymous_module, full_module
eponymous_module.iVersion = 1
eponymous_module.xConnect = <void*>connect
eponymous_module.xDisconnect = <void*>disconnect
eponymous_module.xBestIndex = <void*>plan
add_cursor_methods(&eponymous_module)

full_module = eponymous_module
full_module.iVersion = 4
full_module.xCreate = <void*>create
full_module.xDestroy = <void*>destroy
full_module.xRename = <void*>rename
full_module.xUpdate = <void*>update
full_module.xBegin = <void*>begin
full_module.xFindFunction = <void*>find_function
full_module.xShadowName = <void*>shadow_name
full_module.xIntegrity = <void*>integrity


def create_module(Database database not None, str name, module, bint eponymous):
    binding = Binding(database, module)
    text = name.encode()
    Py_INCREF(binding)
    database.check(
        database.api.create_module_v2(
            database.db, text,
            <sq.sqlite3_module*>(&eponymous_module if eponymous else &full_module),
            <void*>binding, release,
        )
    )
