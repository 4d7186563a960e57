from libc.stdint cimport int64_t, uint32_t
from libcpp.vector cimport vector

from msqlite._core.index.dictionary cimport Dictionary, Profile


cdef struct Count:
    uint32_t gram
    uint32_t times


cdef class Level:
    cdef vector[size_t] start  # node i has counts[start[i]:start[i + 1]], in order of gram
    cdef vector[Count] counts
    cdef vector[Profile] boxes  # two a node


cdef int order_leaves(vector[uint32_t]& order, const Profile* profiles) except -1
cdef bytes write_tree(
    Level leaves, const vector[uint32_t]& leaf_rows, const vector[int64_t]& ids,
    Dictionary dictionary,
)
