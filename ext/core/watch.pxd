cdef class Watch:
    cdef object poll
    cdef double next_poll
    cdef double deadline
    cdef long long steps_left  # until the next look at the clock
    cdef double steps_allowed

    cdef void allow(self, double seconds) noexcept nogil
    cdef int look(self) except -1 nogil


cdef inline int spend(Watch watch, long long steps) except -1 nogil:
    """Count work of a few nanoseconds a step, and poll when it is time."""
    watch.steps_left -= steps
    return watch.look() if watch.steps_left < 0 else 0
