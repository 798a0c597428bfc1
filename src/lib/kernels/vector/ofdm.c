/* The loops of scalar/ofdm.c on vectors. */
#include "lib/base/maths.h"
#include "lib/kernels/vector/vec.h"

void VEC_KERNEL(mix)(const float *in, const float *offset, const float *factors, float *out,
                     size_t count)
{
    const vfloat less =
        vfloat_select((vuint_count_from(0) & 1) != 0, vfloat_all(offset[1]), vfloat_all(offset[0]));
    for (size_t i = 0; i < 2 * count; i += VEC_FLOATS)
        vfloat_store(out + i, vfloat_multiply_interleaved(vfloat_load(in + i) - less,
                                                          vfloat_load(factors + i)));
}

/* Half the tones are no whole number of vectors, so the last overlaps the one before. */
VEC_INLINE void move_tones(xy_bin_rows rows, vcomplex factor, const float *gains, bool picks)
{
    const size_t half = rows.tones / 2, starts[] = {rows.fft - half, 1};
    for (size_t row = 0; row < rows.rows; row++)
#pragma GCC unroll 1
        for (size_t next = 0; next < half; next += VEC_FLOATS)
            for (size_t side = 0, first = xy_min(next, half - VEC_FLOATS); side < 2; side++) {
                const size_t lane = side * half + first;
                float *bins = rows.bins + 2 * (row * rows.fft + starts[side] + first);
                if (!picks) {
                    vcomplex_store_interleaved(
                        bins, vcomplex_scale(vcomplex_load(rows.values + lane, rows.lanes, row),
                                             factor.re));
                    continue;
                }
                vcomplex tones = vcomplex_product(vcomplex_load_interleaved(bins), factor);
                if (gains)
                    tones = vcomplex_scale(tones, vfloat_load(gains + row * rows.lanes + lane));
                vcomplex_store(rows.values + lane, rows.lanes, row, tones);
            }
}

void VEC_KERNEL(pick_tones)(const xy_bin_rows *rows, const float *factor, const float *gains)
{
    move_tones(*rows, (vcomplex){vfloat_all(factor[0]), vfloat_all(factor[1])}, gains, true);
}

void VEC_KERNEL(place_tones)(const xy_bin_rows *rows, float factor)
{
    move_tones(*rows, (vcomplex){vfloat_all(factor), {0}}, NULL, false);
}
