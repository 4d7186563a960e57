from libc.stdint cimport uint16_t
from libcpp.vector cimport vector

from msqlite._core.verifier.costs cimport Distance, Tariffs
from msqlite._core.verifier.descent cimport Descent
from msqlite._core.verifier.forest cimport Forest
from msqlite._core.verifier.incumbent cimport Incumbent
from msqlite._core.verifier.matching cimport Matcher
from msqlite._core.verifier.pricing cimport Pricing
from msqlite._core.watch cimport Watch


cdef struct Bar:
    uint16_t* lane
    uint16_t before


cdef class Brancher:
    cdef Pricing pricing
    cdef Incumbent incumbent
    cdef Descent descent
    cdef Distance low  # no mapping is cheaper
    cdef size_t branches
    cdef long long rival_steps  # that the rival gets at each branch; 0 if there is none
    cdef Distance rival_base  # the distance of a mapping that costs the rival nothing
    cdef bint is_settled
    cdef vector[uint16_t] own_rows
    cdef vector[Bar] bars
    cdef vector[int] shares
    cdef Matcher rival

    cdef int climb(
        self, Forest pattern, Forest target, const Tariffs* tariffs, Distance limit,
        Distance horizon, Watch watch,
    ) except -1 nogil
    cdef int deepen(
        self, Forest pattern, Forest target, Distance limit, Watch watch
    ) except -1 nogil
    cdef int solve(self, bint is_root, Forest pattern, Forest target, Watch watch) except -1 nogil
    cdef int ask_rival(self, Watch watch) except -1 nogil
    cdef int choose_pair(self, Forest pattern) except -2 nogil
    cdef int bar(self, int u, int w) except -1 nogil
    cdef void lift_bars(self, size_t kept) noexcept nogil
