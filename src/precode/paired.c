/* The family of the paper's X and Y schemes. Each pair of subchannels carries one real codebook on
 * its in-phase parts, and the same again on its quadrature parts. The in-phase label is filed under
 * the strong stream, and the quadrature label under the weak one. */
#include "base/maths.h"
#include "precode/scheme.h"

/* A precoder's codebooks, evenly spaced in log beta. The last serves every beta from settles_at. */
enum { PRECODER_CODEBOOKS = 256 };

/* Estimates can put the weak stream above the strong. Beyond this the slicers would overflow. */
#define MOST_WEAK_OVER_STRONG 2.0

typedef struct paired {
    xy_codebook *codebooks;
    float *points; /* [codebook][label][strong, weak] */
    double log_settles_at;
    xy_x_slicer x[XY_MAX_PAIRS];
    xy_y_slicer y[XY_MAX_PAIRS];
} paired;

static size_t weak_of(const xy_codec *codec, size_t pair)
{
    return codec->shape.streams - 1 - pair;
}

/* A fixed code has one codebook for each pair; a precoder's plan names one for each lane. */
static size_t codebook_at(const xy_codec *codec, size_t pair, size_t lane)
{
    return codec->scheme->settles_at ? codec->plan[pair * codec->lanes + lane] : pair;
}

/* Takes a unit-power codebook to a pair's share of the real half of the power. */
static double amplitude(const xy_codec *codec)
{
    return sqrt(1 / (double)codec->shape.streams);
}

static bool check(const xy_scheme *scheme, const xy_shape *shape, xy_error *error)
{
    if (shape->streams % 2)
        return xy_refuse(error, "%s pairs the streams, so it needs an even number, not %zu.",
                         scheme->name, shape->streams);
    return xy_check_bits_per_stream(scheme, shape, scheme->kind == XY_CODEBOOK_X ? 2 : 1, error);
}

static xy_codebook design_entry(const xy_codec *codec, size_t index)
{
    const paired *state = codec->state;
    if (!codec->scheme->settles_at)
        return codec->scheme->design(&codec->shape, index, 1);
    const double position = ((double)index + 0.5) / (PRECODER_CODEBOOKS - 1);
    return codec->scheme->design(&codec->shape, 0, exp(position * state->log_settles_at));
}

static void take_slicers(xy_codec *codec, paired *state)
{
    for (size_t pair = 0; pair < codec->shape.streams / 2; pair++) {
        const xy_axis axis = xy_axis_take(&codec->arena, codec->lanes);
        int16_t *shift = xy_arena_take(&codec->arena, codec->lanes * XY_MAX_ROWS, sizeof(int16_t));
        int16_t *height = xy_arena_take(&codec->arena, codec->lanes * XY_MAX_ROWS, sizeof(int16_t));
        state->x[pair] = (xy_x_slicer){.axis = axis, .shift = shift, .height = height};
        state->y[pair] = (xy_y_slicer){.axis = axis, .height = height};
    }
}

static void create(xy_codec *codec)
{
    const bool adapts = codec->scheme->settles_at != NULL;
    const size_t count = adapts ? PRECODER_CODEBOOKS : codec->shape.streams / 2;
    const size_t labels = (size_t)1 << xy_bits_per_stream(&codec->shape);
    paired *state = codec->state = xy_arena_take(&codec->arena, 1, sizeof(paired));
    if (!state)
        return;
    codec->plan_entries = adapts ? PRECODER_CODEBOOKS : 1;
    state->log_settles_at = adapts ? log(codec->scheme->settles_at(&codec->shape)) : 0;
    state->codebooks = xy_arena_take(&codec->arena, count, sizeof(xy_codebook));
    state->points = xy_arena_take(&codec->arena, 2 * count * labels, sizeof(float));
    take_slicers(codec, state);
    if (codec->arena.exhausted)
        return;
    for (size_t index = 0; index < count; index++) {
        state->codebooks[index] = design_entry(codec, index);
        for (size_t label = 0; label < labels; label++) {
            const xy_point point = xy_codebook_point(&state->codebooks[index], label);
            float *entry = state->points + 2 * (index * labels + label);
            entry[0] = (float)(amplitude(codec) * point.strong);
            entry[1] = (float)(amplitude(codec) * point.weak);
        }
    }
}

static void choose(xy_codec *codec, const xy_svd *svd, float noise)
{
    (void)noise;
    const paired *state = codec->state;
    const float *values = xy_svd_values(svd);
    const size_t lanes = codec->lanes;
    for (size_t pair = 0; pair < codec->shape.streams / 2; pair++)
        for (size_t lane = 0; lane < lanes; lane++) {
            const float beta =
                values[pair * lanes + lane] / values[weak_of(codec, pair) * lanes + lane];
            const double position = xy_clamp(logf(beta) / state->log_settles_at, 0, 1);
            codec->plan[pair * lanes + lane] = (uint16_t)(position * (PRECODER_CODEBOOKS - 1));
        }
}

static void adopt(xy_codec *codec)
{
    const paired *state = codec->state;
    const size_t lanes = codec->lanes;
    const double pair_power = 2 / (double)codec->shape.streams;
    for (size_t pair = 0; pair < codec->shape.streams / 2; pair++)
        for (size_t lane = 0; lane < lanes; lane++) {
            const xy_codebook *codebook = &state->codebooks[codebook_at(codec, pair, lane)];
            const double share = codebook->kind == XY_CODEBOOK_X ? 0.5 : codebook->share;
            const size_t strong = pair * lanes + lane, weak = weak_of(codec, pair) * lanes + lane;
            codec->label_bits[strong] = codec->label_bits[weak] = (uint8_t)codebook->bits;
            codec->power[strong] = (float)(pair_power * (1 - share));
            codec->power[weak] = (float)(pair_power * share);
        }
}

static void encode(const xy_codec *codec, const uint16_t *labels, float *symbols, size_t uses)
{
    const paired *state = codec->state;
    const size_t streams = codec->shape.streams, lanes = codec->lanes;
    const size_t size = (size_t)1 << xy_bits_per_stream(&codec->shape);
    for (size_t use = 0; use < uses; use++)
        for (size_t pair = 0; pair < streams / 2; pair++) {
            const size_t strong = use * streams + pair, weak = use * streams + weak_of(codec, pair);
            for (size_t lane = 0; lane < lanes; lane++) {
                const float *points = state->points + 2 * size * codebook_at(codec, pair, lane);
                const float *real = points + 2 * (labels[strong * lanes + lane] & (size - 1));
                const float *imaginary = points + 2 * (labels[weak * lanes + lane] & (size - 1));
                xy_lane_set(symbols, lanes, strong, lane, xy_complex(real[0], imaginary[0]));
                xy_lane_set(symbols, lanes, weak, lane, xy_complex(real[1], imaginary[1]));
            }
        }
}

/* Replace a pair's two combiner rows by mix times them. */
static void fold(xy_codec *codec, size_t pair, size_t lane, const double mix[2][2])
{
    const size_t nr = codec->shape.nr, rows[2] = {pair, weak_of(codec, pair)};
    for (size_t r = 0; r < nr; r++) {
        const xy_cd strong = xy_lane_get(codec->combiner, codec->lanes, rows[0] * nr + r, lane);
        const xy_cd weak = xy_lane_get(codec->combiner, codec->lanes, rows[1] * nr + r, lane);
        for (size_t i = 0; i < 2; i++)
            xy_lane_set(codec->combiner, codec->lanes, rows[i] * nr + r, lane,
                        (xy_cf)(mix[i][0] * strong + mix[i][1] * weak));
    }
}

static int16_t rounded(double value, double limit)
{
    return (int16_t)lrint(xy_clamp(value, -limit, limit));
}

/* The QR of diag(1, ratio) A turns the lattice so that its first symbol lies along the strong axis.
 * Rounding each row by itself, and not the step between rows, keeps every point within half a
 * count of its place. */
static void tune_x(xy_codec *codec, size_t pair, size_t lane, const xy_codebook *code, double ratio)
{
    xy_x_slicer *slicer = &((paired *)codec->state)->x[pair];
    const double c = cos(code->angle), s = sin(code->angle);
    slicer->rows = xy_codebook_size(code);
    const double unit =
        xy_axis_set(&slicer->axis, lane, slicer->rows) / (c * c + ratio * ratio * s * s);
    for (size_t row = 0; row < slicer->rows; row++) {
        const double level = unit * xy_centred(row, slicer->rows);
        const size_t at = row * codec->lanes + lane;
        slicer->shift[at] = rounded(level * s * c * (1 - ratio * ratio), XY_SHIFT_LIMIT);
        slicer->height[at] = rounded(level * ratio, XY_SAMPLE_LIMIT);
    }
    const double scale = unit / (amplitude(codec) * xy_codebook_step(code));
    fold(codec, pair, lane,
         (const double[2][2]){{scale * c, -scale * ratio * ratio * s},
                              {scale * ratio * s, scale * ratio * c}});
}

static void tune_y(xy_codec *codec, size_t pair, size_t lane, const xy_codebook *code, double ratio)
{
    const xy_y_slicer *slicer = &((paired *)codec->state)->y[pair];
    const double unit =
        xy_axis_set(&slicer->axis, lane, xy_codebook_size(code)) / xy_codebook_step(code);
    slicer->height[lane] = rounded(unit * ratio * sqrt(code->share), XY_SAMPLE_LIMIT);
    const double scale = unit / amplitude(codec);
    fold(codec, pair, lane, (const double[2][2]){{scale, 0}, {0, scale * ratio}});
}

static void tune(xy_codec *codec)
{
    const paired *state = codec->state;
    const size_t lanes = codec->lanes;
    for (size_t pair = 0; pair < codec->shape.streams / 2; pair++)
        for (size_t lane = 0; lane < lanes; lane++) {
            const xy_codebook *code = &state->codebooks[codebook_at(codec, pair, lane)];
            const double ratio = xy_clamp(codec->gain[weak_of(codec, pair) * lanes + lane] /
                                              codec->gain[pair * lanes + lane],
                                          0, MOST_WEAK_OVER_STRONG);
            (code->kind == XY_CODEBOOK_X ? tune_x : tune_y)(codec, pair, lane, code, ratio);
        }
}

static void decide(const xy_codec *codec, const int16_t *samples, uint16_t *labels, size_t uses)
{
    const paired *state = codec->state;
    const size_t streams = codec->shape.streams, lanes = codec->lanes;
    for (size_t pair = 0; pair < streams / 2; pair++)
        for (size_t part = 0; part < 2; part++) {
            const size_t weak = weak_of(codec, pair);
            const xy_decisions work = {.strong = samples + (2 * pair + part) * lanes,
                                       .weak = samples + (2 * weak + part) * lanes,
                                       .labels = labels + (part ? weak : pair) * lanes,
                                       .lanes = lanes,
                                       .uses = uses,
                                       .sample_stride = 2 * streams * lanes,
                                       .label_stride = streams * lanes};
            if (codec->scheme->kind == XY_CODEBOOK_X)
                codec->kernels->x_decide(&state->x[pair], &work);
            else
                codec->kernels->y_decide(&state->y[pair], &work);
        }
}

static void theory(xy_theory *cache, const double *snr, xy_pair_errors *pairs)
{
    const xy_shape *shape = xy_theory_shape(cache);
    for (size_t pair = 0; pair < shape->streams / 2; pair++) {
        /* The real half of a pair has 1 / streams of the power, against half the noise. */
        const double scale = 2 / (double)shape->streams;
        pairs[pair] = xy_theory_of_pair(cache, pair, scale * snr[pair],
                                        scale * snr[shape->streams - 1 - pair]);
    }
}

const xy_family xy_paired_family = {
    .check = check,
    .create = create,
    .choose = choose,
    .adopt = adopt,
    .precoder = xy_precode_with_v,
    .encode = encode,
    .tune = tune,
    .decide = decide,
    .theory = theory,
};
