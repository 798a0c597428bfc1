#include "modem/phy/subcarriers.h"

#include "lib/base/wide.h"

xy_grid xy_grid_of(size_t fft, size_t cyclic_prefix)
{
    const size_t tones = fft * 7 / 8;
    xy_error unused;
    return (xy_grid){fft,
                     cyclic_prefix,
                     fft + cyclic_prefix,
                     tones,
                     xy_round_up(tones, XY_LANE_GROUP),
                     xy_kernels_select(&unused)};
}

/* Each half mirrors the other. Steps of four tones keep the chain of products short. */
XY_WIDE void xy_phase_ramp(const xy_grid *grid, double cycles_per_tone, float *ramp)
{
    enum { STEP = 4 };
    const size_t half = grid->tones / 2, lanes = grid->lanes;
    const double angle = 2 * XY_PI * cycles_per_tone;
    double real[STEP] = {cos(angle)}, imaginary[STEP] = {sin(angle)};
    for (size_t i = 1; i < STEP; i++) {
        real[i] = real[i - 1] * real[0] - imaginary[i - 1] * imaginary[0];
        imaginary[i] = real[i - 1] * imaginary[0] + imaginary[i - 1] * real[0];
    }
    const double cosine = real[STEP - 1], sine = imaginary[STEP - 1];
    for (size_t first = half; first < lanes; first += STEP)
        for (size_t i = 0; i < STEP; i++) {
            const double was = real[i];
            xy_lane_set(ramp, lanes, 0, first + i, xy_complex((float)was, (float)imaginary[i]));
            real[i] = was * cosine - imaginary[i] * sine;
            imaginary[i] = was * sine + imaginary[i] * cosine;
        }
    for (size_t away = 0; away < half; away++)
        xy_lane_set(ramp, lanes, 0, half - 1 - away,
                    conjf(xy_lane_get(ramp, lanes, 0, half + away)));
}

xy_cf xy_overlap_of(const xy_grid *grid, float *one, const float *other, size_t entries)
{
    const size_t lanes = grid->lanes;
    float sums[2 * XY_MAX_LANES];
    grid->kernels->correlate(
        &(xy_symbol_rows){entries, lanes, 1, one, other, 2 * lanes, .others_stride = 2 * lanes},
        sums);
    return xy_complex(xy_sum_of(sums, lanes), xy_sum_of(sums + lanes, lanes));
}
