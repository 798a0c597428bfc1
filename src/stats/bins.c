#include "stats/bins.h"

#include "base/maths.h"

#define TOP_DB 80

void xy_bins_make(xy_bins *bins, double width_db, const double *jumps, size_t jump_count)
{
    bins->count = xy_min((size_t)(TOP_DB / width_db) + 1, XY_MOST_BINS);
    for (size_t i = 0; i < bins->count; i++)
        bins->edges[i] = xy_amplitude_from_db(width_db * (double)i);
    bins->edges[bins->count] = INFINITY;
    for (size_t i = 0; i < jump_count; i++) {
        const size_t nearest = (size_t)lrint(2 * xy_to_db(jumps[i]) / width_db);
        if (nearest > 0 && nearest < bins->count)
            bins->edges[nearest] = jumps[i];
    }
}

size_t xy_bin_of(const xy_bins *bins, double cond)
{
    size_t low = 0, high = bins->count;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *(cond < bins->edges[middle] ? &high : &low) = middle;
    }
    return low;
}
