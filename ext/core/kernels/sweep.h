/* The sweep: what its kernels share with the Cython core. See "The sweep" in docs/algorithms.md.
 *
 * Stored subtrees are mapped into the query. A row has one byte lane for each vertex of the query
 * and one for "inserted", and a table has one cell for each arc, as in embedding.h. Sums saturate. */
#ifndef MSQ_SWEEP_H
#define MSQ_SWEEP_H

#include "embedding.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { MSQ_SWEEP_WIDTH = 8 }; /* the most `blocks` of a query: here they are runs of 32 lanes */

/* A vertex with the edge to its parent and up to three children. 0 stands for none of each.
 * With no vertex it is half of a ring edge, or with no edge either just the sum of its children. */
typedef struct {
    uint16_t child[3];
    uint8_t vertex, edge; /* their kinds */
} msq_subtree;

/* Takes some of 16 cells, from `first_cell` on, to their lanes in a row. Other indexes are 255. */
typedef struct {
    uint8_t index[MSQ_LANES];
    int first_cell;
} msq_shuffle;

/* A query's costs. A bias is added to each, so that none is negative. */
typedef struct {
    msq_target query;
    const uint8_t *own;          /* [vertex kind][lane]: its cost there */
    const uint8_t *multipliers;  /* [lane] */
    const uint8_t *along;        /* [edge kind][cell]: its cost on that arc */
    const uint8_t *cut;          /* [edge kind][lane]: its cost on no arc, or on a hub's best */
    const uint8_t *upward;       /* [edge kind][cell]: its least cost, seen from the child's slot */
    const uint8_t *halves;       /* [edge kind][cell]: the cost of half of it */
    int vertex_bias, edge_bias;  /* the second is even, as a half has half of it */
    const msq_shuffle *shuffles; /* those that reverse the arcs, by row */
    const int *shuffle_ends;     /* [row] */
} msq_sweep;

typedef struct {
    const msq_subtree *subtrees; /* children first. Number 0 is not read */
    int count;
    int tabled;      /* so many get a table. The rest get only a floor, and must not be children */
    uint8_t *tables; /* out, [subtree][cell]: its cost when hung from that slot, less its floor */
    int32_t *floors; /* out: the least cost of each */
    uint8_t *places; /* out unless NULL, [subtree][lane]: its cost with its vertex there */
} msq_forest;

typedef void (*msq_sweep_kernel)(const msq_sweep *, const msq_forest *);

/* Each may be run only if the processor can run the embedding kernel of the same name. */
extern const msq_sweep_kernel msq_sweep_portable, msq_sweep_avx2, msq_sweep_avx512;

#ifdef __cplusplus
}
#endif
#endif
