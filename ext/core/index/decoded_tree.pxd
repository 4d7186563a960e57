from libc.stdint cimport uint16_t, uint32_t
from libcpp.vector cimport vector

from msqlite._core.index.dictionary cimport Profile, SmallProfile


cdef enum:
    FAN_SHIFT = 3
    FAN_OUT = 1 << FAN_SHIFT
    MOST_LEVELS = 12


cdef class DecodedTree:
    cdef vector[SmallProfile] profiles  # by leaf
    cdef vector[uint32_t] starts  # a leaf has the grams starts[leaf]:starts[leaf + 1]
    cdef vector[uint32_t] grams  # each a gram, and below it 8 bits of its count
    cdef vector[SmallProfile] boxes  # the lowest and the highest of each inner node
    cdef size_t first_box[MOST_LEVELS]  # by level

    cdef int add_leaf(
        self, const Profile* profile, const uint32_t* grams, const uint16_t* counts, size_t length
    ) except -1 nogil
    cdef int close(self, int height) except -1 nogil


cdef inline size_t nodes_at(size_t leaves, int level) noexcept nogil:
    return ((leaves - 1) >> (FAN_SHIFT * level)) + 1
