from libc.stdint cimport int16_t, uint16_t

from msqlite._core.verifier.dynamic_program cimport Tables


cdef void backtrack(
    Tables tables, int16_t* images, int* entry_cells, int* arcs, uint16_t* congestion
) noexcept nogil
