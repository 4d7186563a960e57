/* Move each edge's cost to the cell at its other end, one edge at a time. */
INLINE void gather_by_edge(const msq_target *target, const uint8_t *from, uint8_t *to) {
    const uint16_t *cell = target->cells, *end = cell + 2 * target->edges;
    for (; cell < end; cell += 2) {
        const int here = cell[0], there = cell[1];
        to[here] = from[there];
        to[there] = from[here];
    }
}
