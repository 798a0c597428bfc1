/* The loops of scalar/correct.c on vectors. */
#include "lib/base/maths.h"
#include "lib/kernels/vector/vec.h"

/* The last vector ends with the last tone, and so may repeat some of the one before. */
void VEC_KERNEL(mirror_tones)(const xy_tone_mirroring *work)
{
    const size_t lanes = work->lanes, last = work->tones - VEC_FLOATS;
    for (size_t chain = 0; chain < work->chains; chain++)
        for (size_t next = 0; next < work->tones; next += VEC_FLOATS) {
            const size_t lane = xy_min(next, last);
            const vcomplex own = vcomplex_load(work->factors + lane, lanes, 2 * chain),
                           mirror = vcomplex_load(work->factors + lane, lanes, 2 * chain + 1);
            for (size_t row = chain; row < work->symbols * work->chains; row += work->chains) {
                const vcomplex opposite = vcomplex_load(work->in + last - lane, lanes, row);
                vcomplex_store(
                    work->out + lane, lanes, row,
                    vcomplex_add_product(
                        vcomplex_product(own, vcomplex_load(work->in + lane, lanes, row)), mirror,
                        (vcomplex){vfloat_reversed(opposite.re), -vfloat_reversed(opposite.im)}));
            }
        }
}

/* As real, imaginary, real, and so on. */
VEC_INLINE vfloat interleaved(float real, float imaginary)
{
    return vfloat_select((vint)(vuint_count_from(0) & 1) - 1, vfloat_all(real),
                         vfloat_all(imaginary));
}

void VEC_KERNEL(cancel_image)(const xy_image_filter *image, const float *in, float *out,
                              size_t count)
{
    const vfloat flat = interleaved(image->flat[0], -image->flat[1]),
                 skew = interleaved(image->skew[0], -image->skew[1]),
                 dc = interleaved(image->dc[0], image->dc[1]), conjugate = interleaved(1, -1);
    size_t at = 0;
#pragma GCC unroll 1
    for (; at + VEC_FLOATS <= 2 * count; at += VEC_FLOATS) {
        const vfloat sample = vfloat_load(in + at);
        vfloat slopes[2] = {{0}, {0}};
        for (size_t away = 1; away <= XY_SLOPE_REACH; away++)
            slopes[away % 2] += xy_slope_taps[away - 1] *
                                (vfloat_load(in + at + 2 * away) - vfloat_load(in + at - 2 * away));
        vfloat_store(out + at,
                     sample -
                         conjugate * (vfloat_multiply_interleaved(sample - dc, flat) +
                                      vfloat_multiply_interleaved(slopes[0] + slopes[1], skew)));
    }
    xy_scalar_cancel_image(image, in + at, out + at, count - at / 2);
}

/* Of a square of floats. Each round deals the two halves into each other. */
VEC_INLINE void transpose(vfloat *rows)
{
    for (size_t dealt = 1; dealt < VEC_FLOATS; dealt *= 2) {
        vfloat next[VEC_FLOATS];
        for (size_t i = 0; i < VEC_FLOATS / 2; i++)
            vcomplex_store_interleaved((float *)(next + 2 * i),
                                       (vcomplex){rows[i], rows[i + VEC_FLOATS / 2]});
        memcpy(rows, next, sizeof next);
    }
}

/* The three steps below take a vector's worth of symbols, whose first sample is number `first`.
 * Their equations are [sample], with a symbol in each lane. */
VEC_INLINE void form_equations(xy_phase_smoothing work, size_t first, vfloat *diagonal,
                               vfloat *right)
{
    const size_t stride = XY_SMOOTHED_SYMBOLS * work.length;
    const float scale = 2 * work.step_variance;
    for (size_t sample = 0; sample < work.length; sample += VEC_FLOATS) {
#pragma GCC unroll 1
        for (size_t symbol = 0, own = first + sample; symbol < VEC_FLOATS;
             symbol++, own += work.length) {
            vfloat power = {0}, turn = {0};
            for (size_t chain = 0, at = 2 * own; chain < work.chains; chain++, at += 2 * stride) {
                const vcomplex signal = vcomplex_load_interleaved(work.signals + at),
                               error = vcomplex_load_interleaved(work.errors + at);
                power = vcomplex_add_power(power, signal);
                turn += error.im * signal.re - error.re * signal.im;
            }
            diagonal[sample + symbol] = scale * power;
            right[sample + symbol] = scale * (turn + power * vfloat_load(work.phases + own));
        }
        transpose(diagonal + sample);
        transpose(right + sample);
    }
}

/* The right-hand side becomes the phases. */
VEC_INLINE void solve(size_t length, float keep, vfloat *diagonal, vfloat *right)
{
    vfloat inverse = {0}, phase = {0};
#pragma GCC unroll 1
    for (size_t i = 0; i < length; i++) {
        const float prior = i && i + 1 < length ? 1 + keep * keep : 1;
        diagonal[i] = inverse = 1 / (prior + diagonal[i] - keep * keep * inverse);
        right[i] = phase = inverse * (right[i] + keep * phase);
    }
    phase = (vfloat){0};
#pragma GCC unroll 1
    for (size_t i = length; i--;)
        right[i] = phase = right[i] + keep * diagonal[i] * phase;
}

VEC_INLINE void take_out(xy_phase_smoothing work, size_t first, vfloat *phases)
{
    const size_t stride = XY_SMOOTHED_SYMBOLS * work.length;
    for (size_t sample = 0; sample < work.length; sample += VEC_FLOATS) {
        transpose(phases + sample);
#pragma GCC unroll 1
        for (size_t symbol = 0, own = first + sample; symbol < VEC_FLOATS;
             symbol++, own += work.length) {
            const vfloat change = phases[sample + symbol] - vfloat_load(work.phases + own);
            vfloat_store(work.phases + own, phases[sample + symbol]);
            for (size_t chain = 0, at = 2 * own; chain < work.chains; chain++, at += 2 * stride) {
                const vcomplex signal = vcomplex_load_interleaved(work.signals + at),
                               error = vcomplex_load_interleaved(work.errors + at);
                vcomplex_store_interleaved(
                    work.errors + at,
                    (vcomplex){error.re + change * signal.im, error.im - change * signal.re});
            }
        }
    }
}

VEC_INLINE void smooth_phase(xy_phase_smoothing work, size_t chains)
{
    vfloat diagonal[XY_LONGEST_SMOOTHED], right[XY_LONGEST_SMOOTHED];
    work.chains = chains;
#pragma GCC unroll 1
    for (size_t symbol = 0; symbol < XY_SMOOTHED_SYMBOLS; symbol += VEC_FLOATS) {
        form_equations(work, symbol * work.length, diagonal, right);
        solve(work.length, work.keep, diagonal, right);
        take_out(work, symbol * work.length, right);
    }
}

void VEC_KERNEL(smooth_phase)(const xy_phase_smoothing *work)
{
    if (work->chains == 2)
        smooth_phase(*work, 2);
    else
        smooth_phase(*work, work->chains);
}
