/* The Lagrangian bound with AVX-512's word permutes, which gather for up to 64 vertices. */
#include <stddef.h>

#include "../lagrangian.h"

#ifdef __x86_64__
#include "../avx512.h"

#define INLINE TARGET static inline __attribute__((always_inline))

enum { WIDTH = 32 };
typedef __m512i words;

#define words_min _mm512_min_epu16
#define words_add _mm512_adds_epu16
#define words_sub _mm512_subs_epu16
#define words_fill(value) _mm512_set1_epi16((short)(value))
#define words_load(from) _mm512_loadu_si512((const void *)(from))
#define words_store(to, value) _mm512_storeu_si512((void *)(to), value)

INLINE int words_least(words value) {
    __m256i half =
        _mm256_min_epu16(_mm512_castsi512_si256(value), _mm512_extracti64x4_epi64(value, 1));
    __m128i part = _mm_min_epu16(_mm256_castsi256_si128(half), _mm256_extracti128_si256(half, 1));
    return _mm_cvtsi128_si32(_mm_minpos_epu16(part)) & 65535;
}

#include "gather.h"

INLINE words choose(words cells, int bit, words clear, words set) {
    const words marked = _mm512_and_si512(cells, words_fill(bit));
    return _mm512_mask_blend_epi16(_mm512_cmple_epu16_mask(marked, words_fill(0)), set, clear);
}

INLINE words look_up_128(const uint16_t *table, words cells) {
    words low = _mm512_permutex2var_epi16(words_load(table), cells, words_load(table + 32));
    words high = _mm512_permutex2var_epi16(words_load(table + 64), cells, words_load(table + 96));
    return choose(cells, 64, low, high);
}

INLINE void gather(const msq_lagrangian *p, const int lanes, const uint16_t *restrict from,
                   uint16_t *restrict to) {
    if (lanes > 64) {
        gather_by_arc(p, from, to);
        return;
    }
    for (int at = 0; at < MSQ_SLOTS * lanes; at += WIDTH) {
        const words cells = words_load(p->reverse + at);
        words out = look_up_128(from, cells);
        if (lanes == 64)
            out = choose(cells, 128, out, look_up_128(from + 128, cells));
        words_store(to + at, out);
    }
}

#include "body.h"

const msq_lagrangian_kernel msq_lagrangian_avx512 = {WIDTH, pass};
#else
const msq_lagrangian_kernel msq_lagrangian_avx512 = {0, NULL};
#endif
