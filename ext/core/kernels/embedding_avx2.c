/* The tree embedding bound in AVX2. */
#include <stddef.h>

#include "embedding.h"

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

#include "embedding_body.h"

msq_kernel msq_avx2_kernel(void) { return __builtin_cpu_supports("avx2") ? embedding_bound : NULL; }
#else
msq_kernel msq_avx2_kernel(void) { return NULL; }
#endif
