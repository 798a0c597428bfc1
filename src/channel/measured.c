#include "channel/measured.h"

#include <lapacke.h>
#include <stdlib.h>

#include "base/arena.h"
#include "base/text.h"
#include "formats/channel_set.h"

#define REACH_S 200e-9
/* The sets' own noise, against their power. It keeps the fit tame between subcarriers. */
#define RIDGE 1e-3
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
    const double most_rate = fmin(width * 8 / 7, XY_CHANNEL_SPAN / (2 * REACH_S));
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

/* The ridge fit as a matrix, fitter[subcarrier][path], from the normal equations. */
static xy_cd *make_fitter(const xy_channel_set *set, band inside, const xy_paths *paths,
                          xy_error *error)
{
    const size_t size = paths->count;
    xy_cd normal[XY_MOST_PATHS * XY_MOST_PATHS] = {0};
    xy_cd *fitter = xy_new(inside.count * size * sizeof *fitter, error);
    if (!fitter)
        return NULL;
    for (size_t k = 0; k < inside.count; k++) {
        xy_cd *row = fitter + k * size;
        for (size_t p = 0; p < size; p++)
            row[p] = xy_turn(set->subcarrier_hz[inside.first + k] * (paths->delay_s[p] - REACH_S));
        for (size_t i = 0; i < size * size; i++)
            normal[i] += row[i % size] * conj(row[i / size]);
    }
    for (size_t p = 0; p < size; p++)
        normal[p * size + p] += RIDGE * (double)size;
    if (!LAPACKE_zposv(LAPACK_COL_MAJOR, 'U', (int)size, (int)inside.count, normal, (int)size,
                       fitter, (int)size))
        return fitter;
    free(fitter);
    xy_error_set(error, XY_FAILED, "the least-squares fit failed.");
    return NULL;
}

static void fit(xy_measured *measured, const xy_channel_set *set, band inside,
                const xy_paths *paths, const xy_cd *fitter)
{
    const size_t entries = paths->nr * paths->nt;
    for (size_t i = 0; i < measured->snapshots * measured->size; i++) {
        const size_t snapshot = i / measured->size, path = i % measured->size / entries;
        const size_t entry = i % entries / paths->nt * set->nt + i % paths->nt;
        const xy_cf *h = set->h + (snapshot * set->subcarriers + inside.first) * set->nr * set->nt;
        xy_cd sum = 0;
        for (size_t k = 0; k < inside.count; k++)
            sum += fitter[k * paths->count + path] * h[k * set->nr * set->nt + entry];
        measured->gains[i] = (xy_cf)sum;
    }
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

static bool complete(xy_channel_set *set, double rate, xy_error *error)
{
    if (set->snapshots > 1 && set->snapshot_s <= 0)
        xy_append(set->assumed, sizeof set->assumed, ", %zu snapshots %g s apart", set->snapshots,
                  USUAL_SNAPSHOT_S);
    set->snapshot_s = set->snapshot_s > 0 ? set->snapshot_s : USUAL_SNAPSHOT_S;
    if (set->subcarrier_hz)
        return true;
    const double last = (double)set->subcarriers - 1;
    const double spacing_hz = fmax(USUAL_SPACING_HZ, rate * 7 / 8 / fmax(last, 1));
    if (last > 0)
        xy_append(set->assumed, sizeof set->assumed, ", %zu subcarriers %.4g kHz apart",
                  set->subcarriers, spacing_hz / 1e3);
    set->subcarrier_hz = xy_new(set->subcarriers * sizeof(double), error);
    for (size_t k = 0; set->subcarrier_hz && k < set->subcarriers; k++)
        set->subcarrier_hz[k] = ((double)k - last / 2) * spacing_hz;
    return set->subcarrier_hz != NULL;
}

static bool take_set(xy_measured *measured, xy_channel_set *set, double rate, xy_paths *paths,
                     xy_error *error)
{
    const bool flat = set->subcarriers == 1;
    if (!xy_channel_set_fits(set, paths->nr, paths->nt, "link.nt and link.nr", error) ||
        !complete(set, rate, error) || (!flat && !check_band(set, rate, error)))
        return false;
    paths->count = flat ? 1 : (size_t)ceil(4 * REACH_S * rate - 1e-9) + 1;
    for (size_t p = 1; p < paths->count; p++)
        paths->delay_s[p] = 2 * REACH_S * (double)p / (double)(paths->count - 1);
    measured->snapshots = set->snapshots;
    measured->snapshot_s = set->snapshot_s;
    measured->size = paths->count * paths->nr * paths->nt;
    xy_format(measured->credit, sizeof measured->credit, "%s", set->credit);
    xy_format(measured->assumed, sizeof measured->assumed, "%s", set->assumed);
    measured->gains = xy_new(measured->snapshots * measured->size * sizeof(xy_cf), error);
    const band inside = central_band(set, rate);
    xy_cd *fitter = measured->gains ? make_fitter(set, inside, paths, error) : NULL;
    if (!fitter)
        return false;
    fit(measured, set, inside, paths, fitter);
    free(fitter);
    return normalise(measured, paths, rate, error);
}

bool xy_measured_load(xy_measured *measured, const char *file, double rate, xy_paths *paths,
                      xy_error *error)
{
    xy_channel_set set;
    bool ok = xy_channel_set_read(file, &set, error);
    if (ok && !take_set(measured, &set, rate, paths, error)) {
        xy_error_prefix(error, "%s: ", file);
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
