#include "modem/phy/correct/phase_noise_fit.h"

#include "lib/base/wide.h"

enum { MEMORY = 32 };
/* In standard deviations: the covariance that begins a correction, and that keeps it going. Its
 * fall between the lags needs a third as many. */
#define SIGNIFICANT 4.5
#define STILL_SIGNIFICANT 2.5
/* A kind of phase with less of the whole is left to the other. */
#define LEAST_SHARE 0.2
/* That is 0.1 degrees. The link's own floor lies just under it. */
#define LEAST_VARIANCE 3e-6

bool xy_phase_noise_fit_make(xy_phase_noise_fit *fit, xy_arena *arena,
                             const xy_sounding_residue *residue, xy_error *error)
{
    const bool made = xy_windows_make(&fit->windows, residue->grid, residue->listeners, error);
    fit->tones = xy_arena_take(
        arena, xy_floats(residue->grid, residue->symbols * residue->listeners), sizeof(float));
    fit->errors = xy_windows_take(&fit->windows, arena, 1);
    fit->part = xy_windows_take(&fit->windows, arena, 1);
    fit->products = xy_arena_take(
        arena, (residue->listeners + residue->senders + 1) * fit->windows.samples, sizeof(xy_cf));
    return made && xy_arena_check(arena, error);
}

void xy_phase_noise_fit_free(xy_phase_noise_fit *fit)
{
    xy_windows_free(&fit->windows);
}

static size_t far_lag(const xy_grid *grid)
{
    return grid->fft / 8;
}

static inline void write_part(xy_phase_noise_fit *fit, const xy_sounding_residue *residue,
                              size_t sender)
{
    const size_t lanes = residue->grid->lanes;
    float *restrict tones = fit->tones;
    for (size_t symbol = 0, row = 0; symbol < residue->symbols; symbol++)
        for (size_t chain = 0; chain < residue->listeners; chain++, row++)
            for (size_t lane = 0; lane < lanes; lane++)
                xy_lane_set(tones, lanes, row, lane,
                            xy_mul(xy_lane_get(residue->channel, lanes,
                                               chain * residue->senders + sender, lane),
                                   xy_lane_get(residue->known, lanes,
                                               symbol * residue->senders + sender, lane)));
    xy_windows_write(&fit->windows, tones, residue->symbols, fit->part);
}

/* The last row is of the whole signal. */
XY_WIDE_UNFUSED static void form_products(xy_phase_noise_fit *fit,
                                          const xy_sounding_residue *residue)
{
    const size_t stride = fit->windows.samples, chains = residue->listeners + residue->senders;
    memset(fit->products, 0, (chains + 1) * stride * sizeof(xy_cf));
    xy_windows_write(&fit->windows, residue->error, residue->symbols, fit->errors);
    for (size_t sender = 0; sender < residue->senders; sender++) {
        write_part(fit, residue, sender);
        for (size_t listener = 0; listener < residue->listeners; listener++) {
            const xy_cf *errors = fit->errors + listener * stride,
                        *part = fit->part + listener * stride;
            xy_cf *restrict of_listener = fit->products + listener * stride,
                            *restrict of_sender =
                                fit->products + (residue->listeners + sender) * stride,
                            *restrict of_all = fit->products + chains * stride;
            for (size_t i = 0; i < stride; i++) {
                const xy_cf product = xy_mul_conj(xy_sample_get(errors, i), xy_sample_get(part, i));
                xy_sample_set(of_listener, i, xy_sample_get(of_listener, i) + product);
                xy_sample_set(of_sender, i, xy_sample_get(of_sender, i) + product);
                xy_sample_set(of_all, i, xy_sample_get(of_all, i) + product);
            }
        }
    }
}

/* Of one symbol, over `rows` rows of products. Minus the real part of a product is that of the
 * imaginary parts, less that of the real ones. */
XY_WIDE static void add_covariances(xy_phase_noise_fit *fit, const xy_cf *products, size_t rows,
                                    bool is_own)
{
    const size_t lag = far_lag(&fit->windows.grid), count = fit->windows.grid.fft - lag;
    float near[XY_MAX_FFT] = {0}, far[XY_MAX_FFT] = {0};
    for (size_t row = 0; row < rows; row++, products += fit->windows.samples)
        for (size_t i = 0; i < count; i++) {
            near[i] -= crealf(xy_mul(xy_sample_get(products, i), xy_sample_get(products, i + 1)));
            far[i] -= crealf(xy_mul(xy_sample_get(products, i), xy_sample_get(products, i + lag)));
        }
    fit->sums.near[is_own] += xy_sum_of(near, count);
    fit->sums.far[is_own] += xy_sum_of(far, count);
    for (size_t i = 0; is_own && i < count; i++)
        near[i] -= far[i];
    fit->sums.variance += is_own ? xy_energy_of(near, count) : 0;
}

/* A reading has each phase's covariance, times the square of the power that their two signals
 * share. */
static void add_weights(xy_phase_noise_sums *sums, const xy_sounding_residue *residue)
{
    const xy_grid *grid = residue->grid;
    const double samples = (double)(residue->symbols * (grid->fft - far_lag(grid)));
    double of_chains[2 * XY_MAX_ANTENNAS] = {0}, whole = 0, paths = 0, chains = 0;
    for (size_t entry = 0; entry < residue->listeners * residue->senders; entry++) {
        const double power =
            xy_energy_of(residue->channel + xy_floats(grid, entry), 2 * grid->lanes) /
            (double)(grid->fft * residue->senders);
        of_chains[entry / residue->senders] += power;
        of_chains[residue->listeners + entry % residue->senders] += power;
        whole += power;
        paths += power * power;
    }
    for (size_t i = 0; i < XY_COUNT(of_chains); i++)
        chains += of_chains[i] * of_chains[i];
    sums->weights[0][0] += samples * whole * whole;
    sums->weights[1][0] = sums->weights[0][1] += samples * chains;
    sums->weights[1][1] += samples * (chains + 2 * paths);
}

static void fade(xy_phase_noise_sums *sums)
{
    const double kept = 1 - 1.0 / MEMORY;
    for (size_t i = 0; i < 2; i++) {
        sums->near[i] *= kept;
        sums->far[i] *= kept;
        sums->weights[i][0] *= kept;
        sums->weights[i][1] *= kept;
    }
    sums->variance *= kept * kept;
}

/* With a single path, the kinds cannot be told apart, and need not be. */
static xy_phase_noise noise_of(const xy_phase_noise_sums *sums, size_t lag)
{
    const double(*weights)[2] = sums->weights, *near = sums->near;
    const double keep = pow(xy_clamp(sums->far[1] / near[1], 0.01, 0.99), 1 / (double)(lag - 1)),
                 determinant = weights[0][0] * weights[1][1] - weights[0][1] * weights[0][1],
                 own = (weights[0][0] * near[1] - weights[0][1] * near[0]) / determinant,
                 share = determinant > 0.02 * weights[0][0] * weights[1][1]
                             ? own * weights[0][1] / near[0]
                             : 0,
                 taken = share < LEAST_SHARE       ? 0
                         : share > 1 - LEAST_SHARE ? 1
                                                   : share,
                 whole = fmax(near[0], 0) / keep;
    return (xy_phase_noise){(float)((1 - taken) * whole / weights[0][0]),
                            (float)(taken * whole / weights[0][1]), (float)keep};
}

void xy_phase_noise_fit_add(xy_phase_noise_fit *fit, const xy_sounding_residue *residue)
{
    const size_t chains = residue->listeners + residue->senders;
    const xy_phase_noise_sums *sums = &fit->sums;
    fade(&fit->sums);
    add_weights(&fit->sums, residue);
    form_products(fit, residue);
    for (size_t symbol = 0; symbol < residue->symbols; symbol++) {
        const xy_cf *products = fit->products + symbol * residue->grid->fft;
        add_covariances(fit, products, chains, true);
        add_covariances(fit, products + chains * fit->windows.samples, 1, false);
    }
    const double least =
        (fit->noise.keep > 0 ? STILL_SIGNIFICANT : SIGNIFICANT) * sqrt(sums->variance);
    fit->noise = sums->near[1] > least && sums->near[1] - sums->far[1] > least / 3
                     ? noise_of(sums, far_lag(residue->grid))
                     : (xy_phase_noise){0};
    if (xy_untracked_variance(&fit->noise, residue->grid->fft) < LEAST_VARIANCE)
        fit->noise = (xy_phase_noise){0};
}
