#include "modem/phy/correct/phase_noise.h"

double xy_untracked_variance(const xy_phase_noise *noise, size_t fft)
{
    /* The mean of a window that lasts so many time constants has this share of the variance. */
    const double length = -log(xy_clamp(noise->keep, 1e-3, 1 - 1e-6)) * (double)fft,
                 tracked = 2 * (length + expm1(-length)) / (length * length);
    return noise->shared * (1 - tracked) + noise->own;
}

bool xy_windows_make(xy_windows *windows, const xy_grid *grid, size_t chains, xy_error *error)
{
    *windows =
        (xy_windows){xy_grid_of(grid->fft, 0), chains, .samples = XY_SMOOTHED_SYMBOLS * grid->fft};
    windows->ofdm = xy_ofdm_create(&windows->grid, chains, error);
    if (windows->ofdm)
        xy_ofdm_tune(windows->ofdm, &(xy_tuning){0});
    return windows->ofdm != NULL;
}

void xy_windows_free(xy_windows *windows)
{
    xy_ofdm_destroy(windows->ofdm);
}

xy_cf *xy_windows_take(const xy_windows *windows, xy_arena *arena, size_t count)
{
    return xy_arena_take(arena, count * windows->chains * windows->samples, sizeof(xy_cf));
}

static xy_view view_of(const xy_windows *windows, xy_cf *samples)
{
    xy_view view = {0};
    for (size_t chain = 0; chain < windows->chains; chain++)
        view.chains[chain] = samples + chain * windows->samples;
    return view;
}

void xy_windows_write(const xy_windows *windows, const float *tones, size_t symbols, xy_cf *samples)
{
    const xy_view view = view_of(windows, samples);
    xy_ofdm_modulate(windows->ofdm, tones, symbols,
                     sqrtf((float)windows->grid.tones / (float)windows->grid.fft), &view, 0);
}

void xy_windows_read(const xy_windows *windows, xy_cf *samples, size_t symbols, float *tones)
{
    const xy_view view = view_of(windows, samples);
    xy_ofdm_demodulate(windows->ofdm, &view, 0, symbols, tones, NULL);
}
