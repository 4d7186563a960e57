from msqlite._hosts.bridge.sqlite cimport Api, sqlite3, sqlite3_context, sqlite3_value


cdef class Database:
    cdef sqlite3* db
    cdef Api* api
    cdef dict idle
    cdef int tables  # that are connected
    cdef long long compilations
    cdef object deferred  # an error from a callback that has no way to report one
    cdef public bint row_ignored

    cdef int check(self, int code) except -1
    cdef int raise_deferred(self) except -1
    cdef object read(self, sqlite3_value* value)
    cdef int answer(self, sqlite3_context* context, object value) except -1
    cdef void table_left(self) noexcept


cdef tuple describe(error)
