from libc.stdint cimport int32_t, uint8_t, uint16_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from msqlite._core.index.subtrees cimport MOST_SUBTREES, SubtreeBlock
from msqlite._core.kernels cimport msq_forest, msq_subtree
from msqlite._core.sweep.layout cimport BlockCosts, QueryLanes


cdef class Subforest:
    cdef msq_forest forest  # the kernel's last input and output
    cdef vector[msq_subtree] subtrees
    cdef vector[msq_subtree] roots
    cdef uint16_t numbers[MOST_SUBTREES]  # of each of the block's subtrees here, or 0
    cdef uint16_t listed[MOST_SUBTREES + 3]  # the block's numbers of those that are here
    cdef uint64_t bits[MOST_SUBTREES >> 6]  # the same as a set, which sorts them
    cdef vector[uint8_t] tables, places
    cdef vector[int32_t] floors
    cdef vector[int] uses  # by lane, in the embedding that count_uses() last read

    cdef int fill(
        self, BlockCosts costs, const msq_subtree* subtrees, int count, int tabled, bint with_places
    ) except -1 nogil
    cdef const int32_t* bound_graphs(
        self, SubtreeBlock block, BlockCosts costs, const uint32_t* graphs, size_t count,
        bint with_places,
    ) except NULL nogil
    cdef size_t list_subtrees(self, const msq_subtree* source) noexcept nogil
    cdef int count_uses(self, QueryLanes query) except -1 nogil
    cdef void backtrack(self, QueryLanes query, int number, int cell) noexcept nogil
