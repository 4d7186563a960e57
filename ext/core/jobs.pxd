cdef extern from * nogil:
    """
    #define msq_take(counter, amount) __atomic_fetch_add(counter, amount, __ATOMIC_RELAXED)
    """
    size_t take "msq_take"(size_t* counter, size_t amount)


cdef class Job:
    cdef size_t taken
    cdef size_t tasks
    cdef readonly bint is_long  # known to be, so its threads start at once
