from libc.stdint cimport int16_t, uint16_t
from libcpp.vector cimport vector

from msqlite._core.verifier.costs cimport Distance, Tariffs
from msqlite._core.verifier.forest cimport Forest
from msqlite._core.verifier.incumbent cimport Incumbent
from msqlite._core.verifier.tables cimport Tables
from msqlite._core.watch cimport Watch


cdef struct ArcPrice:
    int ring
    int cell
    float price
    float push


cdef class Pricing:
    cdef Tables tables
    cdef Incumbent incumbent
    cdef Distance aim  # only mappings within it, and cheaper than the incumbent, are wanted
    cdef vector[float] prices, pushes, best
    cdef vector[ArcPrice] arc_prices
    cdef vector[int] arc_places  # by ring and cell: 1 + the place in arc_prices, or 0
    cdef int arc_stride
    cdef vector[int] came, arcs, uses
    cdef vector[int16_t] traces  # the images of each pass of the last improve()
    cdef vector[uint16_t] crowd
    cdef int traced

    cdef int begin(
        self, Forest pattern, Forest target, const Tariffs* tariffs, Watch watch
    ) except -1 nogil
    cdef int run_pass(self, Watch watch) except? -1 nogil
    cdef int improve(
        self, int passes, Forest pattern, Forest target, Watch watch
    ) except? -1 nogil
    cdef int move_prices(self, float gap, float momentum) except -1 nogil
    cdef int save(self, vector[float]& state) except -1 nogil
    cdef void restore(self, const vector[float]& state) noexcept nogil
    cdef void publish(self) noexcept nogil


cdef inline int limit_of(Pricing pricing) noexcept nogil:
    """The highest bound, in lane units, under which a wanted mapping may still lie."""
    cdef const Tariffs* tariffs = pricing.tables.tariffs
    cdef Distance most = min(pricing.aim, pricing.incumbent.cost - 1)
    if tariffs.grain > 1:
        most -= (most + tariffs.grain - pricing.tables.residue) % tariffs.grain
    return min(most * tariffs.lanes_a_unit >> tariffs.shift, <Distance>1 << 29)


cdef inline Distance distance_of(const Tariffs* tariffs, int bound) noexcept nogil:
    cdef Distance units = <Distance>max(bound, 0) << tariffs.shift
    return (units + tariffs.lanes_a_unit - 1) // tariffs.lanes_a_unit
