/* Profiles: 32 counts whose L1 distance is at most four times the edit distance.
 * The vectors are spelt out, because GCC turns the plain loop of an addition into scalar code. */
#ifndef MSQ_PROFILE_H
#define MSQ_PROFILE_H

#include <stdint.h>

enum { MSQ_PROFILE_LANES = 32 };

typedef uint16_t msq_eight __attribute__((vector_size(16), aligned(2), may_alias));

typedef union {
    uint16_t lane[MSQ_PROFILE_LANES];
    msq_eight part[MSQ_PROFILE_LANES / 8];
} msq_profile;

typedef struct {
    uint8_t lane[MSQ_PROFILE_LANES];
} msq_small_profile;

#define MSQ_EACH_PART _Pragma("GCC unroll 4") for (int i = 0; i < MSQ_PROFILE_LANES / 8; i++)

static inline void msq_profile_clear(msq_profile *profile) {
    const msq_eight zero = {0};
    MSQ_EACH_PART profile->part[i] = zero;
}

static inline void msq_profile_add(msq_profile *sum, const msq_profile *addend, uint16_t times) {
    MSQ_EACH_PART sum->part[i] += addend->part[i] * times;
}

static inline msq_eight msq_lower(msq_eight a, msq_eight b) { return a < b ? a : b; }

/* The distance from a point to a box. A lane counts up to 2,047, so that the sum cannot wrap. */
static inline int msq_profile_gap(const msq_profile *point, const msq_profile *low,
                                  const msq_profile *high) {
    msq_eight sums = {0};
    const msq_eight most = sums + 2047;
    MSQ_EACH_PART {
        const msq_eight at = point->part[i], from = low->part[i];
        sums += msq_lower((at > from ? at : from) - msq_lower(at, high->part[i]), most);
    }
    uint16_t sum = 0;
    for (int i = 0; i < 8; i++)
        sum += sums[i];
    return sum;
}

/* Return what does not fit into bytes. */
static inline int msq_profile_shrink(msq_small_profile *small, const msq_profile *profile) {
    int excess = 0;
    for (int i = 0; i < MSQ_PROFILE_LANES; i++) {
        small->lane[i] = profile->lane[i] < 255 ? profile->lane[i] : 255;
        excess += profile->lane[i] - small->lane[i];
    }
    return excess;
}

/* Compilers turn this loop into a sum of absolute differences. */
static inline int msq_small_distance(const msq_small_profile *a, const msq_small_profile *b) {
    int sum = 0;
    _Pragma("GCC unroll 1") for (int i = 0; i < MSQ_PROFILE_LANES; i++)
        sum += __builtin_abs(a->lane[i] - b->lane[i]);
    return sum;
}

static inline int msq_small_gap(const msq_small_profile *point, const msq_small_profile *box) {
    msq_small_profile nearest;
    _Pragma("GCC unroll 1") for (int i = 0; i < MSQ_PROFILE_LANES; i++) {
        const uint8_t raised = point->lane[i] > box[0].lane[i] ? point->lane[i] : box[0].lane[i];
        nearest.lane[i] = raised < box[1].lane[i] ? raised : box[1].lane[i];
    }
    return msq_small_distance(point, &nearest);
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
