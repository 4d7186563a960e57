"""Python functions as SQL functions."""

from cpython.ref cimport Py_DECREF, Py_INCREF

from msqlite._hosts.bridge cimport sqlite as sq
from msqlite._hosts.bridge.database cimport describe


cdef extern from "Python.h":
    int Py_IsInitialized() nogil


cdef class Binding:
    """What SQLite holds for a function or a module."""

    def __cinit__(self, Database database not None, target):
        self.database = database
        self.target = target


cdef void release(void* binding) noexcept nogil:
    if Py_IsInitialized():
        sq.adopt_thread()
        with gil:
            Py_DECREF(<object>binding)


cdef void fail(Database database, sqlite3_context* context, error) noexcept:
    code, message = describe(error)
    database.api.result_error(context, message, len(message))
    database.api.result_error_code(context, code)


# A function is called with a context alone, which only its own copy of SQLite can read.
# So each copy in the process gets an entry point that knows which routines to use.
cdef enum:
    MOST_COPIES = 4

cdef sq.Api* copies[MOST_COPIES]


cdef void call(
    int copy, sqlite3_context* context, int count, sq.sqlite3_value** values
) noexcept nogil:
    sq.adopt_thread()
    with gil:
        call_bound(<Binding>copies[copy].user_data(context), context, count, values)


cdef void call_bound(
    Binding binding, sqlite3_context* context, int count, sq.sqlite3_value** values
) noexcept:
    cdef Database database = binding.database
    try:
        database.answer(context, binding.target(*[database.read(values[i]) for i in range(count)]))
    except BaseException as error:
        fail(database, context, error)


cdef void call_0(sqlite3_context* context, int count, sq.sqlite3_value** values) noexcept nogil:
    call(0, context, count, values)


cdef void call_1(sqlite3_context* context, int count, sq.sqlite3_value** values) noexcept nogil:
    call(1, context, count, values)


cdef void call_2(sqlite3_context* context, int count, sq.sqlite3_value** values) noexcept nogil:
    call(2, context, count, values)


cdef void call_3(sqlite3_context* context, int count, sq.sqlite3_value** values) noexcept nogil:
    call(3, context, count, values)


cdef void* caller_for(Database database) except NULL:
    cdef void* callers[MOST_COPIES]
    callers[:] = [<void*>call_0, <void*>call_1, <void*>call_2, <void*>call_3]
    for copy in range(<int>MOST_COPIES):
        if copies[copy] == NULL:
            copies[copy] = database.api
        if copies[copy] == database.api:
            return callers[copy]
    raise RuntimeError(f"more than {<int>MOST_COPIES} copies of SQLite have loaded msqlite")


def create_function(Database database not None, str name, function, int arguments, int flags):
    binding = Binding(database, function)
    cdef void* caller = caller_for(database)
    text = name.encode()
    Py_INCREF(binding)
    database.check(
        database.api.create_function_v2(
            database.db, text, arguments, flags | sq.SQLITE_UTF8, <void*>binding, caller, NULL,
            NULL, release,
        )
    )
