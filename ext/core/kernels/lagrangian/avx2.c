/* The Lagrangian bound in AVX2. */
#include <stddef.h>

#include "../lagrangian.h"

#ifdef __x86_64__
#include <immintrin.h>

#define TARGET __attribute__((target("avx2")))
#define INLINE TARGET static inline __attribute__((always_inline))

enum { WIDTH = 16 };
typedef __m256i words;

#define words_min _mm256_min_epu16
#define words_add _mm256_adds_epu16
#define words_sub _mm256_subs_epu16
#define words_fill(value) _mm256_set1_epi16((short)(value))
#define words_load(from) _mm256_loadu_si256((const __m256i *)(from))
#define words_store(to, value) _mm256_storeu_si256((__m256i *)(to), value)

INLINE int words_least(words value) {
    __m128i half = _mm_min_epu16(_mm256_castsi256_si128(value), _mm256_extracti128_si256(value, 1));
    return _mm_cvtsi128_si32(_mm_minpos_epu16(half)) & 65535;
}

#include "gather.h"
#define gather(p, lanes, from, to) gather_by_arc(p, from, to)
#include "body.h"

const msq_lagrangian_kernel msq_lagrangian_avx2 = {WIDTH, pass};
#else
const msq_lagrangian_kernel msq_lagrangian_avx2 = {0, NULL};
#endif
