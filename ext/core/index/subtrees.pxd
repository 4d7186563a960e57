from libc.stdint cimport uint16_t
from libcpp.vector cimport vector

from msqlite._core.kernels cimport msq_subtree


cdef enum:
    MOST_SUBTREES = 1 << 16  # of a block, with number 0
    MOST_KINDS = 256  # likewise
    MOST_UNFOLDED = 2000  # subtrees under one, with repeats
    LEFT_OUT = 1  # as a root's edge: the graph has no subtrees, and so no bound


cdef struct Kind:
    uint16_t label  # its id in the segment
    uint16_t feature  # a vertex's degree, up to 7, or whether an edge is in a ring


cdef class SubtreeBlock:
    cdef size_t first_position
    cdef vector[Kind] vertex_kinds, edge_kinds
    cdef vector[msq_subtree] subtrees
    cdef int tabled  # none from this one on is the child of another, so those need no tables
    cdef vector[msq_subtree] roots  # one for each graph, by position


cdef inline msq_subtree renumbered(msq_subtree subtree, const uint16_t* numbers) noexcept nogil:
    cdef int i
    for i in range(3):
        subtree.child[i] = numbers[subtree.child[i]]
    return subtree
