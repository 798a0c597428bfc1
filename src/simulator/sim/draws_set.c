/* Reading a measured set to draw from. It stands apart, since a daemon's report simulates too, and
 * a daemon must hold no code that reads a channel. */
#include <string.h>

#include "simulator/sim/draws.h"

/* Null tones and lost packets are saved as zeros, and would pass for channels that lose every bit.
 */
static void drop_null_matrices(xy_draws *draws, xy_channel_set *set)
{
    const size_t all = set->snapshots * set->subcarriers, size = set->nr * set->nt;
    draws->matrices = 0;
    for (size_t matrix = 0; matrix < all; matrix++) {
        bool any = false;
        for (size_t entry = 0; entry < size; entry++)
            any = any || set->h[matrix * size + entry] != 0;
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

static bool use_set(xy_draws *draws, const xy_set_source *source, xy_channel_set *set,
                    xy_error *error)
{
    if (!xy_channel_set_narrow(set, source, draws->nr, draws->nt, error))
        return false;
    draws->set = set;
    drop_null_matrices(draws, set);
    const size_t count = draws->matrices * set->nr * set->nt;
    double total = 0;
    for (size_t i = 0; i < count; i++)
        total += xy_wide_power(set->h[i]);
    return xy_scale_to_unit_power(total / (double)xy_max(count, 1), &draws->set_scale, error);
}

bool xy_draws_read_set(xy_draws *draws, const xy_set_source *source, xy_channel_set *set,
                       xy_error *error)
{
    if (!xy_channel_set_read(source, set, error))
        return false;
    if (use_set(draws, source, set, error))
        return true;
    xy_error_prefix(error, "%s: ", source->path);
    return false;
}
