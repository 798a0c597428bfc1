/* svd: the baseline. Equal power and the same square QAM on every subchannel. */
#include "base/maths.h"
#include "precode/scheme.h"

typedef struct qam {
    size_t size; /* levels on each axis */
    double step;
    float level[XY_MAX_ROWS]; /* by Gray label */
    xy_axis axis;
} qam;

static size_t levels_of(const xy_shape *shape)
{
    return (size_t)1 << (xy_bits_per_stream(shape) / 2);
}

static double step_of(const xy_shape *shape)
{
    return sqrt(0.5 / (double)shape->streams / xy_centred_power(levels_of(shape)));
}

static bool check(const xy_scheme *scheme, const xy_shape *shape, xy_error *error)
{
    return xy_check_bits_per_stream(scheme, shape, 2, error);
}

static void create(xy_codec *codec)
{
    qam *state = codec->state = xy_arena_take(&codec->arena, 1, sizeof(qam));
    if (!state)
        return;
    codec->plan_entries = 1;
    state->size = levels_of(&codec->shape);
    state->step = step_of(&codec->shape);
    state->axis = xy_axis_take(&codec->arena, codec->lanes);
    for (size_t label = 0; label < state->size; label++)
        state->level[label] = (float)(state->step * xy_centred(xy_gray_index(label), state->size));
}

static void adopt(xy_codec *codec)
{
    for (size_t i = 0; i < codec->shape.streams * codec->lanes; i++) {
        codec->label_bits[i] = (uint8_t)xy_bits_per_stream(&codec->shape);
        codec->power[i] = 1 / (float)codec->shape.streams;
    }
}

static void encode(const xy_codec *codec, const uint16_t *labels, float *symbols, size_t uses)
{
    const qam *state = codec->state;
    const size_t shift = xy_bits_per_stream(&codec->shape) / 2, mask = state->size - 1;
    for (size_t row = 0; row < uses * codec->shape.streams; row++)
        for (size_t lane = 0; lane < codec->lanes; lane++) {
            const size_t label = labels[row * codec->lanes + lane];
            xy_lane_set(
                symbols, codec->lanes, row, lane,
                xy_complex(state->level[(label >> shift) & mask], state->level[label & mask]));
        }
}

static void tune(xy_codec *codec)
{
    const qam *state = codec->state;
    for (size_t lane = 0; lane < codec->lanes; lane++) {
        const float scale = (float)(xy_axis_set(&state->axis, lane, state->size) / state->step);
        for (size_t i = 0; i < 2 * codec->shape.streams * codec->shape.nr; i++)
            codec->combiner[i * codec->lanes + lane] *= scale;
    }
}

static void decide(const xy_codec *codec, const int16_t *samples, uint16_t *labels, size_t uses)
{
    const qam *state = codec->state;
    const xy_decisions work = {.strong = samples,
                               .weak = samples + codec->lanes,
                               .labels = labels,
                               .lanes = codec->lanes,
                               .uses = uses * codec->shape.streams,
                               .sample_stride = 2 * codec->lanes,
                               .label_stride = codec->lanes};
    codec->kernels->qam_decide(&state->axis, &work);
}

static int gray_distance(size_t a, size_t b)
{
    return __builtin_popcountl((a ^ b) ^ ((a ^ b) >> 1));
}

/* Wrong bits per Gray PAM symbol: each boundary that the noise crosses changes the cost by one. */
static double pam_bit_errors(size_t size, double step_sigmas)
{
    double sum = 0;
    for (size_t away = 1; away < size; away++) {
        int change = 0;
        for (size_t sent = 0; sent + away < size; sent++)
            change += gray_distance(sent, sent + away) - gray_distance(sent, sent + away - 1);
        sum += change * erfc(((double)away - 0.5) * step_sigmas / sqrt(2));
    }
    return sum / (double)size;
}

static void theory(xy_theory *cache, const double *snr, xy_pair_errors *pairs)
{
    const xy_shape *shape = xy_theory_shape(cache);
    const size_t size = levels_of(shape);
    for (size_t pair = 0; pair < xy_pairs_of(shape); pair++)
        pairs[pair] = (xy_pair_errors){0};
    for (size_t stream = 0; stream < shape->streams; stream++) {
        xy_pair_errors *pair = &pairs[xy_pair_of_stream(shape, stream)];
        const double step_sigmas = step_of(shape) * sqrt(2 * snr[stream]);
        pair->bits += (double)xy_bits_per_stream(shape);
        pair->wrong_bits += 2 * pam_bit_errors(size, step_sigmas);
        pair->log_all_right += 2 * log1p(-(1 - 1 / (double)size) * erfc(step_sigmas / sqrt(8)));
    }
}

static const xy_family family = {
    .check = check,
    .create = create,
    .adopt = adopt,
    .precoder = xy_precode_with_v,
    .encode = encode,
    .tune = tune,
    .decide = decide,
    .theory = theory,
};

const xy_scheme xy_scheme_svd = {.name = "svd", .family = &family};
