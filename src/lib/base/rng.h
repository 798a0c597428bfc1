/* Seeded random numbers (SplitMix64). The state is the caller's, so streams never interfere. */
#ifndef XY_LIB_BASE_RNG_H
#define XY_LIB_BASE_RNG_H

#include <endian.h>
#include <string.h>

#include "lib/base/maths.h"

typedef struct xy_rng {
    uint64_t state;
} xy_rng;

static inline uint64_t xy_rng_next(xy_rng *rng)
{
    uint64_t bits = rng->state += 0x9e3779b97f4a7c15U;
    bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31);
}

/* The seed of an independent stream, named within its parent's. */
static inline uint64_t xy_seed_for(uint64_t seed, uint64_t name)
{
    xy_rng parent = {seed};
    xy_rng child = {xy_rng_next(&parent) ^ name};
    return xy_rng_next(&child);
}

/* `count` is a multiple of 4. */
static inline void xy_random_labels(uint64_t seed, uint16_t *labels, size_t count)
{
    xy_rng rng = {seed};
    for (size_t i = 0; i < count; i += 4) {
        const uint64_t bits = htole64(xy_rng_next(&rng));
        memcpy(labels + i, &bits, sizeof bits);
        for (size_t part = 0; part < 4; part++)
            labels[i + part] = le16toh(labels[i + part]);
    }
}

/* In (0, 1). */
static inline double xy_rng_uniform(xy_rng *rng)
{
    return ((double)(xy_rng_next(rng) >> 12) + 0.5) * 0x1p-52;
}

/* Circular Gaussian, of unit power. */
static inline xy_cf xy_rng_gaussian(xy_rng *rng)
{
    const float radius = (float)sqrt(-log(xy_rng_uniform(rng)));
    return radius * xy_phasor(xy_rng_uniform(rng));
}

#endif
