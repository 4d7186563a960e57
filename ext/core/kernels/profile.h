/* Profiles: 32 counts whose L1 distance is at most four times the edit distance.
 * The vectors are spelt out, because GCC turns the plain loop of an addition into scalar code. */
#ifndef MSQ_PROFILE_H
#define MSQ_PROFILE_H

#include <stdint.h>

enum { MSQ_PROFILE_LANES = 32 };

typedef uint16_t msq_eight __attribute__((vector_size(16), aligned(2), may_alias));
typedef int16_t msq_signed_eight __attribute__((vector_size(16)));

typedef union {
    uint16_t lane[MSQ_PROFILE_LANES];
    msq_eight part[MSQ_PROFILE_LANES / 8];
} msq_profile;

#define MSQ_EACH_PART _Pragma("GCC unroll 4") for (int i = 0; i < MSQ_PROFILE_LANES / 8; i++)

static inline void msq_profile_clear(msq_profile *profile) {
    const msq_eight zero = {0};
    MSQ_EACH_PART profile->part[i] = zero;
}

static inline void msq_profile_add(msq_profile *sum, const msq_profile *addend, uint16_t times) {
    MSQ_EACH_PART sum->part[i] += addend->part[i] * times;
}

/* The distance from a point to a box. A lane is at most 2 ** 15. A difference that overflows
 * reads as negative and so as 0, and a sum that overflows wraps: both only lower the bound. */
static inline int msq_profile_gap(const msq_profile *point, const msq_profile *low,
                                  const msq_profile *high) {
    const msq_signed_eight zero = {0};
    msq_eight sums = {0};
    MSQ_EACH_PART {
        const msq_signed_eight below = (msq_signed_eight)(low->part[i] - point->part[i]);
        const msq_signed_eight above = (msq_signed_eight)(point->part[i] - high->part[i]);
        const msq_signed_eight outside = below > above ? below : above;
        sums += (msq_eight)(outside > zero ? outside : zero);
    }
    uint16_t sum = 0;
    for (int i = 0; i < 8; i++)
        sum += sums[i];
    return sum;
}

/* A child's box from its parent's and 64 margins, each stored plus one. */
static inline void msq_profile_narrow(msq_profile *child, const msq_profile *parent,
                                      const uint16_t *margins) {
    const msq_eight *low = (const msq_eight *)margins, *high = low + MSQ_PROFILE_LANES / 8;
    MSQ_EACH_PART {
        child[0].part[i] = parent[0].part[i] + low[i] - 1;
        child[1].part[i] = parent[1].part[i] - high[i] + 1;
    }
}

#endif
