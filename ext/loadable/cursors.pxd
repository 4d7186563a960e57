from msqlite._hosts.bridge.database cimport Database
from msqlite._hosts.bridge.sqlite cimport msq_module, sqlite3_vtab


cdef struct TableHandle:
    sqlite3_vtab base
    void* database
    void* table
    void* overloads


cdef inline Database database_of(TableHandle* handle):
    return <Database>handle.database


cdef int report(TableHandle* handle, error) noexcept
cdef void add_cursor_methods(msq_module* module) noexcept
