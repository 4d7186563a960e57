from libc.stdint cimport uint32_t
from libcpp.vector cimport vector

from msqlite._core.index.dictionary cimport Dictionary
from msqlite._core.index.packing cimport Chunk
from msqlite._core.index.tree cimport Region


cdef class Segment:
    cdef Dictionary dictionary
    cdef vector[Region] regions
    cdef vector[uint32_t] tree_start  # tree t has positions tree_start[t]:tree_start[t + 1]
    cdef vector[uint32_t] chunk_start
    cdef readonly dict parts
    cdef readonly dict kinds  # the numbers of the parts of each
    cdef readonly size_t part_count
    cdef size_t directory_bytes

    cdef object part(self, size_t number, object fetch)
    cdef Chunk chunk(self, size_t i, object fetch)
