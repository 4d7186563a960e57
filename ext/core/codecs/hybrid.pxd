from libc.stdint cimport uint8_t, uint16_t, uint32_t
from libcpp.vector cimport vector

from msqlite._core.codecs.bits cimport Reader, Writer


cdef enum:
    BLOCK_SHIFT = 4  # blocks of b = 16 values
    DECODE_SLACK = 64  # room that decode() needs beyond the values asked for


cdef int write_hybrid(Writer out, const vector[uint16_t]& values, int block_shift) except -1


cdef class HybridArray:
    cdef const uint8_t* headers
    cdef const uint8_t* codes
    cdef size_t header_bits, code_bits
    cdef size_t size
    cdef int block_shift
    cdef vector[uint32_t] starts
    cdef vector[uint8_t] widths
    cdef bytes owner

    cdef int read(self, Reader* reader, int block_shift) except -1
    cdef int find_blocks(self) except -1
    cdef const uint16_t* decode(self, size_t first, size_t count, uint16_t* room) noexcept nogil
