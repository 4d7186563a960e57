from libc.stdint cimport int16_t, int64_t
from libcpp.vector cimport vector

from msqlite._core.verifier.forest cimport Side
from msqlite._core.verifier.pricing cimport Pricing
from msqlite._core.verifier.tables cimport Tables
from msqlite._core.watch cimport Watch


cdef class Descent:
    cdef Pricing pricing
    cdef Tables tables
    cdef Side pattern
    cdef Side target
    cdef int limit
    cdef long long nodes_left
    cdef vector[int] estimates  # by item
    cdef vector[int16_t] images
    cdef vector[int16_t] owner
    cdef vector[int64_t] options  # a stack: each is a bound, then 16 bits of an image

    cdef int search(self, int nodes, Watch watch) except -1 nogil
    cdef int descend(self, int u, int paid, int ahead, Watch watch) except -1 nogil
    cdef int list_options(self, int u, int base) except -1 nogil
    cdef int edges_back(self, int u, int w) noexcept nogil
    cdef int items_ahead(self, int u, int w) noexcept nogil
