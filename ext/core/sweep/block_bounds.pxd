from libc.stdint cimport uint16_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from msqlite._core.index.subtrees cimport SubtreeBlock
from msqlite._core.polling cimport Poller
from msqlite._core.sweep.layout cimport BlockCosts, QueryLanes
from msqlite._core.sweep.subforest cimport Subforest


cdef enum:
    GIVEN = 0xFFFF  # in place of the bound of a graph that has been given as a candidate
    MOST_BOUND = GIVEN - 1


cdef struct Run:
    # The graphs of one subregion, and the bound that their sizes give.
    uint32_t stop
    uint16_t bound


cdef class BlockBounds:
    cdef SubtreeBlock block  # set during a round alone, so that the cache may evict it
    cdef size_t part, first_position, graphs
    cdef QueryLanes query
    cdef size_t number  # of the query
    cdef int radius  # of this round
    cdef BlockCosts costs
    cdef vector[float] multipliers
    cdef bint learns  # tests set multipliers of their own
    cdef vector[Run] runs
    cdef vector[uint32_t] given  # the graphs that were candidates before the sweep began
    cdef vector[uint16_t] bounds  # by graph. Empty until the block is swept
    cdef vector[uint16_t] least  # by group of graphs
    cdef vector[uint32_t] due  # the graphs whose bounds are within the radius
    cdef vector[uint16_t] found  # their bounds, once the round is closed
    cdef int next_bound  # the least of those that have not been given
    cdef uint64_t random

    cdef int advance(self, Subforest memory, Poller poller) except -1 nogil
    cdef int learn_from_sample(self, Subforest memory, Poller poller) except -1 nogil
    cdef int learn(self, int steps, int radius, Subforest memory, Poller poller) except -1 nogil
    cdef int sweep(self, Subforest memory, Poller poller) except -1 nogil
    cdef void update_group(self, size_t group) noexcept nogil
    cdef int list_due(self, int radius) except -1 nogil
    cdef int refine(self, int radius, Subforest memory, Poller poller) except -1 nogil
    cdef int close_round(self, bint is_last) except -1 nogil
