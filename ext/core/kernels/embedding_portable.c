/* The tree embedding bound and the sweep in plain C, which compilers turn into SSE2 or NEON. */
#include <string.h>

#include "sweep.h"

#define TARGET
#define INLINE static inline __attribute__((always_inline))

typedef struct {
    uint8_t lane[MSQ_LANES];
} row;

#define LANEWISE(name, expression)                                                                 \
    INLINE row name(row left, row right) {                                                         \
        row out;                                                                                   \
        _Pragma("GCC unroll 1") for (int i = 0; i < MSQ_LANES; i++) {                              \
            const uint8_t a = left.lane[i], b = right.lane[i];                                     \
            out.lane[i] = (expression);                                                            \
        }                                                                                          \
        return out;                                                                                \
    }

INLINE uint8_t smaller(uint8_t a, uint8_t b) { return a < b ? a : b; }

LANEWISE(row_min, smaller(a, b))
LANEWISE(row_add, a + smaller(b, ~a))
LANEWISE(row_sub, a - smaller(a, b))
LANEWISE(row_equal, -(a == b))
LANEWISE(row_or, a | b)
LANEWISE(row_and, a & b)
LANEWISE(row_and_not, ~a & b)

INLINE row row_load(const uint8_t *from) {
    row out;
    memcpy(&out, from, sizeof out);
    return out;
}

INLINE void row_store(uint8_t *to, row value) { memcpy(to, &value, sizeof value); }

INLINE row row_fill(int value) {
    row out;
    memset(&out, value, sizeof out);
    return out;
}

INLINE int row_least(row value) {
    uint8_t least = 255;
    for (int i = 0; i < MSQ_LANES; i++)
        least = smaller(least, value.lane[i]);
    return least;
}

#include "embedding_gather.h"
#define gather(target, blocks, from, to) gather_by_edge(target, from, to)
#define reverse_arcs(sweep, blocks, from, to) gather(&(sweep)->query, blocks, from, to)
#include "embedding_body.h"
#include "sweep_body.h"

const msq_sweep_kernel msq_sweep_portable = sweep_forest;
msq_kernel msq_portable_kernel(void) { return embedding_bound; }
