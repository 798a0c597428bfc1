#include "emulator/channel/jitter.h"

#include <stdlib.h>

#include "files/channel_sets/set_levels.h"
#include "files/channel_sets/snapshot_aligner.h"
#include "files/channel_sets/sort.h"
#include "lib/base/arena.h"
#include "modem/csi/motion.h"

/* Of a precoder's sounding, at the default slot. */
#define USUAL_AGE_S 0.01
/* Snapshots that differ by more than this part of their power are other channels, not noisy ones.
 */
#define MOST_NOISE_CHANGE 0.5
enum { JUDGED = 255 };

static size_t size_of_snapshot(const xy_channel_set *set)
{
    return set->subcarriers * set->nr * set->nt;
}

/* The median, so that a few jumps do not count. It is against the snapshots' power. */
static double change_over(const xy_channel_set *set, size_t lag)
{
    const size_t size = size_of_snapshot(set), pairs = set->snapshots - lag,
                 judged = xy_min(pairs, JUDGED);
    double changes[JUDGED];
    for (size_t i = 0; i < judged; i++) {
        const xy_cf *h = set->h + i * pairs / judged * size, *later = h + lag * size;
        double change = 0, power = 0;
        for (size_t k = 0; k < size; k++) {
            change += xy_wide_power((xy_cd)later[k] - h[k]);
            power += (xy_wide_power(h[k]) + xy_wide_power(later[k])) / 2;
        }
        changes[i] = power > 0 ? change / power : 0;
    }
    xy_sort(changes, judged);
    return changes[judged / 2];
}

/* Movement gives four times the change at twice the lag. This is the rest: twice the noise. */
static double jitter_of(const xy_channel_set *set)
{
    const double next = change_over(set, 1);
    return set->snapshots > 2 ? xy_clamp((4 * next - change_over(set, 2)) / 3, 0, next) : next;
}

static void swap_values(xy_channel_set *set, xy_channel_set *other)
{
    xy_cf *h = set->h;
    set->h = other->h;
    other->h = h;
}

/* A set whose jitter is mostly something else keeps its phases, which may be real Doppler. */
static bool align(xy_channel_set *set, xy_channel_set *spare, xy_error *error)
{
    const double jitter = jitter_of(set);
    if (jitter < XY_FAST_CHANGE)
        return true;
    xy_snapshot_aligner aligner;
    const bool ok = xy_snapshot_aligner_make(&aligner, set, error);
    memcpy(spare->h, set->h, set->snapshots * size_of_snapshot(set) * sizeof *set->h);
    for (size_t i = 0; ok && i < set->snapshots; i++)
        xy_snapshot_align(&aligner, xy_channel_set_matrix(spare, i, 0));
    xy_snapshot_aligner_free(&aligner);
    if (ok && jitter_of(spare) < jitter / 2)
        swap_values(set, spare);
    return ok;
}

/* A moving mean, whose window keeps its length at the ends. */
static void smooth(xy_channel_set *set, xy_channel_set *spare, size_t length)
{
    const size_t size = size_of_snapshot(set), count = set->snapshots;
    for (size_t k = 0; k < size; k++) {
        xy_cd sum = 0;
        for (size_t i = 0, end = 0; i < count; i++) {
            for (; end < xy_min(xy_max(i + (length + 1) / 2, length), count); end++)
                sum += (xy_cd)set->h[end * size + k] -
                       (end < length ? 0 : set->h[(end - length) * size + k]);
            spare->h[i * size + k] = (xy_cf)(sum / (double)length);
        }
    }
    swap_values(set, spare);
}

/* What the link would take for movement, after a mean of so many snapshots. */
static double played_change(const xy_channel_set *set, double jitter, size_t averaged)
{
    const double lag = USUAL_AGE_S / set->snapshot_s, length = (double)averaged;
    return jitter * fmin(fmin(lag * lag, lag), length) / (length * length);
}

/* Whether the jitter is mostly each snapshot's own gain, as a card's AGC leaves. */
static bool is_mostly_gain(const xy_channel_set *set, xy_channel_set *spare)
{
    memcpy(spare->h, set->h, set->snapshots * size_of_snapshot(set) * sizeof *set->h);
    xy_set_scale_each(spare, XY_SCALE_SNAPSHOT);
    return jitter_of(spare) < jitter_of(set) / 2;
}

static void warn_of_noise(xy_channel_set *set, xy_channel_set *spare)
{
    const double jitter = jitter_of(set);
    if (set->snapshots < 3 || jitter > MOST_NOISE_CHANGE || 2 * jitter < change_over(set, 1) ||
        played_change(set, jitter, 1) < 2 * XY_FAST_CHANGE)
        return;
    if (is_mostly_gain(set, spare)) {
        xy_channel_set_warn(set,
                            "each of its snapshots has a gain of its own, as from a card's AGC. "
                            "The link plays that as movement. To take it out, give %s.",
                            "scene.scale=snapshot");
        return;
    }
    size_t length = 3;
    while (played_change(set, jitter, length) > XY_FAST_CHANGE / 10)
        length += 2;
    xy_channel_set_warn(
        set,
        "its snapshots hold noise of their own, %.0f dB down: their change does not "
        "grow with the lag. The link plays that as movement, and will report it as "
        "ageing. To smooth it, give scene.smooth_snapshots=%zu, which also takes "
        "out real movement within %.2g s.",
        -xy_to_db(jitter / 2), length, (double)length * set->snapshot_s);
}

bool xy_remove_jitter(xy_channel_set *set, size_t smoothing, xy_error *error)
{
    if (set->snapshots < 2)
        return true;
    xy_channel_set spare = *set;
    spare.h = xy_new(set->snapshots * size_of_snapshot(set) * sizeof *set->h, error);
    const bool ok = spare.h && align(set, &spare, error);
    if (ok && smoothing > 1)
        smooth(set, &spare, xy_min(smoothing, set->snapshots));
    else if (ok)
        warn_of_noise(set, &spare);
    free(spare.h);
    return ok;
}
