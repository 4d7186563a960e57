from msqlite._core.verifier.forest cimport Forest
from msqlite._core.verifier.matching cimport Matcher
from msqlite._core.verifier.query cimport Query
from msqlite._core.verifier.relaxation cimport Layout, Relaxation
from msqlite._core.watch cimport Watch


cdef enum:
    FARTHEST = 1 << 16  # no two graphs within the limits are this far apart
    BEYOND = FARTHEST + 1


cdef class Verifier:
    cdef Forest other  # the caller fills this in, with the query's labels
    cdef Layout layout
    cdef Relaxation relaxation
    cdef Matcher matcher
    cdef size_t searched  # pairs that the forest bound did not reject

    cdef int distance(self, Query query, int floor, int limit, Watch watch) except -1 nogil


cdef Verifier borrow_verifier()
cdef int return_verifier(Verifier verifier) except -1
