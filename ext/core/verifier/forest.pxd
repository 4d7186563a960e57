from libc.stdint cimport int16_t, uint16_t
from libcpp.vector cimport vector

from msqlite._core.codecs.graph cimport Adjacency, Edge, Neighbours


cdef class Forest:
    cdef int order
    cdef int size
    cdef vector[uint16_t] labels
    cdef vector[int16_t] parents  # -1 for a root
    cdef vector[Edge] edges  # u < v; by v, and the edge to v's parent comes first

    # Filled by analyse().
    cdef Neighbours neighbours
    cdef Adjacency adjacency
    cdef vector[int] first_edge  # v is the later end of edges[first_edge[v]:first_edge[v + 1]]
    cdef vector[int16_t] extent  # vertices in the subtree
    cdef vector[int16_t] twin  # the previous sibling with an equal subtree, or -1
    cdef vector[int16_t] twin_above  # the nearest of v and its ancestors that has a twin, or -1
    cdef vector[int16_t] reach  # the earliest vertex that a ring-closing edge of the subtree meets

    cdef int resize(self, int order, int size) except -1 nogil
    cdef int analyse(self) except -1 nogil
    cdef bint same_subtrees(self, int a, int b) noexcept nogil
