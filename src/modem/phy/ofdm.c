#include "modem/phy/ofdm.h"

#include <fftw3.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/arena.h"
#include "lib/kernels/kernels.h"

/* FFTW uses its widest code only for four transforms or more. */
enum { BATCH = 4 };

struct xy_ofdm {
    xy_arena arena;
    const xy_kernels *kernels;
    xy_grid grid;
    size_t chains;
    bool fused; /* one kernel takes the place of FFTW and of the passes around it */
    xy_fft64_symbols symbols;
    xy_cf *time, *sent_bins, *heard_bins;      /* [symbol of a batch][chain][fft] */
    fftwf_plan to_time[BATCH], to_bins[BATCH]; /* for one symbol, two, and so on */
    xy_tuning tuning;
    const float *gains;
    XY_ALIGNED xy_cf derotation[2 * XY_MAX_FFT]; /* a grid may be oversampled by 2 */
    xy_cf turn_per_symbol;
};

static fftwf_plan plan(const xy_ofdm *ofdm, size_t symbols, xy_cf *in, xy_cf *out, int sign)
{
    const int size = (int)ofdm->grid.fft;
    return fftwf_plan_many_dft(1, &size, (int)(symbols * ofdm->chains), in, NULL, 1, size, out,
                               NULL, 1, size, sign, FFTW_ESTIMATE | FFTW_PRESERVE_INPUT);
}

static bool set_up_fftw(xy_ofdm *ofdm, xy_error *error)
{
    const size_t samples = BATCH * ofdm->chains * ofdm->grid.fft;
    ofdm->time = xy_arena_take(&ofdm->arena, samples, sizeof(xy_cf));
    ofdm->sent_bins = xy_arena_take(&ofdm->arena, samples, sizeof(xy_cf));
    ofdm->heard_bins = xy_arena_take(&ofdm->arena, samples, sizeof(xy_cf));
    if (!xy_arena_check(&ofdm->arena, error))
        return false;
    for (size_t i = 0; i < BATCH; i++) {
        ofdm->to_time[i] = plan(ofdm, i + 1, ofdm->sent_bins, ofdm->time, FFTW_BACKWARD);
        ofdm->to_bins[i] = plan(ofdm, i + 1, ofdm->time, ofdm->heard_bins, FFTW_FORWARD);
    }
    return true;
}

xy_ofdm *xy_ofdm_create(const xy_grid *grid, size_t chains, xy_error *error)
{
    const xy_kernels *kernels = xy_kernels_select(error);
    xy_ofdm *ofdm = kernels ? xy_new(sizeof *ofdm, error) : NULL;
    if (!ofdm)
        return NULL;
    ofdm->kernels = kernels;
    ofdm->grid = *grid;
    ofdm->chains = chains;
    ofdm->symbols = (xy_fft64_symbols){.chains = chains, .prefix = grid->cyclic_prefix};
    ofdm->fused =
        kernels->fuses_fft64 && grid->fft == XY_FFT64_SAMPLES && grid->tones == XY_FFT64_TONES;
    if (ofdm->fused || set_up_fftw(ofdm, error))
        return ofdm;
    xy_ofdm_destroy(ofdm);
    return NULL;
}

void xy_ofdm_destroy(xy_ofdm *ofdm)
{
    if (!ofdm)
        return;
    for (size_t i = 0; i < BATCH; i++) {
        fftwf_destroy_plan(ofdm->to_time[i]);
        fftwf_destroy_plan(ofdm->to_bins[i]);
    }
    xy_arena_free(&ofdm->arena);
    free(ofdm);
}

static xy_bin_rows rows_of(const xy_ofdm *ofdm, size_t symbols, xy_cf *bins, const float *tones)
{
    const xy_grid *grid = &ofdm->grid;
    return (xy_bin_rows){symbols * ofdm->chains, grid->fft,     grid->tones, grid->lanes,
                         (float *)bins,          (float *)tones};
}

static const xy_fft64_symbols *symbols_of(xy_ofdm *ofdm, const xy_view *view, int64_t opens,
                                          size_t count, const float *tones)
{
    ofdm->symbols.count = count;
    ofdm->symbols.tones = (float *)tones;
#pragma GCC unroll 1
    for (size_t chain = 0; chain < ofdm->chains; chain++)
        ofdm->symbols.windows[chain] = (float *)xy_view_at(view, chain, opens);
    return &ofdm->symbols;
}

void xy_ofdm_modulate(xy_ofdm *ofdm, const float *tones, size_t symbols, float amplitude,
                      const xy_view *out, int64_t at)
{
    const xy_grid *grid = &ofdm->grid;
    const float scale = amplitude / sqrtf((float)grid->tones);
    if (ofdm->fused) {
        ofdm->kernels->modulate64(
            symbols_of(ofdm, out, at + (int64_t)grid->cyclic_prefix, symbols, tones), scale);
        return;
    }
    for (size_t first = 0; first < symbols; first += BATCH) {
        const size_t count = xy_min(BATCH, symbols - first);
        const xy_bin_rows rows =
            rows_of(ofdm, count, ofdm->sent_bins, tones + xy_floats(grid, first * ofdm->chains));
        /* The empty bins are never written, and stay 0. */
        ofdm->kernels->place_tones(&rows, scale);
        fftwf_execute(ofdm->to_time[count - 1]);
        const xy_cf *time = ofdm->time;
        for (size_t i = 0; i < count; i++, at += (int64_t)grid->symbol)
            for (size_t chain = 0; chain < ofdm->chains; chain++, time += grid->fft) {
                xy_cf *samples = xy_view_at(out, chain, at);
                memcpy(samples, time + grid->fft - grid->cyclic_prefix,
                       grid->cyclic_prefix * sizeof(xy_cf));
                memcpy(samples + grid->cyclic_prefix, time, grid->fft * sizeof(xy_cf));
            }
    }
}

void xy_ofdm_tune(xy_ofdm *ofdm, const xy_tuning *tuning)
{
    ofdm->tuning = *tuning;
    ofdm->gains = NULL;
    ofdm->turn_per_symbol = xy_phasor(-tuning->cfo_cycles * (double)ofdm->grid.symbol);
    ofdm->derotation[0] = 1 / sqrtf((float)ofdm->grid.fft);
    for (size_t known = 1; known < ofdm->grid.fft; known *= 2) {
        const xy_cf further = xy_phasor(-tuning->cfo_cycles * (double)known);
        for (size_t i = 0; i < known; i++)
            ofdm->derotation[known + i] = xy_mul(ofdm->derotation[i], further);
    }
}

void xy_ofdm_set_gains(xy_ofdm *ofdm, const float *gains)
{
    ofdm->gains = gains;
}

static void open_windows(const xy_ofdm *ofdm, const xy_view *in, int64_t at, size_t symbols)
{
    xy_cf *window = ofdm->time;
    for (size_t symbol = 0; symbol < symbols; symbol++, at += (int64_t)ofdm->grid.symbol)
        for (size_t chain = 0; chain < ofdm->chains; chain++, window += ofdm->grid.fft)
            ofdm->kernels->mix((const float *)xy_view_at(in, chain, at),
                               (const float *)&ofdm->tuning.dc[chain],
                               (const float *)ofdm->derotation, (float *)window, ofdm->grid.fft);
}

static xy_cf phase_at(const xy_ofdm *ofdm, int64_t at)
{
    return xy_phasor(-ofdm->tuning.cfo_cycles * (double)(at - ofdm->tuning.origin));
}

static void pick_tones(const xy_ofdm *ofdm, int64_t at, size_t symbols, float *tones)
{
    const xy_grid *grid = &ofdm->grid;
    xy_cf phase = phase_at(ofdm, at);
    for (size_t row = 0; row < symbols * ofdm->chains;
         row += ofdm->chains, phase = xy_mul(phase, ofdm->turn_per_symbol)) {
        const xy_bin_rows rows =
            rows_of(ofdm, 1, ofdm->heard_bins + row * grid->fft, tones + xy_floats(grid, row));
        ofdm->kernels->pick_tones(&rows, (const float *)&phase, ofdm->gains);
    }
}

static float empty_power(const xy_ofdm *ofdm, size_t symbol)
{
    const size_t fft = ofdm->grid.fft, count = fft - ofdm->grid.tones - 1;
    const xy_cf *bins = ofdm->heard_bins + symbol * ofdm->chains * fft + ofdm->grid.tones / 2 + 1;
    float sum = 0;
    for (size_t chain = 0; chain < ofdm->chains; chain++, bins += fft)
        sum += xy_power(bins[0]) + xy_energy_of((const float *)(bins + 1), 2 * (count - 1));
    return sum / (float)(ofdm->chains * count);
}

void xy_ofdm_demodulate(xy_ofdm *ofdm, const xy_view *in, int64_t at, size_t symbols, float *tones,
                        float *empties)
{
    const xy_grid *grid = &ofdm->grid;
    at += (int64_t)(grid->cyclic_prefix / 2);
    if (ofdm->fused) {
        const xy_cf phase = phase_at(ofdm, at);
        ofdm->kernels->demodulate64(
            symbols_of(ofdm, in, at, symbols, tones),
            &(xy_fft64_tuning){(const float *)ofdm->tuning.dc, (const float *)ofdm->derotation,
                               (const float *)&phase, (const float *)&ofdm->turn_per_symbol,
                               ofdm->gains},
            empties);
        return;
    }
    for (size_t first = 0; first < symbols; first += BATCH) {
        const size_t count = xy_min(BATCH, symbols - first);
        const int64_t opens = at + (int64_t)(first * grid->symbol);
        open_windows(ofdm, in, opens, count);
        fftwf_execute(ofdm->to_bins[count - 1]);
        pick_tones(ofdm, opens, count, tones + xy_floats(grid, first * ofdm->chains));
        for (size_t i = 0; empties && i < count; i++)
            empties[first + i] = empty_power(ofdm, i);
    }
}
