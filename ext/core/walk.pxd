from libc.stdint cimport int64_t, uint16_t, uint32_t
from libcpp.vector cimport vector

from msqlite._core.dictionary cimport Profile
from msqlite._core.filters cimport FILTER_COUNT, Probe
from msqlite._core.tree cimport Tree
from msqlite._core.watch cimport Watch


cdef struct Candidate:
    int64_t id
    uint32_t position  # in the segment
    uint32_t probe
    int bound  # a lower bound on the distance; after verification, the distance


cdef class Walk:
    cdef Watch watch
    cdef int tau
    cdef Candidate stamp  # the probe, and the position of the tree's first row
    cdef size_t first, stop  # the leaves to cover: all, or a span cut at multiples of FAN_OUT
    cdef vector[Candidate] found
    cdef bint counting  # visit every leaf, and count what each filter lets through
    cdef size_t survivors[FILTER_COUNT]
    cdef vector[uint32_t] supports  # for each level, the grams of the node being visited
    cdef vector[uint16_t] values
    cdef vector[int] room

    cdef int run(self, Tree tree, Probe probe) except -1 nogil
    cdef int visit(
        self, Tree tree, Probe probe, int level, size_t node, size_t start,
        const uint32_t* offered, size_t width, const Profile* box,
    ) except -1 nogil
    cdef int scan_leaves(
        self, Tree tree, Probe probe, size_t leaf, size_t start, const uint32_t* offered,
        size_t width, int order,
    ) except -1 nogil
    cdef int admit(self, Tree tree, size_t leaf, const int* bounds) except -1 nogil
