/* A row as one 256-bit register. The including file defines TARGET. */
#include <immintrin.h>
#include <string.h>

#define INLINE TARGET static inline __attribute__((always_inline))

typedef __m256i row;

#define row_min _mm256_min_epu8
#define row_add _mm256_adds_epu8
#define row_sub _mm256_subs_epu8
#define row_equal _mm256_cmpeq_epi8
#define row_or _mm256_or_si256
#define row_and _mm256_and_si256
#define row_and_not _mm256_andnot_si256
#define row_fill(value) _mm256_set1_epi8((char)(value))
#define row_load(from) _mm256_loadu_si256((const __m256i *)(from))
#define row_store(to, value) _mm256_storeu_si256((__m256i *)(to), value)

INLINE int row_least(row value) {
    __m128i half = _mm_min_epu8(_mm256_castsi256_si128(value), _mm256_extracti128_si256(value, 1));
    return _mm_cvtsi128_si32(_mm_minpos_epu16(_mm_min_epu8(half, _mm_srli_epi16(half, 8)))) & 255;
}

#include "embedding_gather.h"
