"""Chooses the vector kernels that this processor can run."""


cdef extern from "forest.h" nogil:
    ctypedef int (*msq_kernel)(
        const msq_vertex*, int, const msq_target*, int, const msq_tables*
    ) noexcept nogil
    msq_kernel msq_portable_kernel()
    msq_kernel msq_avx2_kernel()
    msq_kernel msq_avx512_kernel()


cdef extern from "priced.h" nogil:
    ctypedef struct msq_priced_kernel:
        int width
        int (*run "pass")(const msq_priced*) noexcept nogil

    const msq_priced_kernel msq_priced_portable, msq_priced_avx2, msq_priced_avx512


cdef msq_kernel kernel
cdef const msq_priced_kernel* priced = &msq_priced_portable


cdef msq_kernel kernel_named(str name):
    if name == "avx512":
        return msq_avx512_kernel()
    if name == "avx2":
        return msq_avx2_kernel()
    return msq_portable_kernel() if name == "portable" else NULL


def kernels():
    """Name the kernels that this processor can run, fastest first."""
    return [name for name in ("avx512", "avx2", "portable") if kernel_named(name) != NULL]


def use_kernel(str name):
    """Choose by name, while no search runs."""
    global kernel, priced
    if kernel_named(name) == NULL:
        raise ValueError(f"this processor has no {name} kernel")
    kernel = kernel_named(name)
    priced = &msq_priced_avx512 if name == "avx512" else &msq_priced_avx2
    if name == "portable":
        priced = &msq_priced_portable


use_kernel(kernels()[0])


cdef int forest_bound(
    const msq_vertex* pattern, int order, const msq_target* target, int budget,
    const msq_tables* tables,
) noexcept nogil:
    return kernel(pattern, order, target, budget, tables)


cdef int priced_width() noexcept nogil:
    return priced.width


cdef int priced_pass(const msq_priced* pair) noexcept nogil:
    return priced.run(pair)
