/* What lies on either side of OFDM's FFT. */
#include "lib/base/maths.h"
#include "lib/kernels/levels.h"

void xy_scalar_mix(const float *in, const float *offset, const float *factors, float *out,
                   size_t count)
{
    for (size_t i = 0; i < count; i++)
        xy_sample_set((xy_cf *)out, i,
                      xy_mul(xy_sample_get((const xy_cf *)in, i) - xy_complex(offset[0], offset[1]),
                             xy_sample_get((const xy_cf *)factors, i)));
}

static size_t bin_of(const xy_bin_rows *rows, size_t row, size_t lane)
{
    return row * rows->fft + xy_bin_of_lane(rows->fft, rows->tones, lane);
}

void xy_scalar_pick_tones(const xy_bin_rows *rows, const float *factor, const float *gains)
{
    for (size_t row = 0; row < rows->rows; row++)
        for (size_t lane = 0; lane < rows->tones; lane++)
            xy_lane_set(rows->values, rows->lanes, row, lane,
                        xy_mul(xy_sample_get((const xy_cf *)rows->bins, bin_of(rows, row, lane)),
                               xy_complex(factor[0], factor[1])) *
                            (gains ? gains[row * rows->lanes + lane] : 1));
}

void xy_scalar_place_tones(const xy_bin_rows *rows, float factor)
{
    for (size_t row = 0; row < rows->rows; row++)
        for (size_t lane = 0; lane < rows->tones; lane++)
            xy_sample_set((xy_cf *)rows->bins, bin_of(rows, row, lane),
                          factor * xy_lane_get(rows->values, rows->lanes, row, lane));
}
