/* AVX-512. With MSQ_EMULATE_AVX512, SIMDe stands in, so that any machine with AVX2 can test it. */
#ifdef MSQ_EMULATE_AVX512
#include <immintrin.h>
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#ifndef _mm256_test_epi8_mask
#define _mm256_test_epi8_mask(a, b)                                                                \
    ~_mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_and_si256(a, b), _mm256_setzero_si256()))
#endif
#define TARGET
#define HAS_AVX512 __builtin_cpu_supports("avx2")
#else
#include <immintrin.h>
#define TARGET __attribute__((target("avx2,avx512f,avx512bw,avx512vl,avx512vbmi")))
#define HAS_AVX512                                                                                 \
    (__builtin_cpu_supports("avx512vbmi") && __builtin_cpu_supports("avx512bw") &&                 \
     __builtin_cpu_supports("avx512vl"))
#endif
