/* Profiles: 32 counts whose L1 distance is at most four times the edit distance.
 * The loops have a fixed length, so compilers turn them into SSE2 or NEON. */
#ifndef MSQ_PROFILE_H
#define MSQ_PROFILE_H

#include <stdint.h>

enum { MSQ_PROFILE_LANES = 32 };

typedef struct {
    uint16_t lane[MSQ_PROFILE_LANES];
} msq_profile;

#define MSQ_EACH_LANE _Pragma("GCC unroll 4") for (int i = 0; i < MSQ_PROFILE_LANES; i++)

static inline void msq_profile_add(msq_profile *__restrict sum, const msq_profile *__restrict part,
                                   uint16_t times) {
    MSQ_EACH_LANE sum->lane[i] += (uint16_t)((unsigned)part->lane[i] * times);
}

/* The distance from a point to a box. A lane is at most 2 ** 15, and the one difference that
 * overflows reads as negative and so as 0, which only lowers the bound. */
static inline int msq_profile_gap(const msq_profile *point, const msq_profile *low,
                                  const msq_profile *high) {
    int sum = 0;
    MSQ_EACH_LANE {
        const int16_t below = (int16_t)(low->lane[i] - point->lane[i]);
        const int16_t above = (int16_t)(point->lane[i] - high->lane[i]);
        const int16_t outside = below > above ? below : above;
        sum += (int16_t)(outside > 0 ? outside : 0);
    }
    return sum;
}

/* A child's box from its parent's and 64 margins, each stored plus one. */
static inline void msq_profile_narrow(msq_profile *__restrict child,
                                      const msq_profile *__restrict parent,
                                      const uint16_t *__restrict margins) {
    MSQ_EACH_LANE child[0].lane[i] = (uint16_t)(parent[0].lane[i] + margins[i] - 1);
    MSQ_EACH_LANE child[1].lane[i] =
        (uint16_t)(parent[1].lane[i] - margins[MSQ_PROFILE_LANES + i] + 1);
}

#endif
