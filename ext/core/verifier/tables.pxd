from libc.stdint cimport int16_t, uint16_t, uint32_t
from libcpp.vector cimport vector

from msqlite._core.verifier.costs cimport Distance, Tariff, Tariffs
from msqlite._core.verifier.forest cimport Forest
from msqlite._core.verifier.kernels cimport msq_hub, msq_priced, msq_priced_vertex
from msqlite._core.watch cimport Watch


cdef enum:
    NEVER = 65535
    DEAREST = 4096  # in lane units; a dearer edit counts as this, which only lowers the bound
    RING_BIAS = 2048  # added to both halves of a ring edge, so that prices may be negative


cdef struct Site:
    # A vertex of the target. Its arc number s has the cell first + s * stride.
    int first
    int stride
    int degree


cdef struct Link:
    # An edge of the pattern.
    const uint16_t* costs  # by cell; NULL for one that the bound leaves out
    int cut
    int ring  # its number among the priced edges that close rings, or -1


cdef struct Kind:
    int label
    int surplus  # how many more of it the pattern has than the target
    int worth


cdef class Kinds:
    cdef vector[int] place  # by label; -1 if neither graph has it
    cdef vector[Kind] listed  # the pattern's come first
    cdef int of_pattern
    cdef int discount  # on each change
    cdef vector[int] costs  # of one of the pattern's on each

    cdef void clear(self) noexcept nogil
    cdef int count(self, int label, int more) except -1 nogil
    cdef int appraise(self, const Tariff* tariff, const Tariffs* tariffs) except -1 nogil
    cdef int cost_row(
        self, int kind, const Tariff* tariff, const Tariffs* tariffs, int lift
    ) except -1 nogil


cdef class Tables:
    cdef msq_priced kernel
    cdef const Tariffs* tariffs
    cdef int nowhere  # the lane after the target's last vertex
    cdef int cells  # of a table with the hubs' arcs
    cdef int rings
    cdef int residue  # by the grain, of the cost of a mapping that changes the fewest vertices
    cdef int crowding  # what trace() adds to an image that is in use
    cdef int constant  # what all mappings cost beside their lanes
    cdef vector[msq_priced_vertex] vertices
    cdef vector[Link] links
    cdef vector[Site] sites
    cdef vector[int] items
    cdef vector[int] ring_links
    cdef vector[msq_hub] hubs
    cdef vector[uint16_t] far, reverse, edge_cells, vertex_kinds_at
    cdef vector[uint32_t] filled
    cdef vector[uint16_t] own_rows, edge_tables, memory
    cdef vector[int] table_of_kind
    cdef vector[float] first_prices
    cdef uint16_t* prices
    cdef Kinds vertex_kinds
    cdef Kinds edge_kinds

    cdef int lay_out(
        self, Forest pattern, Forest target, const Tariffs* tariffs, Watch watch
    ) except -1 nogil
    cdef int place_arcs(self, Forest target) except -1 nogil
    cdef int hang_items(self, Forest pattern) except -1 nogil
    cdef int cost_vertices(self, Forest pattern, Forest target, Watch watch) except -1 nogil
    cdef void settle_fewest_changes(self, int inserted) noexcept nogil
    cdef int cost_edges(self, Forest pattern, Forest target, Watch watch) except -1 nogil
    cdef void price_degrees(self, Forest pattern, Forest target) noexcept nogil
    cdef void fill_halves(self, int ring) noexcept nogil
    cdef void price_arc(self, int ring, int cell, int price) noexcept nogil


cdef inline int lanes_of(const Tariffs* tariffs, Distance cost) noexcept nogil:
    """Round down to an even number of lane units, so that an edge can be halved."""
    return min(<Distance>DEAREST, cost * tariffs.lanes_a_unit >> tariffs.shift) & ~1


cdef inline void fill(uint16_t* cells, size_t count, uint16_t value) noexcept nogil:
    cdef size_t i
    for i in range(count):
        cells[i] = value


cdef inline uint16_t* table_of(const msq_priced* kernel, size_t item) noexcept nogil:
    return kernel.via + item * 4 * kernel.lanes
