from libc.stdint cimport int64_t, uint16_t
from libcpp.vector cimport vector

ctypedef int64_t Distance  # in units that make every cost a whole number


cdef extern from *:
    """
    #define MSQ_FORBIDDEN ((int64_t)1 << 40)
    """
    const Distance FORBIDDEN "MSQ_FORBIDDEN"  # dearer than any path between graphs within limits


cdef struct Tariff:
    # What edits of vertices, or of edges, cost in one direction.
    const uint16_t* rows  # by label. Row and column 0 stand for no label
    const int* table
    int width
    int dearest_insertion


cdef struct Tariffs:
    Tariff vertex
    Tariff edge
    bint may_leave  # a vertex may be deleted although the target has a free one
    Distance stride  # how far a search widens at a time
    int lanes_a_unit  # a cost is so many lane units, shifted down
    int shift


cdef inline Distance change(const Tariff* tariff, int label, int to) noexcept nogil:
    return 0 if label == to else tariff.table[tariff.rows[label] * tariff.width + tariff.rows[to]]


cdef inline Distance deletion(const Tariff* tariff, int label) noexcept nogil:
    return tariff.table[tariff.rows[label] * tariff.width]


cdef inline Distance insertion(const Tariff* tariff, int label) noexcept nogil:
    return tariff.table[tariff.rows[label]]


cdef class Costs:
    cdef Tariffs forward  # from the query
    cdef Tariffs backward
    cdef vector[uint16_t] rows
    cdef int table[4]
