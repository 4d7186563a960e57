from libc.stdint cimport int16_t, uint8_t, uint16_t
from libcpp.vector cimport vector

from msqlite._core.verifier.forest cimport Forest


cdef extern from "forest.h" nogil:
    enum:
        MSQ_LANES
        MSQ_SLOTS
        MSQ_TABLE
        MSQ_NO_EDGE
        MSQ_RING_TABLES

    ctypedef struct msq_block:
        uint8_t label[MSQ_LANES]
        uint8_t absent[MSQ_LANES]
        uint8_t hub[MSQ_LANES]
        uint8_t edge[MSQ_TABLE]
        uint8_t far_label[MSQ_TABLE]
        uint8_t reverse[MSQ_TABLE]

    ctypedef struct msq_target:
        int blocks
        int edges
        const msq_block* block
        const uint16_t* cells

    ctypedef struct msq_vertex:
        int16_t parent
        uint8_t label
        uint8_t edge
        uint8_t rings
        uint8_t ring[MSQ_RING_TABLES]

    ctypedef struct msq_tables:
        uint8_t* place
        uint8_t* child
        uint8_t* least
        uint8_t* scratch
        int16_t* links


cdef class Layout:
    cdef vector[msq_vertex] pattern
    cdef vector[msq_block] blocks
    cdef vector[uint16_t] cells
    cdef vector[uint16_t] degrees
    cdef msq_target target
    cdef bint dense

    cdef int as_pattern(self, Forest forest) except -1 nogil
    cdef int as_target(self, Forest forest) except -1 nogil


cdef class Relaxation:
    cdef vector[uint8_t] memory
    cdef vector[int16_t] links
    cdef msq_tables tables
    cdef size_t lanes

    cdef int bound(self, Layout pattern, int order, Layout target, int budget) except -1 nogil


cdef inline int cell_of(int vertex, int slot) noexcept nogil:
    return (vertex >> 5) * MSQ_TABLE + min(slot, MSQ_SLOTS - 1) * MSQ_LANES + (vertex & 31)
