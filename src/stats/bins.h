/* Bins of condition number, evenly spaced in dB from 1 up. The last has no upper edge. */
#ifndef XY_STATS_BINS_H
#define XY_STATS_BINS_H

#include <stddef.h>

enum { XY_MOST_BINS = 400 };

typedef struct xy_bins {
    size_t count;
    double edges[XY_MOST_BINS + 1];
} xy_bins;

/* The edge nearest to each of `jumps` moves onto it, so that no bin straddles one. */
void xy_bins_make(xy_bins *bins, double width_db, const double *jumps, size_t jump_count);

size_t xy_bin_of(const xy_bins *bins, double cond);

#endif
