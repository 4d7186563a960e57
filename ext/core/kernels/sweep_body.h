/* The sweep's dynamic program. It follows embedding_body.h, whose rows and slots it uses.
 * The including file defines row_sub and reverse_arcs(). */

#define EACH_BLOCK _Pragma("GCC unroll 2") for (int b = 0; b < blocks; b++)
#define EACH_SLOT _Pragma("GCC unroll 4") for (int s = 0; s < MSQ_SLOTS; s++)
#define AHEAD 12 /* subtrees, for prefetching */
#define CELLS (b * MSQ_TABLE + s * MSQ_LANES)

/* The cost of a vertex and its children on one block of lanes, with each slot left for its parent. */
INLINE slots place_vertex(const msq_sweep *sweep, const msq_forest *forest, msq_subtree subtree,
                          int b, const int blocks) {
#define CHILD(i) load_slots(forest->tables + ((size_t)subtree.child[i] * blocks + b) * MSQ_TABLE)
    const row own = row_add(row_load(sweep->own + (subtree.vertex * blocks + b) * MSQ_LANES),
                            row_load(sweep->multipliers + b * MSQ_LANES));
    slots cost = !subtree.child[1]   ? assign_one(CHILD(0))
                 : !subtree.child[2] ? assign_two(CHILD(0), CHILD(1))
                                     : assign_three(CHILD(0), CHILD(1), CHILD(2));
#undef CHILD
    EACH_SLOT cost.slot[s] = row_add(cost.slot[s], own);
    return cost;
}

INLINE void keep_places(const msq_forest *forest, size_t at, row places) {
    if (forest->places)
        row_store(forest->places + at * MSQ_LANES, places);
}

INLINE int least_cell(const uint8_t *table, const int blocks) {
    row least = row_fill(255);
    EACH_BLOCK least = row_min(least, cheapest(load_slots(table + b * MSQ_TABLE)));
    return row_least(least);
}

/* Copy a table less its least value, and return that. */
INLINE int normalise(const uint8_t *from, uint8_t *to, const int blocks) {
    const int least = least_cell(from, blocks);
    EACH_BLOCK EACH_SLOT row_store(to + CELLS, row_sub(row_load(from + CELLS), row_fill(least)));
    return least;
}

/* Fill a subtree's table. Return its floor, less those of its children. */
INLINE int fill_table(const msq_sweep *sweep, const msq_forest *forest, size_t i, uint8_t *via,
                      const int blocks) {
    const msq_subtree subtree = forest->subtrees[i];
    const size_t size = (size_t)blocks * MSQ_TABLE;
    uint8_t *const table = forest->tables + i * size;
    uint8_t without[MSQ_SWEEP_WIDTH * MSQ_TABLE] __attribute__((aligned(64)));
    if (!subtree.vertex) /* the halves of edge kind 0 are zeros */
        return normalise(sweep->halves + subtree.edge * size, table, blocks) -
               (subtree.edge ? sweep->edge_bias / 2 : 0);
    row lowest = row_fill(255);
    EACH_BLOCK {
        const slots cost = place_vertex(sweep, forest, subtree, b, blocks);
        EACH_SLOT row_store(without + CELLS, cost.slot[s]);
        keep_places(forest, i * blocks + b, cheapest(cost));
        lowest = row_min(lowest, cheapest(cost));
    }
    const int least = row_least(lowest);
    if (!subtree.edge) { /* the root of one of several components */
        memset(table, 0, size);
        return least - sweep->vertex_bias;
    }
    reverse_arcs(sweep, blocks, without, via);
    EACH_BLOCK EACH_SLOT {
        const row far = row_sub(row_load(via + CELLS), row_fill(least));
        const row cost = row_add(far, row_load(sweep->along + subtree.edge * size + CELLS));
        const row cut = row_load(sweep->cut + (subtree.edge * blocks + b) * MSQ_LANES);
        row_store(via + CELLS, row_min(cost, cut));
    }
    return least - sweep->vertex_bias + normalise(via, table, blocks) - sweep->edge_bias;
}

/* The same floor, with no table. Most subtrees are the children of roots alone, and need no more. */
INLINE int floor_alone(const msq_sweep *sweep, const msq_forest *forest, size_t i,
                       const int blocks) {
    const msq_subtree subtree = forest->subtrees[i];
    const size_t size = (size_t)blocks * MSQ_TABLE;
    if (!subtree.vertex)
        return least_cell(sweep->halves + subtree.edge * size, blocks) -
               (subtree.edge ? sweep->edge_bias / 2 : 0);
    row lowest = row_fill(255);
    EACH_BLOCK {
        slots cost = place_vertex(sweep, forest, subtree, b, blocks);
        keep_places(forest, i * blocks + b, cheapest(cost));
        EACH_SLOT cost.slot[s] =
            row_add(cost.slot[s], row_load(sweep->upward + subtree.edge * size + CELLS));
        lowest = row_min(lowest, cheapest(cost));
    }
    return row_least(lowest) - sweep->vertex_bias - (subtree.edge ? sweep->edge_bias : 0);
}

INLINE int32_t floors_of_children(const msq_forest *forest, int i) {
    const uint16_t *child = forest->subtrees[i].child;
    return forest->floors[child[0]] + forest->floors[child[1]] + forest->floors[child[2]];
}

/* The structs are copies, which no store of bytes can be taken to change. */
INLINE void sweep_at_width(const msq_sweep sweep, const msq_forest forest, const int blocks) {
    uint8_t via[MSQ_SWEEP_WIDTH * MSQ_TABLE] __attribute__((aligned(64)));
    int i = 1;
    memset(via, 0, (size_t)blocks * MSQ_TABLE);
    memset(forest.tables, 0, (size_t)blocks * MSQ_TABLE);
    forest.floors[0] = 0;
    for (; i < forest.tabled; i++)
        forest.floors[i] =
            floors_of_children(&forest, i) + fill_table(&sweep, &forest, i, via, blocks);
    for (; i < forest.count; i++) {
        if (i + AHEAD < forest.count)
            for (int at = 0; at < blocks * MSQ_TABLE; at += 64)
                __builtin_prefetch(forest.tables + at +
                                   (size_t)forest.subtrees[i + AHEAD].child[0] * blocks * MSQ_TABLE);
        forest.floors[i] = floors_of_children(&forest, i) + floor_alone(&sweep, &forest, i, blocks);
    }
}

/* Small queries get loops of a known length, which the compiler unrolls. */
TARGET static void sweep_forest(const msq_sweep *sweep, const msq_forest *forest) {
    if (sweep->query.blocks == 1)
        sweep_at_width(*sweep, *forest, 1);
    else if (sweep->query.blocks == 2)
        sweep_at_width(*sweep, *forest, 2);
    else
        sweep_at_width(*sweep, *forest, sweep->query.blocks);
}
