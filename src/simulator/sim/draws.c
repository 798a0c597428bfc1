#include "simulator/sim/draws.h"

#include <string.h>

#include "lib/base/algebra/matrix.h"

static void draw_fixed(const xy_draws *draws, xy_rng *rng, size_t lanes, size_t lane,
                       float *channels)
{
    static const double ones[XY_MAX_ANTENNAS] = {1, 1, 1, 1, 1, 1, 1, 1};
    const size_t nr = draws->nr, nt = draws->nt, rank = xy_min(nr, nt);
    double values[XY_MAX_ANTENNAS];
    if (draws->conditioned)
        xy_conditioned_draw(draws->conditioned, draws->cond, rng, values);
    xy_matrix h, v;
    xy_matrix_with_values(rng, draws->conditioned ? values : draws->singular_values, nr, rank, &h);
    if (draws->random_v)
        xy_matrix_with_values(rng, ones, nt, rank, &v);
    for (size_t r = 0; r < nr; r++)
        for (size_t t = 0; t < (draws->random_v ? nt : rank); t++) {
            xy_cd entry = draws->random_v ? 0 : h.at[r][t];
            for (size_t k = 0; draws->random_v && k < rank; k++)
                entry += h.at[r][k] * conj(v.at[t][k]);
            xy_lane_set(channels, lanes, r * nt + t, lane, (xy_cf)entry);
        }
}

void xy_draw_channels(const xy_draws *draws, const xy_kernels *kernels, uint64_t seed, size_t lanes,
                      float *channels)
{
    const size_t entries = draws->nr * draws->nt;
    memset(channels, 0, entries * lanes * sizeof(xy_cf));
    if (!draws->set && !xy_draws_are_fixed(draws)) {
        kernels->add_noise(seed, 0, 1, channels, entries * lanes);
        return;
    }
    xy_rng rng = {seed};
    for (size_t lane = 0; xy_draws_are_fixed(draws) && lane < lanes; lane++)
        draw_fixed(draws, &rng, lanes, lane, channels);
    for (size_t lane = 0; draws->set && lane < lanes; lane++) {
        const size_t matrix = xy_rng_next(&rng) % draws->matrices;
        for (size_t r = 0; r < draws->nr; r++)
            for (size_t t = 0; t < draws->nt; t++)
                xy_lane_set(channels, lanes, r * draws->nt + t, lane,
                            draws->set_scale * xy_set_entry(draws, matrix, r, t));
    }
}
