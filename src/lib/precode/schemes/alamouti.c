/* alamouti: two uses carry the QAM symbols a and b, as (a, b) and then (-b*, a*). Before that, a
 * symbol is the strong half of a Y pair that has no weak share, so the two streams' labels are its
 * in-phase and its quadrature part. */
#include "lib/base/wide.h"
#include "lib/precode/codebooks/pam.h"
#include "lib/precode/families/families.h"

static bool check(const xy_scheme *scheme, const xy_shape *shape, xy_error *error)
{
    if (shape->nt != 2 || shape->streams != 2)
        return xy_refuse(error, "%s sends from two antennas. Set nt = 2, and name no streams.",
                         scheme->name);
    return xy_check_bits_per_stream(scheme, shape, 1, error);
}

static xy_codebook design(const xy_shape *shape, size_t pair, double beta)
{
    (void)pair, (void)beta;
    return (xy_codebook){XY_CODEBOOK_Y, xy_bits_per_stream(shape), .share = 0};
}

static void adopt(xy_codec *codec)
{
    xy_paired_adopt(codec);
    for (size_t i = 0; i < 2 * codec->lanes; i++)
        codec->power[i] = 0.5F;
}

XY_WIDE static void encode(const xy_codec *codec, const uint16_t *labels, float *symbols,
                           size_t uses)
{
    const size_t lanes = codec->lanes;
    xy_paired_encode(codec, labels, symbols, uses);
    for (size_t use = 0; use + 1 < uses; use += 2, symbols += 8 * lanes)
        for (size_t lane = 0; lane < lanes; lane++) {
            const xy_cf a = sqrtf(0.5F) * xy_lane_get(symbols, lanes, 0, lane),
                        b = sqrtf(0.5F) * xy_lane_get(symbols, lanes, 2, lane);
            xy_lane_set(symbols, lanes, 0, lane, a);
            xy_lane_set(symbols, lanes, 1, lane, b);
            xy_lane_set(symbols, lanes, 2, lane, -conjf(b));
            xy_lane_set(symbols, lanes, 3, lane, conjf(a));
        }
}

/* The matched filter. Equal gains make the decoder scale both of its rows alike. */
static void equalise(xy_codec *codec, const float *effective, float noise)
{
    (void)noise;
    const size_t nr = codec->shape.nr, lanes = codec->lanes;
    for (size_t lane = 0; lane < lanes; lane++) {
        float power = 1e-30F;
        for (size_t entry = 0; entry < 2 * nr; entry++)
            power += xy_power(xy_lane_get(effective, lanes, entry, lane));
        for (size_t entry = 0; entry < 2 * nr; entry++)
            xy_lane_set(codec->combiner, lanes, entry % 2 * nr + entry / 2, lane,
                        sqrtf(2) / power * conjf(xy_lane_get(effective, lanes, entry, lane)));
        codec->gain[lane] = codec->gain[lanes + lane] = sqrtf(power / 2);
    }
}

XY_WIDE static void combine_uses(float *samples, const xy_codec *codec, size_t uses)
{
    const size_t lanes = codec->lanes;
    for (size_t use = 0; use + 1 < uses; use += 2, samples += 8 * lanes)
        for (size_t lane = 0; lane < lanes; lane++) {
            const xy_cf a = xy_lane_get(samples, lanes, 0, lane) +
                            conjf(xy_lane_get(samples, lanes, 3, lane)),
                        b = xy_lane_get(samples, lanes, 1, lane) -
                            conjf(xy_lane_get(samples, lanes, 2, lane));
            for (size_t entry = 0; entry < 4; entry++)
                xy_lane_set(samples, lanes, entry, lane, entry == 0 ? a : entry == 2 ? b : 0);
        }
}

/* Both are half the channel's whole power, which is a symbol's SNR. */
static void draw_gains(const xy_shape *shape, const double *values, xy_rng *rng, double *gains)
{
    (void)rng;
    gains[0] = gains[1] = (values[0] * values[0] + (shape->nr > 1 ? values[1] * values[1] : 0)) / 2;
}

static void stream_gains(const xy_codec *codec, const xy_svd *svd, size_t lane, double *gains)
{
    const float *values = xy_svd_values(svd) + lane;
    draw_gains(&codec->shape, (double[]){values[0], codec->shape.nr > 1 ? values[codec->lanes] : 0},
               NULL, gains);
}

static void theory(xy_theory *cache, const double *gains, xy_pair_errors *pairs)
{
    *pairs = (xy_pair_errors){0};
    xy_qam_add_errors(xy_theory_shape(cache)->bits, (gains[0] + gains[1]) / 2, false, pairs);
}

static const xy_family family = {
    .check = check,
    .create = xy_paired_create,
    .adopt = adopt,
    .precoder = xy_precode_with_identity,
    .encode = encode,
    .equalise = equalise,
    .tune = xy_paired_tune,
    .condition = combine_uses,
    .decide = xy_paired_decide,
    .theory = theory,
};

const xy_scheme xy_scheme_alamouti = {
    .name = "alamouti",
    .family = &family,
    .traits = XY_BASELINE | XY_OPEN_LOOP | XY_OWN_RECEIVER | XY_DECIDES_JOINTLY,
    .span = 2,
    .stream_gains = stream_gains,
    .draw_gains = draw_gains,
    .pairs = {.kind = XY_CODEBOOK_Y, .design = design},
};
