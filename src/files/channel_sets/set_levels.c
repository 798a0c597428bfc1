#include "files/channel_sets/set_levels.h"

#include <stdlib.h>

#include "files/channel_sets/sort.h"
#include "lib/base/arena.h"

#define STRONG_SNAPSHOT_DB 20
/* From its 10% to its 90% point, the power of one Rayleigh path spans this much. */
#define RAYLEIGH_SPREAD_DB 13.4
#define SPARE_SPREAD_DB 3
/* Fewer give no quantiles to judge by. */
enum { LEAST_JUDGED = 8 };

static double mean_power(const xy_cf *values, size_t count)
{
    double power = 0;
    for (size_t i = 0; i < count; i++)
        power += xy_wide_power(values[i]);
    return power / (double)count;
}

void xy_set_scale_each(xy_channel_set *set, xy_set_scale part_kind)
{
    const size_t size = (part_kind == XY_SCALE_MATRIX ? 1 : set->subcarriers) * set->nr * set->nt;
    const size_t count = set->snapshots * set->subcarriers * set->nr * set->nt;
    for (xy_cf *part = set->h; part < set->h + count; part += size) {
        const double rms = sqrt(mean_power(part, size));
        for (size_t i = 0; rms > 0 && i < size; i++)
            part[i] = (xy_cf)(part[i] / rms);
    }
}

/* `powers` ascend, and none is 0. */
static void warn_of_levels(xy_channel_set *set, const double *powers, size_t count,
                           const char *mend)
{
    const double spread_db = xy_to_db(powers[count - 1 - count / 10] / powers[count / 10]),
                 fading_db = RAYLEIGH_SPREAD_DB / sqrt((double)(set->nr * set->nt));
    size_t strong = 0;
    while (powers[count - 1 - strong] > powers[count / 2] * xy_from_db(STRONG_SNAPSHOT_DB))
        strong++;
    char found[160];
    if (spread_db > fading_db + SPARE_SPREAD_DB)
        xy_format(found, sizeof found,
                  "the level of its snapshots spans %.0f dB from the 10 to the 90%% point, as "
                  "path loss would make it",
                  spread_db);
    else if (strong)
        xy_format(found, sizeof found,
                  "%zu of its %zu snapshots are over %d dB stronger than the median", strong,
                  set->snapshots, STRONG_SNAPSHOT_DB);
    else
        return;
    xy_channel_set_warn(set,
                        "%s. The set is scaled as a whole, so most snapshots get far less than the "
                        "SNR that you ask for. To give each that SNR, use %s.",
                        found, mend);
}

bool xy_set_level(xy_channel_set *set, const xy_set_source *source, xy_error *error)
{
    const size_t size = set->subcarriers * set->nr * set->nt;
    if (source->scale != XY_SCALE_SET) {
        xy_set_scale_each(set, source->scale);
        return true;
    }
    double *powers = xy_new(set->snapshots * sizeof *powers, error);
    if (!powers)
        return false;
    size_t count = 0;
    for (size_t i = 0; i < set->snapshots; i++) {
        powers[count] = mean_power(xy_channel_set_matrix(set, i, 0), size);
        count += powers[count] > 0;
    }
    xy_sort(powers, count);
    if (count >= LEAST_JUDGED)
        warn_of_levels(set, powers, count, source->keys->scale_each_snapshot);
    free(powers);
    return true;
}
