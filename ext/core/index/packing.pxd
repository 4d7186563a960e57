from libc.stdint cimport uint8_t, uint16_t, uint32_t
from libcpp.vector cimport vector

from msqlite._core.codecs.bits cimport Writer
from msqlite._core.verifier.forest cimport Forest


cdef enum:
    LABEL_BITS = 22  # a segment has fewer than 2 ** 22 labels of each kind


cdef struct Translation:
    # From a segment's labels to a query's.
    const uint16_t* vertex
    const uint16_t* edge
    uint32_t vertex_labels
    uint32_t edge_labels


cdef int pack(
    Forest forest, const uint32_t* vertex_ids, const uint32_t* edge_ids, Writer out
) except -1 nogil
cdef int unpack(const uint8_t* data, const Translation* labels, Forest forest) except -1 nogil


cdef class Chunk:
    cdef bytes blob
    cdef const uint8_t* data
    cdef vector[uint32_t] starts
