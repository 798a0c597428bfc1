#include "emulator/channel/delay_fit.h"

#include <lapacke.h>
#include <stdlib.h>
#include <string.h>

#include "files/channel_sets/sort.h"
#include "lib/base/arena.h"
#include "xylink/precode.h"

/* The sets' own noise, against their power. It keeps the fit tame between subcarriers. */
#define RIDGE 1e-3
/* Past this, the weakest subchannel carries nothing, however it is played. */
#define MOST_COND 1e3

enum { JUDGED_SNAPSHOTS = 32, JUDGED_TONES = 64, MOST_ENTRIES = XY_MAX_ANTENNAS * XY_MAX_ANTENNAS };

/* The ridge fit as a matrix, from the normal equations. */
static bool solve(xy_delay_fit *fit, xy_cd *normal, xy_error *error)
{
    const size_t size = fit->paths, tones = fit->set->subcarriers;
    for (size_t k = 0; k < tones; k++) {
        xy_cd *row = fit->steering + k * size;
        for (size_t p = 0; p < size; p++)
            row[p] = xy_phasor(fit->set->subcarrier_hz[k] * (fit->delay_s[p] - fit->reach_s));
        for (size_t q = 0; q < size; q++)
            for (size_t p = 0; p <= q; p++)
                normal[q * size + p] += row[p] * conj(row[q]);
    }
    for (size_t p = 0; p < size; p++)
        normal[p * size + p] += RIDGE * (double)size;
    memcpy(fit->solver, fit->steering, tones * size * sizeof *fit->solver);
    return !LAPACKE_zposv(LAPACK_COL_MAJOR, 'U', (int)size, (int)tones, normal, (int)size,
                          fit->solver, (int)size) ||
           xy_fail(error, "the least-squares fit failed.");
}

bool xy_delay_fit_make(xy_delay_fit *fit, const xy_channel_set *set, double reach_s, double rate,
                       xy_error *error)
{
    /* Two paths to a sample. */
    const size_t size = (size_t)ceil(4 * reach_s * rate - 1e-6) + 1;
    *fit = (xy_delay_fit){.set = set, .reach_s = reach_s, .paths = size};
    for (size_t p = 1; p < size; p++)
        fit->delay_s[p] = 2 * reach_s * (double)p / (double)(size - 1);
    fit->steering = xy_new(set->subcarriers * size * sizeof(xy_cd), error);
    fit->solver = xy_new(set->subcarriers * size * sizeof(xy_cd), error);
    xy_cd *normal = xy_new(size * size * sizeof *normal, error);
    const bool ok = fit->steering && fit->solver && normal && solve(fit, normal, error);
    free(normal);
    return ok;
}

void xy_delay_fit_free(xy_delay_fit *fit)
{
    free(fit->steering);
    free(fit->solver);
}

void xy_delay_fit_gains(const xy_delay_fit *fit, size_t snapshot, xy_cf *gains)
{
    const size_t entries = fit->set->nr * fit->set->nt;
    const xy_cf *h = xy_channel_set_matrix(fit->set, snapshot, 0);
    for (size_t i = 0; i < fit->paths * entries; i++) {
        const size_t path = i / entries, entry = i % entries;
        xy_cd sum = 0;
        for (size_t k = 0; k < fit->set->subcarriers; k++)
            sum += fit->solver[k * fit->paths + path] * h[k * entries + entry];
        gains[i] = (xy_cf)sum;
    }
}

typedef struct comparison {
    double power, missed;
    size_t count;
    double own[JUDGED_SNAPSHOTS * JUDGED_TONES], played[JUDGED_SNAPSHOTS * JUDGED_TONES];
    xy_cf gains[XY_MOST_PATHS * MOST_ENTRIES];
} comparison;

/* It overwrites the matrix. LAPACK sees its transpose, which has the same values. */
static double cond_of(xy_cd *h, size_t nr, size_t nt)
{
    double values[XY_MAX_ANTENNAS], unused[XY_MAX_ANTENNAS];
    if (LAPACKE_zgesvd(LAPACK_COL_MAJOR, 'N', 'N', (int)nt, (int)nr, h, (int)nt, values, NULL, 1,
                       NULL, 1, unused))
        return MOST_COND;
    return fmin(values[0] / values[xy_min(nr, nt) - 1], MOST_COND);
}

static void compare_snapshot(const xy_delay_fit *fit, size_t snapshot, comparison *sums)
{
    const xy_channel_set *set = fit->set;
    const size_t entries = set->nr * set->nt, stride = xy_divide_up(set->subcarriers, JUDGED_TONES);
    xy_delay_fit_gains(fit, snapshot, sums->gains);
    for (size_t k = 0; k < set->subcarriers; k++) {
        xy_cd own[MOST_ENTRIES], played[MOST_ENTRIES];
        for (size_t i = 0; i < entries; i++) {
            own[i] = xy_channel_set_matrix(set, snapshot, k)[i];
            played[i] = 0;
            for (size_t p = 0; p < fit->paths; p++)
                played[i] += conj(fit->steering[k * fit->paths + p]) * sums->gains[p * entries + i];
            sums->power += creal(own[i] * conj(own[i]));
            sums->missed += creal((played[i] - own[i]) * conj(played[i] - own[i]));
        }
        if (k % stride == 0) {
            sums->own[sums->count] = cond_of(own, set->nr, set->nt);
            sums->played[sums->count++] = cond_of(played, set->nr, set->nt);
        }
    }
}

/* The share of white noise that the fit leaves out: 1 less the mean of its hat matrix's diagonal.
 */
static double freedom_left(const xy_delay_fit *fit)
{
    double trace = 0;
    for (size_t i = 0; i < fit->set->subcarriers * fit->paths; i++)
        trace += creal(conj(fit->steering[i]) * fit->solver[i]);
    return 1 - trace / (double)fit->set->subcarriers;
}

static void take_quantiles(double *conds, size_t count, double *quantiles)
{
    static const double shares[XY_COND_QUANTILES] = {0.1, 0.5, 0.9};
    xy_sort(conds, count);
    for (size_t i = 0; i < XY_COND_QUANTILES; i++)
        quantiles[i] = conds[(size_t)(shares[i] * (double)count)];
}

bool xy_delay_fit_judge(const xy_delay_fit *fit, xy_misfit *misfit, xy_error *error)
{
    comparison *sums = xy_new(sizeof *sums, error);
    if (!sums)
        return false;
    const size_t snapshots = fit->set->snapshots, judged = xy_min(snapshots, JUDGED_SNAPSHOTS);
    for (size_t i = 0; i < judged; i++)
        compare_snapshot(fit, (2 * i + 1) * snapshots / (2 * judged), sums);
    *misfit = (xy_misfit){.missed = xy_clamp(sums->missed / sums->power, 0, 1)};
    misfit->validated = misfit->missed / pow(freedom_left(fit), 2);
    take_quantiles(sums->own, sums->count, misfit->own_cond);
    take_quantiles(sums->played, sums->count, misfit->played_cond);
    for (size_t i = 0; i < XY_COND_QUANTILES; i++)
        misfit->cond_error =
            fmax(misfit->cond_error, fabs(log(misfit->played_cond[i] / misfit->own_cond[i])));
    free(sums);
    return true;
}
