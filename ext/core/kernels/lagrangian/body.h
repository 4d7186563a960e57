/* The Lagrangian bound, written once over a vector of WIDTH saturating 16-bit lanes.
 * It is the recurrence of "The tree embedding bound" in docs/algorithms.md, from the leaves up.
 * The including file defines `words`, its operations, and gather(). */

typedef struct {
    words slot[MSQ_SLOTS];
} slots;

#define EACH_SLOT _Pragma("GCC unroll 4") for (int s = 0; s < MSQ_SLOTS; s++)

INLINE words min3(words a, words b, words c) { return words_min(words_min(a, b), c); }

INLINE slots load_slots(const uint16_t *table, int lanes) {
    slots rows;
    EACH_SLOT rows.slot[s] = words_load(table + s * lanes);
    return rows;
}

INLINE words cheapest(slots a) {
    return words_min(words_min(a.slot[0], a.slot[1]), words_min(a.slot[2], a.slot[3]));
}

#define SLOT_WORD words
#define slot_min words_min
#define slot_add words_add
#include "../assignment.h"

/* The cost of a vertex's items on WIDTH lanes: with each slot kept for its parent, and in all. */
INLINE words assign(const msq_lagrangian *p, const msq_lagrangian_vertex *vertex, const int lanes, int at,
                    slots *without) {
    const int *const item = p->items + vertex->first_item, count = vertex->items;
#define ITEM(i) load_slots(p->via + (size_t)item[i] * MSQ_SLOTS * lanes + at, lanes)
    if (!count) {
        EACH_SLOT without->slot[s] = words_fill(0);
        return words_fill(0);
    }
    *without = count == 1   ? assign_one(ITEM(0))
               : count == 2 ? assign_two(ITEM(0), ITEM(1))
                            : assign_three(ITEM(0), ITEM(1), ITEM(2));
    if (count < MSQ_SLOTS)
        return cheapest(*without);
    /* Items that find no slot left take their cheapest, as if it were free. With one slot kept
     * for the parent, that is the fourth item too. */
    slots fourth = ITEM(3);
    words rest = words_fill(0);
    for (int i = MSQ_SLOTS; i < count; i++)
        rest = words_add(rest, cheapest(ITEM(i)));
#undef ITEM
    const words beside = words_add(rest, cheapest(fourth));
    EACH_SLOT {
        fourth.slot[s] = words_add(fourth.slot[s], without->slot[s]);
        without->slot[s] = words_add(without->slot[s], beside);
    }
    return words_add(rest, cheapest(fourth));
}

/* A hub's arcs do not fit its slots, so each slot gets the best of them all. */
INLINE void fill_hubs(const msq_lagrangian *p, const msq_lagrangian_vertex *vertex, const uint16_t *place,
                      uint16_t *via) {
    for (const msq_hub *hub = p->hub; hub < p->hub + p->hubs; hub++) {
        int best = vertex->cut;
        for (int cell = hub->first_cell; cell < hub->last_cell; cell++) {
            const int cost = place[p->far[cell]] - vertex->least + vertex->edge[cell];
            best = cost < best ? cost : best;
        }
        EACH_SLOT via[s * p->lanes + hub->lane] = best;
    }
}

INLINE int pass_lanes(const msq_lagrangian *p, const int lanes) {
    uint16_t *const scratch = p->scratch;
    int total = 0;
    for (int u = 0; u < p->order; u++)
        p->vertex[u].offset = 0;
    for (int u = p->order - 1; u >= 0; u--) {
        msq_lagrangian_vertex *const vertex = p->vertex + u;
        uint16_t *const place = p->place + (size_t)u * lanes;
        words lowest = words_fill(MSQ_INFEASIBLE);
        for (int at = 0; at < lanes; at += WIDTH) {
            const words own = words_add(words_load(vertex->own + at), words_load(p->multipliers + at));
            slots without;
            const words all = words_add(own, assign(p, vertex, lanes, at, &without));
            EACH_SLOT words_store(scratch + s * lanes + at, words_add(own, without.slot[s]));
            words_store(place + at, all);
            lowest = words_min(lowest, all);
        }
        vertex->least = words_least(lowest);
        vertex->offset += vertex->least;
        if (!vertex->edge) {
            total += vertex->offset;
            continue;
        }
        p->vertex[vertex->parent].offset += vertex->offset;
        uint16_t *const via = p->via + (size_t)u * MSQ_SLOTS * lanes;
        const uint16_t *const edge = vertex->edge;
        const words least = words_fill(vertex->least), cut = words_fill(vertex->cut);
        gather(p, lanes, scratch, via);
        for (int at = 0; at < MSQ_SLOTS * lanes; at += WIDTH) {
            const words far = words_sub(words_load(via + at), least);
            words_store(via + at, words_min(cut, words_add(far, words_load(edge + at))));
        }
        if (p->hubs)
            fill_hubs(p, vertex, place, via);
    }
    return total;
}

/* Small targets get loops of a known length, which the compiler unrolls. */
TARGET static int pass(const msq_lagrangian *p) {
    if (p->lanes == 32)
        return pass_lanes(p, 32);
    if (p->lanes == 32 + WIDTH)
        return pass_lanes(p, 32 + WIDTH);
    return pass_lanes(p, p->lanes);
}
