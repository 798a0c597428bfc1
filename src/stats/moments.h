/* A weighted mean, and how well it is known. */
#ifndef XY_STATS_MOMENTS_H
#define XY_STATS_MOMENTS_H

#include <math.h>

/* Starts zeroed. */
typedef struct xy_moments {
    double weight, sum;
    double squared_weights[3]; /* times the value's powers 0, 1 and 2 */
} xy_moments;

/* A value that is not finite is left out. */
static inline void xy_moments_add(xy_moments *own, double value, double weight)
{
    if (!isfinite(value))
        return;
    own->weight += weight;
    own->sum += weight * value;
    own->squared_weights[0] += weight * weight;
    own->squared_weights[1] += weight * weight * value;
    own->squared_weights[2] += weight * weight * value * value;
}

static inline double xy_moments_mean(const xy_moments *own)
{
    return own->sum / own->weight;
}

/* For equal weights. */
static inline double xy_moments_rms(const xy_moments *own)
{
    return sqrt(own->squared_weights[2] / own->squared_weights[0]);
}

/* The mean's standard error, for independent values. It is infinite for fewer than two. */
static inline double xy_moments_error(const xy_moments *own)
{
    const double mean = xy_moments_mean(own), *squared = own->squared_weights,
                 pairs = own->weight * own->weight - squared[0];
    return pairs > 0 ? sqrt(fmax(squared[2] - 2 * mean * squared[1] + mean * mean * squared[0], 0) /
                            pairs)
                     : INFINITY;
}

#endif
