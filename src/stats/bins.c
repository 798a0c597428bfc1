#include "stats/bins.h"

#include "base/maths.h"

#define TOP_DB 80

void xy_bins_make(xy_bins *bins, double width_db, const double *jumps, size_t jump_count)
{
    bins->count = xy_min((size_t)(TOP_DB / width_db) + 1, XY_MOST_BINS);
    bins->per_db = 1 / width_db;
    for (size_t i = 0; i < bins->count; i++)
        bins->edges_db[i] = width_db * (double)i;
    bins->edges_db[bins->count] = INFINITY;
    for (size_t i = 0; i < jump_count; i++) {
        const size_t nearest = (size_t)lrint(2 * xy_to_db(jumps[i]) / width_db);
        if (nearest > 0 && nearest < bins->count)
            bins->edges_db[nearest] = 2 * xy_to_db(jumps[i]);
    }
}
