#include "sim/draws.h"

#include <string.h>

#include "base/rng.h"

static xy_cf entry_of(const xy_draws *draws, size_t matrix, size_t entry)
{
    const xy_channel_set *set = draws->set;
    return set->h[(matrix * set->nr + entry / draws->nt) * set->nt + entry % draws->nt];
}

bool xy_draws_use_set(xy_draws *draws, const xy_channel_set *set, xy_error *error)
{
    if (set->nr < draws->nr || set->nt < draws->nt)
        return xy_refuse(error, "it has %zu antennas to %zu. Lower --nt and --nr.", set->nt,
                         set->nr);
    draws->set = set;
    const size_t entries = draws->nr * draws->nt,
                 count = set->snapshots * set->subcarriers * entries;
    double total = 0;
    for (size_t i = 0; i < count; i++)
        total += xy_power(entry_of(draws, i / entries, i % entries));
    draws->set_scale = (float)sqrt((double)count / total);
    return (total > 0 && isfinite(total)) ||
           xy_refuse(error, "its values are all zero, or too large. Scale them to about 1.");
}

void xy_draw_channels(const xy_draws *draws, const xy_kernels *kernels, uint64_t seed, size_t lanes,
                      float *channels)
{
    const size_t entries = draws->nr * draws->nt;
    memset(channels, 0, entries * lanes * sizeof(xy_cf));
    if (!draws->set && !draws->singular_values) {
        kernels->add_noise(seed, 0, 1, channels, entries * lanes);
        return;
    }
    xy_rng rng = {seed};
    for (size_t lane = 0; lane < lanes; lane++) {
        /* Every scheme works from the SVD, so U and V would change nothing. */
        for (size_t i = 0; draws->singular_values && i < draws->nr; i++)
            xy_lane_set(channels, lanes, i * draws->nt + i, lane, (float)draws->singular_values[i]);
        const size_t matrix =
            draws->set ? xy_rng_next(&rng) % (draws->set->snapshots * draws->set->subcarriers) : 0;
        for (size_t entry = 0; draws->set && entry < entries; entry++)
            xy_lane_set(channels, lanes, entry, lane,
                        draws->set_scale * entry_of(draws, matrix, entry));
    }
}
