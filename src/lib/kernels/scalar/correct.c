/* The loops that take a radio's IQ image and its phase noise out. */
#include "lib/base/maths.h"
#include "lib/kernels/levels.h"

void xy_scalar_mirror_tones(const xy_tone_mirroring *work)
{
    const size_t lanes = work->lanes;
    for (size_t row = 0; row < work->symbols * work->chains; row++)
        for (size_t lane = 0, own = 2 * (row % work->chains); lane < work->tones; lane++)
            xy_lane_set(work->out, lanes, row, lane,
                        xy_mul(xy_lane_get(work->factors, lanes, own, lane),
                               xy_lane_get(work->in, lanes, row, lane)) +
                            xy_mul_conj(xy_lane_get(work->factors, lanes, own + 1, lane),
                                        xy_lane_get(work->in, lanes, row, work->tones - 1 - lane)));
}

void xy_scalar_cancel_image(const xy_image_filter *image, const float *in, float *out, size_t count)
{
    const xy_cf flat = xy_complex(image->flat[0], image->flat[1]),
                skew = xy_complex(image->skew[0], image->skew[1]),
                dc = xy_complex(image->dc[0], image->dc[1]);
    for (size_t i = 0; i < count; i++) {
        const xy_cf *sample = (const xy_cf *)in + i;
        xy_cf slope = 0;
        for (ptrdiff_t away = 1; away <= XY_SLOPE_REACH; away++)
            slope += xy_slope_taps[away - 1] * (sample[away] - sample[-away]);
        xy_sample_set((xy_cf *)out, i,
                      *sample - xy_mul_conj(flat, *sample - dc) - xy_mul_conj(skew, slope));
    }
}

/* The prior ties each phase to its two neighbours, so the normal equations are tridiagonal. They
 * are scaled by the step's variance, and solved by Thomas' algorithm. */
static void smooth_symbol(const xy_phase_smoothing *work, size_t symbol)
{
    const size_t length = work->length, stride = XY_SMOOTHED_SYMBOLS * length;
    const xy_cf *signals = (const xy_cf *)work->signals + symbol * length;
    xy_cf *errors = (xy_cf *)work->errors + symbol * length;
    const float keep = work->keep, scale = 2 * work->step_variance;
    float *phases = work->phases + symbol * length;
    float inverses[XY_LONGEST_SMOOTHED], partial[XY_LONGEST_SMOOTHED], inverse = 0, phase = 0;
    for (size_t i = 0; i < length; i++) {
        float power = 0, turn = 0;
        for (size_t at = i; at < work->chains * stride; at += stride) {
            power += xy_power(signals[at]);
            turn += cimagf(xy_mul_conj(errors[at], signals[at]));
        }
        const float prior = i && i + 1 < length ? 1 + keep * keep : 1;
        inverses[i] = inverse = 1 / (prior + scale * power - keep * keep * inverse);
        partial[i] = phase = inverse * (scale * (turn + power * phases[i]) + keep * phase);
    }
    phase = 0;
    for (size_t i = length; i--;) {
        phase = partial[i] + keep * inverses[i] * phase;
        for (size_t at = i; at < work->chains * stride; at += stride)
            errors[at] -= xy_mul(xy_complex(0, phase - phases[i]), signals[at]);
        phases[i] = phase;
    }
}

void xy_scalar_smooth_phase(const xy_phase_smoothing *work)
{
    for (size_t symbol = 0; symbol < XY_SMOOTHED_SYMBOLS; symbol++)
        smooth_symbol(work, symbol);
}
