from msqlite._hosts.bridge.database cimport Database
from msqlite._hosts.bridge.sqlite cimport sqlite3_context


cdef class Binding:
    cdef Database database
    cdef object target


cdef void release(void* binding) noexcept nogil
cdef void* caller_for(Database database) except NULL
cdef void fail(Database database, sqlite3_context* context, error) noexcept
