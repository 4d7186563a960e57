/* The tree embedding bound and the sweep in AVX2. */
#include <stddef.h>

#include "sweep.h"

#ifdef __x86_64__
#define TARGET __attribute__((target("avx2")))
#include "embedding_x86.h"

INLINE void gather(const msq_target *target, int blocks, const uint8_t *from, uint8_t *to) {
    if (blocks > 1) {
        gather_by_edge(target, from, to);
        return;
    }
    /* A shuffle reads 16 bytes, and gives 0 for an index with its top bit set. */
    for (int s = 0; s < MSQ_SLOTS; s++) {
        const row cells = row_load(target->block->reverse + s * MSQ_LANES);
        row out = row_fill(0);
        for (int part = 0; part < MSQ_TABLE; part += 16) {
            row source = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)(from + part)));
            row index = row_add(_mm256_xor_si256(cells, row_fill(part)), row_fill(0x70));
            out = row_or(out, _mm256_shuffle_epi8(source, index));
        }
        row_store(to + s * MSQ_LANES, out);
    }
}

/* The sweep has one query for all its subtrees, so its shuffles are planned beforehand. */
INLINE void reverse_arcs(const msq_sweep *sweep, int blocks, const uint8_t *from, uint8_t *to) {
    const msq_shuffle *shuffle = sweep->shuffles;
    for (int r = 0; r < blocks * MSQ_SLOTS; r++) {
        row out = row_fill(0);
        for (; shuffle < sweep->shuffles + sweep->shuffle_ends[r]; shuffle++) {
            const __m128i cells = _mm_loadu_si128((const __m128i *)(from + shuffle->first_cell));
            const row source = _mm256_broadcastsi128_si256(cells);
            out = row_or(out, _mm256_shuffle_epi8(source, row_load(shuffle->index)));
        }
        row_store(to + r * MSQ_LANES, out);
    }
}

#include "embedding_body.h"
#include "sweep_body.h"

const msq_sweep_kernel msq_sweep_avx2 = sweep_forest;
msq_kernel msq_avx2_kernel(void) { return __builtin_cpu_supports("avx2") ? embedding_bound : NULL; }
#else
const msq_sweep_kernel msq_sweep_avx2 = NULL;
msq_kernel msq_avx2_kernel(void) { return NULL; }
#endif
