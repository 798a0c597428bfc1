/* Whether one error rate lies under another, where both were measured in turns. */
#ifndef XY_STATS_PAIRED_H
#define XY_STATS_PAIRED_H

#include "stats/interval.h"

/* A rate's counts over a few stretches of time. Leaving the same one out of two rates cancels the
 * drift that they share. */
enum { XY_STRETCHES = XY_MOST_BATCHES / 2 };
typedef struct xy_stretches {
    double bits[XY_STRETCHES], errors[XY_STRETCHES];
} xy_stretches;

/* Starts zeroed. */
void xy_stretches_add(xy_stretches *stretches, const xy_batches *batches);

/* Over all but one stretch, or over all if `without` is XY_STRETCHES. */
xy_interval xy_stretches_total(const xy_stretches *stretches, size_t without);

/* The mean log of a ratio of two rates, over several points. It starts zeroed. */
typedef struct xy_ratio {
    double logs[XY_STRETCHES + 1]; /* summed, without each stretch, and then with all */
    double points, least_variance;
} xy_ratio;

/* A point at which neither has errors tells nothing, and is left out. */
void xy_ratio_add(xy_ratio *ratio, const xy_stretches *one, const xy_stretches *other);

/* Rates that lie within this factor of each other are level. */
#define XY_LEVEL_FACTOR 1.1

typedef enum xy_ranking { XY_UNDECIDED, XY_LEVEL, XY_LOWER, XY_HIGHER } xy_ranking;

/* Of the first rate against the other, by the ratio's 95% interval. */
xy_ranking xy_ranking_of(const xy_ratio *ratio);

#endif
