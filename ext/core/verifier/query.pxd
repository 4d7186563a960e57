from libcpp.vector cimport vector

from msqlite._core.codecs.graph cimport FlatGraph
from msqlite._core.verifier.costs cimport Costs
from msqlite._core.verifier.forest cimport Forest
from msqlite._core.verifier.matching cimport Tally
from msqlite._core.verifier.planting cimport Planter
from msqlite._core.verifier.relaxation cimport Layout


cdef class Query:
    cdef FlatGraph graph
    cdef Costs costs
    cdef Planter planter
    cdef Forest forest
    cdef Layout layout  # this and the tallies are for counted costs alone
    cdef vector[Tally] tallies  # by label

    cdef int prepare_counting(self) except -1
    cdef int mark_core(self) except -1
