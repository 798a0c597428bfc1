/* thp: Tomlinson-Harashima precoding. With H = L Q, the precoder Q^H leaves each antenna with its
 * own stream and those before it. TX subtracts those, and a modulo keeps the power bounded. The
 * receiver only scales each antenna, and takes the same modulo. */
#include "lib/base/algebra/matrices.h"
#include "lib/base/algebra/matrix.h"
#include "lib/precode/codebooks/pam.h"
#include "lib/precode/families/families.h"
#include "lib/precode/families/slicing.h"

typedef struct thp {
    float *feedback; /* L over its diagonal: streams x streams. RX keeps 1 / L on the diagonal. */
    bool transmits;
} thp;

/* The modulo spreads a stream evenly over its square, which takes more power than its QAM. This
 * scales all the streams back. */
static double power_scale(const xy_shape *shape)
{
    const double points = (double)((size_t)1 << xy_bits_per_stream(shape));
    const double streams = (double)shape->streams;
    return streams / (1 + (streams - 1) * points / (points - 1));
}

/* On the group of lanes from `first`. H = U S V^H, so the LQ of the small U S is enough. */
XY_WIDE static void factor(const xy_codec *codec, const xy_svd *svd, size_t first,
                           xy_matrices *lower, xy_matrices *q)
{
    const size_t rank = xy_rank_of(&codec->shape), lanes = codec->lanes;
    const float *u = xy_svd_u(svd) + first, *values = xy_svd_values(svd) + first;
    for (size_t r = 0; r < codec->shape.streams; r++)
        for (size_t k = 0; k < rank; k++)
            XY_EACH_LANE (i)
                xy_set_element(q, r, k, i,
                               xy_lane_get(u, lanes, r * rank + k, i) * values[k * lanes + i]);
    xy_matrices_lq(q, codec->shape.streams, rank, lower, NULL);
}

/* The squared diagonal of L. */
static void stream_gains(const xy_codec *codec, const xy_svd *svd, size_t lane, double *gains)
{
    xy_matrices lower, q;
    factor(codec, svd, lane - lane % XY_LANE_GROUP, &lower, &q);
    for (size_t k = 0; k < codec->shape.streams; k++)
        gains[k] = xy_wide_power(xy_element(&lower, k, k, lane % XY_LANE_GROUP));
}

static void draw_gains(const xy_shape *shape, const double *values, xy_rng *rng, double *gains)
{
    xy_matrix h, lower;
    xy_matrix_with_values(rng, values, shape->nr, xy_rank_of(shape), &h);
    xy_matrix_lq(&h, shape->streams, xy_rank_of(shape), &lower);
    for (size_t k = 0; k < shape->streams; k++)
        gains[k] = pow(creal(lower.at[k][k]), 2);
}

static void create(xy_codec *codec)
{
    const size_t streams = codec->shape.streams;
    xy_qam_create(codec);
    thp *state = codec->scheme_state = xy_arena_take(&codec->arena, 1, sizeof(thp));
    if (state)
        state->feedback =
            xy_arena_take(&codec->arena, streams * streams * codec->lanes, sizeof(xy_cf));
}

XY_WIDE_PART xy_cf over(xy_cf value, xy_cf divisor)
{
    const float power = xy_power(divisor);
    return xy_mul_conj(value, divisor) * (power > 1e-30F ? 1 / power : 0);
}

XY_WIDE static void choose(xy_codec *codec, const xy_svd *svd)
{
    thp *state = codec->scheme_state;
    const size_t streams = codec->shape.streams, lanes = codec->lanes;
    state->transmits = true;
    for (size_t first = 0; first < lanes; first += XY_LANE_GROUP) {
        float *feedback = state->feedback + first;
        xy_matrices lower, q;
        factor(codec, svd, first, &lower, &q);
        for (size_t k = 0; k < streams; k++)
            for (size_t j = 0; j < k; j++)
                XY_EACH_LANE (i)
                    xy_lane_set(feedback, lanes, k * streams + j, i,
                                over(xy_element(&lower, k, j, i), xy_element(&lower, k, k, i)));
    }
}

static void adopt(xy_codec *codec)
{
    ((thp *)codec->scheme_state)->transmits = false;
    xy_qam_adopt(codec);
}

static void write_precoder(const xy_codec *codec, const xy_svd *svd, float *precoder)
{
    for (size_t first = 0; first < codec->lanes; first += XY_LANE_GROUP) {
        xy_matrices lower, q;
        factor(codec, svd, first, &lower, &q);
        xy_precode_with_mix(codec, svd, first, &q, xy_rank_of(&codec->shape), precoder);
    }
}

/* Into the range from -width / 2 to width / 2. */
XY_WIDE_PART float wrap(float value, float width)
{
    return value - width * rintf(value / width);
}

/* TX's modulo takes the nearest multiple of the width. RX knows the feedback only roughly, so near
 * the edge it would take another; it reads the multiple from what it received. */
XY_WIDE static void encode_as_heard(const xy_codec *codec, const uint16_t *labels,
                                    const float *received, float *symbols, size_t uses)
{
    const thp *state = codec->scheme_state;
    const size_t streams = codec->shape.streams, lanes = codec->lanes,
                 bits = xy_bits_per_stream(&codec->shape);
    const float scale = (float)sqrt(power_scale(&codec->shape));
    const float width =
        scale * (float)((double)xy_qam_levels(bits) * xy_qam_step(bits) / sqrt((double)streams));
    const float *feedback = state->feedback;
    xy_qam_encode(codec, labels, symbols, uses);
    for (size_t use = 0; use < uses; use++, symbols += 2 * streams * lanes)
        for (size_t k = 0; k < streams; k++) {
            float *rest = symbols + 2 * k * lanes;
            XY_ALL_LANES (i, 2 * lanes)
                rest[i] *= scale;
            XY_ALL_LANES (i, received && k ? lanes : 0) {
                const xy_cf heard =
                                xy_mul(xy_lane_get(received, lanes, use * codec->shape.nr + k, i),
                                       xy_lane_get(feedback, lanes, k * streams + k, i)),
                            off = xy_lane_get(rest, lanes, 0, i) - heard;
                xy_lane_set(rest, lanes, 0, i,
                            heard + xy_complex(wrap(crealf(off), width), wrap(cimagf(off), width)));
            }
            for (size_t j = 0; j < k; j++)
                XY_ALL_LANES (i, lanes)
                    xy_lane_set(rest, lanes, 0, i,
                                xy_lane_get(rest, lanes, 0, i) -
                                    xy_mul(xy_lane_get(feedback, lanes, k * streams + j, i),
                                           xy_lane_get(symbols, lanes, j, i)));
            XY_ALL_LANES (i, received ? 0 : 2 * lanes)
                rest[i] = wrap(rest[i], width);
        }
}

static void encode(const xy_codec *codec, const uint16_t *labels, float *symbols, size_t uses)
{
    encode_as_heard(codec, labels, NULL, symbols, uses);
}

/* A receiver also learns the feedback here, so that it can encode its decisions to track by. */
XY_WIDE static void equalise(xy_codec *codec, const float *effective, float noise)
{
    (void)noise;
    const thp *state = codec->scheme_state;
    const size_t nr = codec->shape.nr, streams = codec->shape.streams, lanes = codec->lanes;
    const float gain = (float)(1 / sqrt(power_scale(&codec->shape)));
    float *combiner = codec->combiner, *feedback = state->feedback;
    memset(combiner, 0, streams * nr * lanes * sizeof(xy_cf));
    for (size_t k = 0; k < streams; k++) {
        const float *row = effective + 2 * k * streams * lanes;
        XY_ALL_LANES (i, lanes)
            xy_lane_set(combiner, lanes, k * nr + k, i, over(gain, xy_lane_get(row, lanes, k, i)));
        if (state->transmits)
            continue;
        for (size_t j = 0; j < k; j++)
            XY_ALL_LANES (i, lanes)
                xy_lane_set(feedback, lanes, k * streams + j, i,
                            over(xy_lane_get(row, lanes, j, i), xy_lane_get(row, lanes, k, i)));
        XY_ALL_LANES (i, lanes)
            xy_lane_set(feedback, lanes, k * streams + k, i,
                        over(1, xy_lane_get(row, lanes, k, i)));
    }
}

XY_WIDE static void take_modulo(float *samples, const xy_codec *codec, size_t uses)
{
    const size_t stream = 2 * codec->lanes, use = codec->shape.streams * stream;
    for (size_t first = 0; first < uses * use; first += use)
        for (size_t i = first + stream; i < first + use; i++)
            samples[i] = wrap(samples[i], XY_AXIS_SPAN);
}

static void theory(xy_theory *cache, const double *snr, xy_pair_errors *pairs)
{
    const xy_shape *shape = xy_theory_shape(cache);
    for (size_t pair = 0; pair < xy_pairs_of(shape); pair++)
        pairs[pair] = (xy_pair_errors){0};
    for (size_t k = 0; k < shape->streams; k++)
        xy_qam_add_errors(xy_bits_per_stream(shape),
                          snr[k] * power_scale(shape) / (double)shape->streams, k > 0,
                          &pairs[xy_pair_of_stream(shape, k)]);
}

static const xy_family family = {
    .check = xy_qam_check,
    .create = create,
    .choose = choose,
    .adopt = adopt,
    .precoder = write_precoder,
    .encode = encode,
    .encode_as_heard = encode_as_heard,
    .equalise = equalise,
    .tune = xy_qam_tune,
    .condition = take_modulo,
    .decide = xy_qam_decide,
    .theory = theory,
};

const xy_scheme xy_scheme_thp = {
    .name = "thp",
    .family = &family,
    .traits = XY_BASELINE | XY_SENDS_MODULO | XY_OWN_RECEIVER | XY_DECIDES_BY_AXIS |
              XY_KEEPS_CROSSTALK | XY_DEPENDS_ON_U,
    .why_no_llrs = "its modulo repeats each point without end",
    .magnifies_error = "RX measures the weak antenna's gain poorly, and the modulo "
                       "multiplies that error by the number of times that it wraps",
    .stream_gains = stream_gains,
    .draw_gains = draw_gains,
};
