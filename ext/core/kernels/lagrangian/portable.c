/* The Lagrangian bound in the compiler's own vectors, which become SSE or NEON. */
#include <stddef.h>

#include "../lagrangian.h"

#define TARGET
#define INLINE static inline __attribute__((always_inline))

enum { WIDTH = 8 };
typedef uint16_t words __attribute__((vector_size(2 * WIDTH), aligned(2), may_alias));

#define words_load(from) (*(const words *)(from))
#define words_store(to, value) (*(words *)(to) = (value))

INLINE words words_fill(int value) { return (words){0} + (uint16_t)value; }

INLINE words words_min(words a, words b) {
    words out;
    for (int i = 0; i < WIDTH; i++)
        out[i] = a[i] < b[i] ? a[i] : b[i];
    return out;
}

INLINE words words_add(words a, words b) { return a + words_min(b, ~a); }

INLINE words words_sub(words a, words b) { return a - words_min(a, b); }

INLINE int words_least(words value) {
    uint16_t least = MSQ_INFEASIBLE;
    for (int i = 0; i < WIDTH; i++)
        least = value[i] < least ? value[i] : least;
    return least;
}

#include "gather.h"
#define gather(p, lanes, from, to) gather_by_arc(p, from, to)
#include "body.h"

const msq_lagrangian_kernel msq_lagrangian_portable = {WIDTH, pass};
