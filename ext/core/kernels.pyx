"""Chooses the vector kernels that this processor can run."""


cdef extern from "embedding.h" nogil:
    ctypedef int (*msq_kernel)(
        const msq_vertex*, int, const msq_target*, int, const msq_tables*
    ) noexcept nogil
    msq_kernel msq_portable_kernel()
    msq_kernel msq_avx2_kernel()
    msq_kernel msq_avx512_kernel()


cdef extern from "lagrangian.h" nogil:
    ctypedef struct msq_lagrangian_kernel:
        int width
        int (*run "pass")(const msq_lagrangian*) noexcept nogil

    const msq_lagrangian_kernel msq_lagrangian_portable, msq_lagrangian_avx2, msq_lagrangian_avx512


cdef extern from "sweep.h" nogil:
    ctypedef void (*msq_sweep_kernel)(const msq_sweep*, const msq_forest*) noexcept nogil
    const msq_sweep_kernel msq_sweep_portable, msq_sweep_avx2, msq_sweep_avx512


cdef msq_kernel kernel
cdef msq_sweep_kernel sweep_kernel
cdef const msq_lagrangian_kernel* lagrangian_kernel = &msq_lagrangian_portable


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
    global kernel, lagrangian_kernel, sweep_kernel
    if kernel_named(name) == NULL:
        raise ValueError(f"this processor has no {name} kernel")
    kernel = kernel_named(name)
    lagrangian_kernel = &msq_lagrangian_avx512 if name == "avx512" else &msq_lagrangian_avx2
    sweep_kernel = msq_sweep_avx512 if name == "avx512" else msq_sweep_avx2
    if name == "portable":
        lagrangian_kernel, sweep_kernel = &msq_lagrangian_portable, msq_sweep_portable


use_kernel(kernels()[0])


cdef int embedding_bound(
    const msq_vertex* pattern, int order, const msq_target* target, int budget,
    const msq_tables* tables,
) noexcept nogil:
    return kernel(pattern, order, target, budget, tables)


cdef int lagrangian_width() noexcept nogil:
    return lagrangian_kernel.width


cdef int lagrangian_pass(const msq_lagrangian* pair) noexcept nogil:
    return lagrangian_kernel.run(pair)


cdef void sweep_forest(const msq_sweep* sweep, const msq_forest* forest) noexcept nogil:
    sweep_kernel(sweep, forest)
