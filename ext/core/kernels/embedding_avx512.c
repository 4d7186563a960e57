/* The tree embedding bound and the sweep with AVX-512's byte permutes, for up to 64 vertices. */
#include <stddef.h>

#include "sweep.h"

#ifdef __x86_64__
#include "avx512.h"
#include "embedding_x86.h"

INLINE row look_up(const uint8_t *table, row cells) {
    row low = _mm256_permutex2var_epi8(row_load(table), cells, row_load(table + 32));
    row high = _mm256_permutex2var_epi8(row_load(table + 64), cells, row_load(table + 96));
    return _mm256_mask_blend_epi8(_mm256_test_epi8_mask(cells, row_fill(64)), low, high);
}

INLINE void gather(const msq_target *target, int blocks, const uint8_t *restrict from,
                   uint8_t *restrict to) {
    if (blocks > 2) {
        gather_by_edge(target, from, to);
        return;
    }
    for (int b = 0; b < blocks; b++)
        for (int s = 0; s < MSQ_SLOTS; s++) {
            const row cells = row_load(target->block[b].reverse + s * MSQ_LANES);
            row out = look_up(from, cells);
            if (blocks == 2)
                out = _mm256_blendv_epi8(out, look_up(from + MSQ_TABLE, cells), cells);
            row_store(to + b * MSQ_TABLE + s * MSQ_LANES, out);
        }
}

#define reverse_arcs(sweep, blocks, from, to) gather(&(sweep)->query, blocks, from, to)
#include "embedding_body.h"
#include "sweep_body.h"

const msq_sweep_kernel msq_sweep_avx512 = sweep_forest;
msq_kernel msq_avx512_kernel(void) { return HAS_AVX512 ? embedding_bound : NULL; }
#else
const msq_sweep_kernel msq_sweep_avx512 = NULL;
msq_kernel msq_avx512_kernel(void) { return NULL; }
#endif
