from libcpp.vector cimport vector

from msqlite._core.index.segment cimport Segment
from msqlite._core.index.walk cimport Candidate


cdef class Candidates:
    cdef Segment segment
    cdef list probes
    cdef vector[Candidate] items
