from libc.stdint cimport int16_t, uint16_t

from msqlite._core.verifier.tables cimport Tables


cdef void trace(
    Tables tables, int16_t* images, int* came, int* arcs, uint16_t* crowd
) noexcept nogil
