/* The tree embedding bound, written once over a row of 32 saturating bytes.
 * The including file defines `row`, its operations, and gather(). */

typedef struct {
    row slot[MSQ_SLOTS];
} slots;

INLINE row min3(row a, row b, row c) { return row_min(row_min(a, b), c); }

INLINE row differs(const uint8_t *labels, row label) {
    return row_and_not(row_equal(row_load(labels), label), row_fill(1));
}

INLINE slots load_slots(const uint8_t *table) {
    slots rows = {{row_load(table), row_load(table + 32), row_load(table + 64),
                   row_load(table + 96)}};
    return rows;
}

INLINE row cheapest(slots a) {
    return row_min(row_min(a.slot[0], a.slot[1]), row_min(a.slot[2], a.slot[3]));
}

/* The cost of taking each slot with an edge of this label; 255 where the slot is empty. */
INLINE row edge_cost(const msq_block *block, int slot, row label) {
    const uint8_t *edges = block->edge + slot * MSQ_LANES;
    return row_or(differs(edges, label), row_equal(row_load(edges), row_fill(MSQ_NO_EDGE)));
}

#define SLOT_WORD row
#define slot_min row_min
#define slot_add row_add
#include "assignment.h"

/* A ring-closing edge needs a slot too: 0, 1 for another label, or 2 if it is cut. */
INLINE void fill_ring_table(const msq_target *target, int blocks, int label, uint8_t *table) {
    for (int b = 0; b < blocks; b++) {
        const msq_block *block = target->block + b;
        for (int s = 0; s < MSQ_SLOTS; s++) {
            row cost = row_min(edge_cost(block, s, row_fill(label)), row_fill(2));
            row_store(table + b * MSQ_TABLE + s * MSQ_LANES,
                      row_and_not(row_load(block->hub), cost));
        }
    }
}

INLINE int bound_blocks(const msq_vertex *pattern, int order, const msq_target *target,
                        int budget, const msq_tables *tables, const int blocks) {
    const size_t table_size = (size_t)blocks * MSQ_TABLE;
    uint8_t *const via_table = tables->scratch, *const children = tables->child;
    int16_t *const first_child = tables->links, *const next_sibling = tables->links + order;
    int total = 0; /* over the finished subtrees whose parents are still to come */
    memset(first_child, 255, order * sizeof *first_child);

    for (int u = order - 1; u >= 0; u--) {
        const msq_vertex vertex = pattern[u];
        const row label = row_fill(vertex.label);
        const uint8_t *operand[MSQ_SLOTS];
        int count = 0, extra = first_child[u];
        for (int c = first_child[u]; c >= 0; c = next_sibling[c])
            total -= tables->least[c];
        for (; extra >= 0 && count < MSQ_SLOTS; extra = next_sibling[extra])
            operand[count++] = children + extra * table_size;
        for (int r = 0; r < vertex.rings && count < MSQ_SLOTS; r++) {
            uint8_t *table = via_table + (r + 1) * table_size;
            fill_ring_table(target, blocks, pattern[u].ring[r], table);
            operand[count++] = table;
        }

        row least_row = row_fill(255);
        for (int b = 0; b < blocks; b++) {
            const msq_block *block = target->block + b;
            const int at = b * MSQ_TABLE;
            row own = row_or(differs(block->label, label), row_load(block->absent));
            row place = own;
            if (count) {
                slots via = load_slots(operand[0] + at);
                via = count == 1   ? assign_one(via)
                      : count == 2 ? assign_two(via, load_slots(operand[1] + at))
                                   : assign_three(via, load_slots(operand[1] + at),
                                                  load_slots(operand[2] + at));
                row best = cheapest(via), fourth = row_fill(0);
                if (count == MSQ_SLOTS) {
                    slots last = load_slots(operand[3] + at);
                    fourth = cheapest(last);
                    for (int s = 0; s < MSQ_SLOTS; s++)
                        last.slot[s] = row_add(last.slot[s], via.slot[s]);
                    best = cheapest(last);
                    for (int c = extra; c >= 0; c = next_sibling[c])
                        own = row_add(own, cheapest(load_slots(children + c * table_size + at)));
                }
                place = row_add(own, best);
                own = row_add(own, fourth);
                for (int s = 0; s < MSQ_SLOTS; s++)
                    row_store(via_table + at + s * MSQ_LANES, row_add(own, via.slot[s]));
            }
            row_store(tables->place + ((size_t)u * blocks + b) * MSQ_LANES, place);
            least_row = row_min(least_row, place);
        }
        const int least = row_least(least_row);
        tables->least[u] = least;
        total += least;
        if (total > budget)
            return total;
        if (vertex.parent < 0)
            continue;

        next_sibling[u] = first_child[vertex.parent];
        first_child[vertex.parent] = u;
        uint8_t *const child = children + u * table_size;
        const row edge = row_fill(vertex.edge), anywhere = row_fill(least);
        const row cut = row_add(anywhere, row_fill(2));
        if (count)
            gather(target, blocks, via_table, child);
        for (int b = 0; b < blocks; b++) {
            const msq_block *block = target->block + b;
            /* A hub's slots are not all here, so its children may go anywhere for free. */
            const row hub = row_load(block->hub);
            const row ceiling = row_or(row_and_not(hub, cut), row_and(hub, anywhere));
            for (int s = 0; s < MSQ_SLOTS; s++) {
                uint8_t *cell = child + b * MSQ_TABLE + s * MSQ_LANES;
                row far = count ? row_load(cell) : differs(block->far_label + s * MSQ_LANES, label);
                row_store(cell, row_min(row_add(far, edge_cost(block, s, edge)), ceiling));
            }
        }
    }
    return total;
}

/* Small targets get loops of a known length, which the compiler unrolls. */
TARGET static int embedding_bound(const msq_vertex *pattern, int order, const msq_target *target,
                               int budget, const msq_tables *tables) {
    if (target->blocks == 1)
        return bound_blocks(pattern, order, target, budget, tables, 1);
    if (target->blocks == 2)
        return bound_blocks(pattern, order, target, budget, tables, 2);
    return bound_blocks(pattern, order, target, budget, tables, target->blocks);
}
