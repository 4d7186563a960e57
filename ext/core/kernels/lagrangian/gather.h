/* Move each arc's value to the cell at its other end, one arc at a time. */
INLINE void gather_by_arc(const msq_lagrangian *p, const uint16_t *restrict from,
                          uint16_t *restrict to) {
    const uint32_t *const filled = p->filled;
    _Pragma("GCC unroll 8") for (int i = 0, count = p->filled_count; i < count; i++)
        to[filled[i] & 65535] = from[filled[i] >> 16];
}
