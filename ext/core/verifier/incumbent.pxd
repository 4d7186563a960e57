from libc.stdint cimport int16_t
from libcpp.vector cimport vector

from msqlite._core.polling cimport Poller
from msqlite._core.verifier.costs cimport Costs, Distance
from msqlite._core.verifier.forest cimport Forest, ForestView


cdef class Incumbent:
    cdef ForestView pattern
    cdef ForestView target
    cdef const Costs* costs
    cdef Distance cost  # FORBIDDEN until a mapping is known
    cdef vector[int16_t] images  # the target's order stands for a deleted vertex
    cdef vector[int16_t] trial
    cdef vector[int16_t] owner

    cdef void begin(self, Forest pattern, Forest target, const Costs* costs) noexcept nogil
    cdef int offer(self, const int16_t* images) except -1 nogil
    cdef int local_search(self, const int16_t* embedding, Poller poller) except -1 nogil
    cdef Distance share_of(self, int u, int other) noexcept nogil
    cdef bint swap_if_better(self, int u, int w) noexcept nogil
