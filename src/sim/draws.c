#include "sim/draws.h"

#include <string.h>

#include "base/matrix.h"
#include "base/text.h"

static xy_cf entry_of(const xy_draws *draws, size_t matrix, size_t entry)
{
    const xy_channel_set *set = draws->set;
    return set->h[(matrix * set->nr + entry / draws->nt) * set->nt + entry % draws->nt];
}

/* Null tones and lost packets are saved as zeros, and would pass for channels that lose every bit.
 */
static void drop_null_matrices(xy_draws *draws, xy_channel_set *set)
{
    const size_t all = set->snapshots * set->subcarriers, size = set->nr * set->nt;
    draws->matrices = 0;
    for (size_t matrix = 0; matrix < all; matrix++) {
        bool any = false;
        for (size_t entry = 0; entry < draws->nr * draws->nt; entry++)
            any = any || entry_of(draws, matrix, entry) != 0;
        if (any)
            memmove(set->h + size * draws->matrices++, set->h + size * matrix,
                    size * sizeof *set->h);
    }
    if (draws->matrices < all)
        xy_channel_set_warn(set,
                            "leaving out %zu all-zero matrices, as not measured. To settle it, "
                            "save the set without them.",
                            all - draws->matrices);
}

static bool use_set(xy_draws *draws, xy_channel_set *set, xy_error *error)
{
    if (!xy_channel_set_fits(set, draws->nr, draws->nt, "--nt and --nr", error))
        return false;
    draws->set = set;
    drop_null_matrices(draws, set);
    const size_t entries = draws->nr * draws->nt, count = draws->matrices * entries;
    double total = 0;
    for (size_t i = 0; i < count; i++) {
        /* A float's square may not fit in a float. */
        const xy_cd entry = entry_of(draws, i / entries, i % entries);
        total += creal(entry) * creal(entry) + cimag(entry) * cimag(entry);
    }
    return xy_scale_to_unit_power(total / (double)xy_max(count, 1), &draws->set_scale, error);
}

bool xy_draws_read_set(xy_draws *draws, const xy_set_source *source, xy_channel_set *set,
                       xy_error *error)
{
    if (!xy_channel_set_read(source, set, error))
        return false;
    if (use_set(draws, set, error))
        return true;
    xy_error_prefix(error, "%s: ", source->path);
    return false;
}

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
        for (size_t entry = 0; entry < entries; entry++)
            xy_lane_set(channels, lanes, entry, lane,
                        draws->set_scale * entry_of(draws, matrix, entry));
    }
}
