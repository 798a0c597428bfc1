#include "stats/bins.h"

#include "lib/base/maths.h"

#define TOP_DB 80

void xy_bins_make(xy_bins *bins, double width_db, double error_db, const double *jumps,
                  size_t jump_count)
{
    bins->count = 0;
    for (size_t step = 0; width_db * (double)step <= TOP_DB && bins->count < XY_MOST_BINS;) {
        const double edge_db = bins->edges_db[bins->count++] = width_db * (double)step;
        step += (size_t)fmax(
            ceil(fmin(2 * error_db * xy_amplitude_from_db(edge_db), XY_WIDEST_BIN_DB) / width_db),
            1);
    }
    bins->edges_db[bins->count] = INFINITY;
    const xy_bins unmoved = *bins;
    for (size_t i = 0; i < jump_count; i++) {
        const double jump_db = 2 * xy_to_db(jumps[i]), *edges = unmoved.edges_db;
        size_t nearest = xy_bin_of(&unmoved, jump_db);
        nearest += edges[nearest + 1] - jump_db < jump_db - edges[nearest];
        if (nearest > 0)
            bins->edges_db[nearest] = jump_db;
    }
}

size_t xy_doppler_bin_of(double doppler_hz)
{
    return (size_t)xy_clamp(2 * log2(doppler_hz) + 1, 0, XY_DOPPLER_BINS - 1);
}

double xy_doppler_edge_hz(size_t bin)
{
    return bin == 0 ? 0 : bin == XY_DOPPLER_BINS ? INFINITY : exp2(((double)bin - 1) / 2);
}
