from libcpp.vector cimport vector

from msqlite._core.verifier.forest cimport Forest
from msqlite._core.verifier.matching cimport Tally
from msqlite._core.watch cimport Watch


cdef class Stars:
    cdef vector[Tally] around
    cdef vector[int] costs
    cdef vector[int] room

    cdef int bound(
        self, Forest pattern, Forest target, const Tally* tallies, int budget, Watch watch
    ) except -1 nogil
    cdef int assign(self, int rows, int columns, int most, Watch watch) except -1 nogil
