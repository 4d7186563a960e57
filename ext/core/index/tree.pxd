from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from msqlite._core.codecs.bits cimport BitVector
from msqlite._core.codecs.hybrid cimport HybridArray
from msqlite._core.index.decoded_tree cimport FAN_OUT, FAN_SHIFT, MOST_LEVELS, DecodedTree, nodes_at
from msqlite._core.index.dictionary cimport Profile


cdef enum:
    REGION_SHIFT = 2  # subregions have sides of l = 4


cdef struct Region:
    int across  # floor((edges + vertices) / l)
    int along  # floor((edges - vertices) / l)


cdef inline Region region_of(int order, int size, int offset) noexcept nogil:
    """Formula 1, with the origin at 0. The shift floors negative numbers, as it must."""
    return Region((size + order + offset) >> REGION_SHIFT, (size - order + offset) >> REGION_SHIFT)


cdef inline int compare_regions(Region a, Region b) noexcept nogil:
    """Negative if `a` comes first in a segment, and 0 if they are one."""
    return a.across - b.across if a.across != b.across else a.along - b.along


cdef inline int outside(int value, int cell) noexcept nogil:
    """How far a value lies from one of a subregion's two ranges."""
    cdef int low = cell * (1 << REGION_SHIFT)
    return max(0, low - value, value - (low + (1 << REGION_SHIFT) - 1))


cdef inline int height_of(size_t leaves) noexcept nogil:
    cdef int height = 1
    while nodes_at(leaves, height) > 1:
        height += 1
    return height


cdef class Tree:
    cdef bytes blob
    cdef size_t rows
    cdef size_t leaves
    cdef int height
    cdef vector[uint32_t] grams  # the root's
    cdef Profile box[2]  # the root's lowest and highest profile
    cdef size_t first_box[MOST_LEVELS]  # by level
    cdef BitVector present  # the paper's B
    cdef HybridArray counts  # the paper's Psi
    cdef HybridArray margins
    cdef BitVector leaf_starts  # one bit a row
    cdef uint64_t least_id
    cdef int id_bits
    cdef const uint8_t* ids
    cdef size_t scanned  # leaves that searches have decoded
    cdef DecodedTree decoded
    cdef bint is_prepared

    cpdef int prepare(self) except -1
    cdef int check_shape(self) except -1
    cdef size_t leaf_grams(self) noexcept nogil
    cdef int64_t id_at(self, size_t row) noexcept nogil
