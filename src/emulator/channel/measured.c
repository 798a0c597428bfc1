#include "emulator/channel/measured.h"

#include <stdlib.h>

#include "emulator/channel/delay_fit.h"
#include "emulator/channel/delay_window.h"
#include "emulator/channel/jitter.h"
#include "lib/base/arena.h"
#include "lib/base/text.h"

/* For a set with no description: Wi-Fi's spacing, and a pace that the link can follow. */
#define USUAL_SPACING_HZ 312.5e3
#define USUAL_SNAPSHOT_S 1.0
/* Anything narrower is in another unit, or counts tones. */
#define LEAST_WIDTH_HZ 1e4

typedef struct band {
    size_t first, count;
} band;

static band central_band(const xy_channel_set *set, double rate)
{
    band inside = {0};
    for (size_t k = 0; k < set->subcarriers; k++) {
        inside.first += set->subcarrier_hz[k] < -rate / 2;
        inside.count += fabs(set->subcarrier_hz[k]) <= rate / 2;
    }
    return inside;
}

static bool check_band(const xy_channel_set *set, double rate, xy_error *error)
{
    const double width = 2 * fmin(-set->subcarrier_hz[0], set->subcarrier_hz[set->subcarriers - 1]);
    const double most_rate = fmin(width * 8 / 7, XY_CHANNEL_SPAN / (2 * XY_LEAST_REACH_S));
    if (width < LEAST_WIDTH_HZ)
        return xy_refuse(error,
                         "its subcarrier_hz run from %g to %g. Give offsets from the carrier, in "
                         "Hz, on both sides of 0.",
                         set->subcarrier_hz[0], set->subcarrier_hz[set->subcarriers - 1]);
    if (rate > most_rate * (1 + 1e-9))
        return xy_refuse(error,
                         "it covers too little of the band around 0 Hz. Keep link.rate "
                         "at or under %.4g.",
                         most_rate);
    return central_band(set, rate).count >= 2 ||
           xy_refuse(error, "under two of its subcarriers lie in the band. Raise link.rate.");
}

static void keep_band(xy_channel_set *set, band inside)
{
    const size_t size = inside.count * set->nr * set->nt;
    for (size_t i = 0; i < set->snapshots; i++)
        memmove(set->h + i * size, xy_channel_set_matrix(set, i, inside.first),
                size * sizeof *set->h);
    memmove(set->subcarrier_hz, set->subcarrier_hz + inside.first, inside.count * sizeof(double));
    set->subcarriers = inside.count;
}

static bool fit_paths(xy_measured *measured, const xy_channel_set *set, double reach_s, double rate,
                      xy_paths *paths, xy_error *error)
{
    xy_delay_fit fit;
    if (xy_delay_fit_make(&fit, set, reach_s, rate, error)) {
        paths->count = fit.paths;
        memcpy(paths->delay_s, fit.delay_s, sizeof paths->delay_s);
        measured->size = paths->count * paths->nr * paths->nt;
        measured->gains = xy_new(set->snapshots * measured->size * sizeof(xy_cf), error);
    }
    for (size_t i = 0; measured->gains && i < set->snapshots; i++)
        xy_delay_fit_gains(&fit, i, measured->gains + i * measured->size);
    xy_delay_fit_free(&fit);
    return measured->gains != NULL;
}

/* To unit mean power over the 7/8 of the band that carries tones. */
static bool normalise(xy_measured *measured, const xy_paths *paths, double rate, xy_error *error)
{
    const size_t entries = paths->nr * paths->nt;
    double total = 0;
    for (size_t pair = 0; pair < paths->count * paths->count; pair++) {
        const size_t p = pair / paths->count, q = pair % paths->count;
        const double x = XY_PI * rate * 7 / 8 * (paths->delay_s[p] - paths->delay_s[q]);
        double product = 0;
        for (size_t i = 0; i < measured->snapshots * entries; i++) {
            const xy_cf *at = measured->gains + i / entries * measured->size + i % entries;
            product += creal((xy_cd)at[p * entries] * conj(at[q * entries]));
        }
        total += product * (p == q ? 1 : sin(x) / x);
    }
    float scale;
    if (!xy_scale_to_unit_power(total / (double)(measured->snapshots * entries), &scale, error))
        return false;
    for (size_t i = 0; i < measured->snapshots * measured->size; i++)
        measured->gains[i] *= scale;
    return true;
}

/* Fill in what no description gave. */
static bool complete(xy_channel_set *set, double rate, xy_error *error)
{
    char taken[160] = "";
    if (set->snapshots > 1 && set->snapshot_s <= 0)
        xy_append(taken, sizeof taken, ", %zu snapshots %g s apart", set->snapshots,
                  USUAL_SNAPSHOT_S);
    set->snapshot_s = set->snapshot_s > 0 ? set->snapshot_s : USUAL_SNAPSHOT_S;
    if (!set->subcarrier_hz) {
        /* Tones that were left out keep their places, or the phase would jump across them. */
        const size_t *numbers = set->tone_numbers;
        const double last = (double)(numbers[set->subcarriers - 1] - numbers[0]);
        const double spacing_hz = fmax(USUAL_SPACING_HZ, rate * 7 / 8 / fmax(last, 1));
        if (last > 0)
            xy_append(taken, sizeof taken, ", %zu subcarriers %.4g kHz apart", set->subcarriers,
                      spacing_hz / 1e3);
        set->subcarrier_hz = xy_new(set->subcarriers * sizeof(double), error);
        for (size_t k = 0; set->subcarrier_hz && k < set->subcarriers; k++)
            set->subcarrier_hz[k] = ((double)(numbers[k] - numbers[0]) - last / 2) * spacing_hz;
    }
    const bool offer_names = !set->axes_are_sure && !strstr(set->warnings, set->naming);
    if (*taken)
        xy_channel_set_warn(set,
                            "taking%s. To settle it, put subcarrier_hz and snapshot_s in a .json "
                            "of the same name.%s%s",
                            taken + 1, offer_names ? " " : "", offer_names ? set->naming : "");
    return set->subcarrier_hz != NULL;
}

static void warn_of_null_snapshots(xy_channel_set *set)
{
    const size_t size = set->subcarriers * set->nr * set->nt;
    size_t nulls = 0;
    for (const xy_cf *h = set->h; h < set->h + set->snapshots * size; h += size) {
        size_t zeros = 0;
        while (zeros < size && h[zeros] == 0)
            zeros++;
        nulls += zeros == size;
    }
    if (nulls)
        xy_channel_set_warn(set,
                            "%zu of its %zu snapshots are all zero, and the link fades out at "
                            "each. If they are lost packets, remove them.",
                            nulls, set->snapshots);
}

static bool take_set(xy_measured *measured, xy_channel_set *set, const xy_scene *scene, double rate,
                     xy_paths *paths, xy_error *error)
{
    const bool flat = set->subcarriers == 1;
    if (!complete(set, rate, error) || (!flat && !check_band(set, rate, error)))
        return false;
    keep_band(set, flat ? (band){0, 1} : central_band(set, rate));
    warn_of_null_snapshots(set);
    double reach_s = 0;
    if (!xy_remove_jitter(set, scene->smooth_snapshots, error) ||
        (!flat && !xy_delay_window_choose(set, rate, &reach_s, error)) ||
        !fit_paths(measured, set, reach_s, rate, paths, error))
        return false;
    measured->snapshots = set->snapshots;
    measured->snapshot_s = set->snapshot_s;
    xy_format(measured->credit, sizeof measured->credit, "%s", set->credit);
    xy_format(measured->warnings, sizeof measured->warnings, "%s", set->warnings);
    return normalise(measured, paths, rate, error);
}

bool xy_measured_load(xy_measured *measured, const xy_scene *scene, double rate, xy_paths *paths,
                      xy_error *error)
{
    static const xy_set_keys keys = {"scene.axes", "link.nt and link.nr", "scene.scale=snapshot"};
    const xy_set_source source = {scene->file, scene->axes, (xy_set_scale)scene->scale, &keys};
    xy_channel_set set;
    bool ok = xy_channel_set_read(&source, &set, error);
    if (ok && !(xy_channel_set_narrow(&set, &source, paths->nr, paths->nt, error) &&
                take_set(measured, &set, scene, rate, paths, error))) {
        xy_error_prefix(error, "%s: ", scene->file);
        ok = false;
    }
    xy_channel_set_free(&set);
    return ok;
}

void xy_measured_free(xy_measured *measured)
{
    free(measured->gains);
}

void xy_measured_at(const xy_measured *measured, double time_s, xy_cf *gains)
{
    const double last = (double)measured->snapshots - 1;
    const double at = last > 0 ? fabs(remainder(time_s / measured->snapshot_s, 2 * last)) : 0;
    const xy_cf *before = measured->gains + (size_t)at * measured->size;
    const xy_cf *after = at < last ? before + measured->size : before;
    for (size_t i = 0; i < measured->size; i++)
        gains[i] = before[i] + (float)(at - floor(at)) * (after[i] - before[i]);
}
