/* Bins of condition number, evenly spaced in dB from 1 up. The last has no upper edge. */
#ifndef XY_STATS_BINS_H
#define XY_STATS_BINS_H

#include <stddef.h>

enum { XY_MOST_BINS = 400 };

typedef struct xy_bins {
    size_t count;
    double per_db, edges_db[XY_MOST_BINS + 1];
} xy_bins;

/* The edge nearest to each of `jumps` moves onto it, so that no bin straddles one. */
void xy_bins_make(xy_bins *bins, double width_db, const double *jumps, size_t jump_count);

/* `cond_db` is not negative. */
static inline size_t xy_bin_of(const xy_bins *bins, double cond_db)
{
    const double even = cond_db * bins->per_db;
    const size_t near = even < (double)bins->count ? (size_t)even : bins->count - 1;
    return near - (cond_db < bins->edges_db[near]) + (cond_db >= bins->edges_db[near + 1]);
}

#endif
