from libc.stdint cimport int64_t, uint16_t
from libcpp.vector cimport vector

from msqlite._core.codecs.graph cimport FlatGraph, Text
from msqlite._core.verifier.forest cimport Forest

ctypedef int64_t Distance  # in units that make every cost a whole number


cdef extern from *:
    """
    #define MSQ_FORBIDDEN ((int64_t)1 << 40)
    """
    const Distance FORBIDDEN "MSQ_FORBIDDEN"  # dearer than any path between graphs within limits


cdef enum:
    KEPT = 1  # the lowest bit of a marked label


cdef struct Tariff:
    # What edits of vertices, or of edges, cost in one direction. A label is its place in the
    # query's alphabet, shifted up to make room for its marks.
    const uint16_t* rows  # by place. Row and column 0 stand for no label, and 1 for any other
    const int* table
    int width
    int shift
    const int* marks  # what it costs that an item's marks become another's
    int wild_row  # its label is never changed, as it matches any
    int dearest_insertion


cdef struct Tariffs:
    Tariff vertex
    Tariff edge
    bint may_leave  # a vertex may be deleted although the target has a free one
    bint has_parity  # only cut edges are paid for, at 2 each, beside the difference in size
    int grain  # divides every edge cost; 1 unless tables.pyx can make use of that
    Distance stride  # how far a search widens at a time
    int lanes_a_unit  # a cost is so many lane units, shifted down
    int shift


cdef inline Distance change(const Tariff* tariff, int label, int to) noexcept nogil:
    cdef int mask = (1 << tariff.shift) - 1, row = tariff.rows[label >> tariff.shift]
    cdef Distance cost = tariff.marks[(label & mask) << tariff.shift | to & mask]
    if label >> tariff.shift == to >> tariff.shift or row == tariff.wild_row:
        return cost
    if label & mask & KEPT:
        return FORBIDDEN
    return cost + tariff.table[row * tariff.width + tariff.rows[to >> tariff.shift]]


cdef inline Distance deletion(const Tariff* tariff, int label) noexcept nogil:
    if tariff.shift and label & KEPT:
        return FORBIDDEN
    return tariff.table[tariff.rows[label >> tariff.shift] * tariff.width]


cdef inline Distance insertion(const Tariff* tariff, int label) noexcept nogil:
    return tariff.table[tariff.rows[label >> tariff.shift]]


cdef inline void scale(Tariffs* tariffs, Distance typical) noexcept nogil:
    """Give a typical edit about 128 lane units. They are exact if there are two to a unit."""
    tariffs.stride, tariffs.shift = typical, 0
    tariffs.lanes_a_unit = max(<Distance>2, 128 // typical & ~1)
    while typical >> tariffs.shift > 128:
        tariffs.shift += 1


cdef class Table:
    cdef list names
    cdef bint is_blind
    cdef int width, shift, wild_row
    cdef vector[int] costs, reversed_costs, marks, reversed_marks, zeros, unkept

    cdef Tariff tariff(self, const uint16_t* rows, bint backward) noexcept


cdef class Rates:
    cdef Table vertex
    cdef Table edge
    cdef bint may_leave, is_counted, is_unit, is_whole
    cdef Distance thousandths, typical, dearest, grain


cdef class Alphabet:
    cdef list held
    cdef vector[Text] texts  # sorted. One more place stands for any other label
    cdef vector[uint16_t] own  # the place of each of the query's labels
    cdef vector[uint16_t] rows
    cdef vector[int] uses  # in the query

    cdef int spell(self, const vector[Text]& texts, Table table) except -1


cdef class Costs:
    cdef Rates rates
    cdef Alphabet vertex
    cdef Alphabet edge
    cdef Tariffs ways[2]  # from the query, and to it
    cdef Tariffs core  # 0 if the kept core lies in the target
    cdef vector[char] kept  # by the query's vertex; empty if none is

    cdef int mark(self, Forest forest) except -1 nogil
