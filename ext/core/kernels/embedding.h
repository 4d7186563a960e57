/* What the vector kernels share with the Cython core. */
#ifndef MSQ_KERNELS_H
#define MSQ_KERNELS_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
    MSQ_LANES = 32, /* target vertices in a block */
    MSQ_SLOTS = 4,  /* neighbours of a target vertex that have a row of their own */
    MSQ_TABLE = MSQ_LANES * MSQ_SLOTS,
    MSQ_NO_EDGE = 255,
    MSQ_RING_TABLES = 4, /* ring-closing edges of one vertex that the bound charges for */
};

/* 32 vertices of the target, one lane each. Arrays of MSQ_TABLE have one row a slot. */
typedef struct {
    uint8_t label[MSQ_LANES];
    uint8_t absent[MSQ_LANES]; /* 255 past the last vertex */
    uint8_t hub[MSQ_LANES];    /* 255 where there are more neighbours than slots */
    uint8_t edge[MSQ_TABLE];
    uint8_t far_label[MSQ_TABLE];
    uint8_t reverse[MSQ_TABLE]; /* the cell of the same edge from its other end, mod 256 */
} msq_block;

typedef struct {
    int blocks;
    int edges;
    const msq_block *block;
    const uint16_t *cells; /* the two cells of each edge */
} msq_target;

/* A vertex of the pattern. Vertices are numbered in depth-first order. */
typedef struct {
    int16_t parent; /* -1 for a root */
    uint8_t label;
    uint8_t edge; /* label of the edge to the parent */
    uint8_t rings;
    uint8_t ring[MSQ_RING_TABLES]; /* labels of edges to earlier vertices */
} msq_vertex;

typedef struct {
    uint8_t *place;   /* [vertex][lane]: the subtree's cost with its root on that lane */
    uint8_t *child;   /* [vertex][cell]: its cost when hung from that slot, or cut */
    uint8_t *least;   /* [vertex]: the minimum of place */
    uint8_t *scratch; /* 1 + MSQ_RING_TABLES tables */
    int16_t *links;   /* 2 for each vertex */
} msq_tables;

/* Returns a lower bound on relabels + 2 * cuts. The tables are whole if it is within budget. */
typedef int (*msq_kernel)(const msq_vertex *, int order, const msq_target *, int budget,
                          const msq_tables *);

/* Each returns NULL where the processor cannot run it. */
msq_kernel msq_portable_kernel(void);
msq_kernel msq_avx2_kernel(void);
msq_kernel msq_avx512_kernel(void);

#ifdef __cplusplus
}
#endif
#endif
