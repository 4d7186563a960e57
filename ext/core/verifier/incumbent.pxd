from libc.stdint cimport int16_t
from libcpp.vector cimport vector

from msqlite._core.verifier.costs cimport Distance, Tariffs
from msqlite._core.verifier.forest cimport Forest, Side
from msqlite._core.watch cimport Watch


cdef class Incumbent:
    cdef Side pattern
    cdef Side target
    cdef const Tariffs* tariffs
    cdef Distance cost  # FORBIDDEN until a mapping is known
    cdef vector[int16_t] images  # the target's order stands for a deleted vertex
    cdef vector[int16_t] trial
    cdef vector[int16_t] owner

    cdef void begin(self, Forest pattern, Forest target, const Tariffs* tariffs) noexcept nogil
    cdef int offer(self, const int16_t* images) except -1 nogil
    cdef int round_off(self, const int16_t* wishes, Watch watch) except -1 nogil
    cdef Distance share_of(self, int u, int other) noexcept nogil
    cdef bint swap_if_better(self, int u, int w) noexcept nogil
