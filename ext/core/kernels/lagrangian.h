/* One pass of the Lagrangian bound: what its kernels share with the Cython core.
 *
 * A row has one unsigned 16-bit lane for each vertex of the target. A table has MSQ_SLOTS rows,
 * and so one cell for each arc. No value is negative and all sums saturate: a lane that
 * overflows holds less than its true value, which only lowers the bound. */
#ifndef MSQ_LAGRANGIAN_H
#define MSQ_LAGRANGIAN_H

#include "embedding.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { MSQ_INFEASIBLE = 65535 };

/* A vertex of the pattern. An item is a child, or half of an edge that closes a ring. */
typedef struct {
    const uint16_t *own;  /* a row: its cost on each vertex */
    const uint16_t *edge; /* the cost of its parent's edge on each arc; NULL for a root */
    int cut;              /* the cost of that edge on no arc */
    int parent;
    int first_item, items;
    int least;  /* out: the minimum of its row of `place` */
    int offset; /* out: that, plus its children's offsets: the least cost of its subtree */
} msq_lagrangian_vertex;

/* A target vertex with more arcs than slots. Its arcs have cells after the table's end. */
typedef struct {
    int lane, first_cell, last_cell;
} msq_hub;

typedef struct {
    int order, lanes;
    msq_lagrangian_vertex *vertex;
    const int *items;       /* the number of each one's table in `via` */
    const uint16_t *multipliers; /* a row */
    const uint16_t *far;    /* [cell]: where its arc leads */
    const uint16_t *reverse; /* [cell]: the same edge from there; for a hub, its first slot */
    const uint32_t *filled; /* each cell of the table that has an arc, and above it its reverse */
    int filled_count, hubs;
    const msq_hub *hub;
    uint16_t *place;   /* [vertex][lane]: the subtree's cost, less its children's offsets */
    uint16_t *via;     /* [item][cell]: its cost from that slot, or cut, less its offset */
    uint16_t *scratch; /* a table */
} msq_lagrangian;

typedef struct {
    int width;                      /* `lanes` must be a multiple of this */
    int (*pass)(const msq_lagrangian *); /* returns the sum of the roots' offsets */
} msq_lagrangian_kernel;

/* Each may be run only if the processor can run the embedding kernel of the same name. */
extern const msq_lagrangian_kernel msq_lagrangian_portable, msq_lagrangian_avx2, msq_lagrangian_avx512;

#ifdef __cplusplus
}
#endif
#endif
