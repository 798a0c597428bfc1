#include "phy/ofdm.h"

#include <fftw3.h>
#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "base/wide.h"

struct xy_ofdm {
    xy_arena arena;
    xy_grid grid;
    size_t chains;
    xy_cf *time, *bins; /* [symbol of a batch][chain][fft] */
    fftwf_plan to_time, to_bins, batch_to_bins;
    xy_tuning tuning;
    xy_cf derotation[XY_MAX_FFT];
};

static fftwf_plan plan_batch(const xy_ofdm *ofdm, size_t symbols, xy_cf *in, xy_cf *out, int sign)
{
    const int size = (int)ofdm->grid.fft;
    return fftwf_plan_many_dft(1, &size, (int)(symbols * ofdm->chains), in, NULL, 1, size, out,
                               NULL, 1, size, sign, FFTW_ESTIMATE);
}

xy_ofdm *xy_ofdm_create(const xy_grid *grid, size_t chains, xy_error *error)
{
    xy_ofdm *ofdm = xy_new(sizeof *ofdm, error);
    if (!ofdm)
        return NULL;
    ofdm->grid = *grid;
    ofdm->chains = chains;
    ofdm->time = xy_arena_take(&ofdm->arena, XY_OFDM_BATCH * chains * grid->fft, sizeof(xy_cf));
    ofdm->bins = xy_arena_take(&ofdm->arena, XY_OFDM_BATCH * chains * grid->fft, sizeof(xy_cf));
    if (!xy_arena_check(&ofdm->arena, error)) {
        xy_ofdm_destroy(ofdm);
        return NULL;
    }
    ofdm->to_time = plan_batch(ofdm, 1, ofdm->bins, ofdm->time, FFTW_BACKWARD);
    ofdm->to_bins = plan_batch(ofdm, 1, ofdm->time, ofdm->bins, FFTW_FORWARD);
    ofdm->batch_to_bins = plan_batch(ofdm, XY_OFDM_BATCH, ofdm->time, ofdm->bins, FFTW_FORWARD);
    return ofdm;
}

void xy_ofdm_destroy(xy_ofdm *ofdm)
{
    if (!ofdm)
        return;
    fftwf_destroy_plan(ofdm->to_time);
    fftwf_destroy_plan(ofdm->to_bins);
    fftwf_destroy_plan(ofdm->batch_to_bins);
    xy_arena_free(&ofdm->arena);
    free(ofdm);
}

XY_WIDE void xy_ofdm_modulate(xy_ofdm *ofdm, const float *tones, float amplitude,
                              const xy_view *out, int64_t at)
{
    const size_t fft = ofdm->grid.fft, prefix = ofdm->grid.prefix, half = ofdm->grid.tones / 2;
    const float scale = amplitude / sqrtf((float)ofdm->grid.tones);
    memset(ofdm->bins, 0, ofdm->chains * fft * sizeof(xy_cf));
    for (size_t chain = 0; chain < ofdm->chains; chain++) {
        xy_cf *below = ofdm->bins + (chain + 1) * fft - half, *above = ofdm->bins + chain * fft + 1;
        for (size_t i = 0; i < half; i++)
            below[i] = scale * xy_lane_get(tones, ofdm->grid.lanes, chain, i);
        for (size_t i = 0; i < half; i++)
            above[i] = scale * xy_lane_get(tones, ofdm->grid.lanes, chain, half + i);
    }
    fftwf_execute(ofdm->to_time);
    for (size_t chain = 0; chain < ofdm->chains; chain++) {
        xy_cf *samples = xy_view_at(out, chain, at);
        memcpy(samples, ofdm->time + (chain + 1) * fft - prefix, prefix * sizeof(xy_cf));
        memcpy(samples + prefix, ofdm->time + chain * fft, fft * sizeof(xy_cf));
    }
}

void xy_ofdm_tune(xy_ofdm *ofdm, const xy_tuning *tuning)
{
    ofdm->tuning = *tuning;
    ofdm->derotation[0] = 1 / sqrtf((float)ofdm->grid.fft);
    for (size_t known = 1; known < ofdm->grid.fft; known *= 2) {
        const xy_cf further = xy_turn(-tuning->cfo * (double)known);
        for (size_t i = 0; i < known; i++)
            ofdm->derotation[known + i] = xy_mul(ofdm->derotation[i], further);
    }
}

XY_WIDE static void open_window(const xy_ofdm *ofdm, const xy_view *in, int64_t at,
                                xy_cf *restrict window)
{
    const size_t fft = ofdm->grid.fft;
    for (size_t chain = 0; chain < ofdm->chains; chain++, window += fft) {
        const xy_cf *samples = xy_view_at(in, chain, at), dc = ofdm->tuning.dc[chain];
        for (size_t i = 0; i < fft; i++)
            window[i] = xy_mul(samples[i] - dc, ofdm->derotation[i]);
    }
}

XY_WIDE static float pick_tones(const xy_ofdm *ofdm, const xy_cf *bins, int64_t at,
                                float *restrict tones)
{
    const size_t fft = ofdm->grid.fft, half = ofdm->grid.tones / 2, lanes = ofdm->grid.lanes;
    const xy_cf phase = xy_turn(-ofdm->tuning.cfo * (double)(at - ofdm->tuning.origin));
    float empty = 0;
    for (size_t chain = 0; chain < ofdm->chains; chain++, bins += fft) {
        for (size_t i = 0; i < half; i++)
            xy_lane_set(tones, lanes, chain, i, xy_mul(bins[fft - half + i], phase));
        for (size_t i = 0; i < half; i++)
            xy_lane_set(tones, lanes, chain, half + i, xy_mul(bins[1 + i], phase));
        for (size_t i = half + 1; i < fft - half; i++)
            empty += xy_power(bins[i]);
    }
    return empty / (float)(ofdm->chains * (fft - 2 * half - 1));
}

void xy_ofdm_demodulate_batch(xy_ofdm *ofdm, const xy_view *in, int64_t at, size_t count,
                              float *tones, float *empties)
{
    const xy_grid *grid = &ofdm->grid;
    const size_t size = ofdm->chains * grid->fft;
    at += (int64_t)grid->prefix / 2;
    for (size_t i = 0; i < count; i++)
        open_window(ofdm, in, at + (int64_t)(i * grid->symbol), ofdm->time + i * size);
    fftwf_execute(count > 1 ? ofdm->batch_to_bins : ofdm->to_bins);
    for (size_t i = 0; i < count; i++)
        empties[i] = pick_tones(ofdm, ofdm->bins + i * size, at + (int64_t)(i * grid->symbol),
                                tones + xy_floats(grid, i * ofdm->chains));
}

float xy_ofdm_demodulate(xy_ofdm *ofdm, const xy_view *in, int64_t at, float *tones)
{
    float empty;
    xy_ofdm_demodulate_batch(ofdm, in, at, 1, tones, &empty);
    return empty;
}
