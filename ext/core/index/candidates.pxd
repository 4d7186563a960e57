from libcpp.vector cimport vector

from msqlite._core.index.segment cimport Segment
from msqlite._core.index.traversal cimport Candidate


cdef class Candidates:
    cdef Segment segment
    cdef list queries
    cdef vector[Candidate] items

    cpdef Candidates empty_copy(self)
