from libcpp.vector cimport vector

from msqlite._core.segment cimport Segment
from msqlite._core.walk cimport Candidate


cdef class Candidates:
    cdef Segment segment
    cdef list probes
    cdef vector[Candidate] items
