/* The family of the baselines: square QAM on each stream. A scheme's powers go into the precoder,
 * so a receiver needs to be told only how the bits lie. */
#include <stdlib.h>

#include "lib/base/wide.h"
#include "lib/precode/codebooks/pam.h"
#include "lib/precode/families/families.h"
#include "lib/precode/families/mapping.h"
#include "lib/precode/families/slicing.h"

/* A stream has 0, 2, 4, 6 or 8 bits, and a plan entry holds those of a pair's two streams. */
enum { SIZES = XY_MAX_CODEBOOK_BITS / 2 + 1 };

typedef struct qam {
    xy_map_entry maps[SIZES];
    xy_mapper mappers[XY_MAX_ANTENNAS];
    float *scales; /* from symbols to the decoders' counts: [stream][lane] */
    xy_axis axes[XY_MAX_ANTENNAS];
    xy_axis sizes; /* with a lane for each size */
    float size_scales[SIZES];
    xy_cf turns[XY_MAX_ANTENNAS]; /* the entries of a unitary inverse DFT */
} qam;

bool xy_qam_check(const xy_scheme *scheme, const xy_shape *shape, xy_error *error)
{
    if (scheme->qam.mixer == XY_MIX_UNDO_U && shape->streams != shape->nr)
        return xy_refuse(
            error,
            "%s needs a stream for each of the %zu receive antennas. With fewer streams, use ee.",
            scheme->name, shape->nr);
    return xy_has_trait(scheme, XY_MOVES_BITS) ? xy_check_moving_bits(scheme, shape, error)
                                               : xy_check_bits_per_stream(scheme, shape, 2, error);
}

/* From its SNRs. Each lane's powers sum to 1. */
XY_WIDE static void load(const xy_scheme *scheme, const xy_shape *shape, xy_loading *loading)
{
    const int32_t bits = (int32_t)xy_bits_per_stream(shape);
    double total[XY_LANE_GROUP] = {0};
    for (size_t k = 0; k < shape->streams; k++)
        XY_EACH_LANE (i) {
            loading->power[k][i] = 1;
            loading->bits[k][i] = bits;
        }
    if (scheme->qam.load)
        scheme->qam.load(shape, loading);
    for (size_t k = 0; k < shape->streams; k++)
        XY_EACH_LANE (i)
            total[i] += loading->power[k][i];
    for (size_t k = 0; k < shape->streams; k++)
        XY_EACH_LANE (i)
            loading->power[k][i] /= total[i];
}

void xy_qam_create(xy_codec *codec)
{
    qam *state = codec->state = xy_arena_take(&codec->arena, 1, sizeof(qam));
    if (!state)
        return;
    codec->plan_entries = xy_has_trait(codec->scheme, XY_MOVES_BITS) ? SIZES * SIZES : 1;
    state->scales =
        xy_arena_take(&codec->arena, codec->shape.streams * codec->lanes, sizeof(float));
    for (size_t stream = 0; stream < codec->shape.streams; stream++) {
        state->turns[stream] = xy_phasor((double)stream / (double)codec->shape.streams) /
                               sqrtf((float)codec->shape.streams);
        state->axes[stream] = xy_axis_take(&codec->arena, codec->lanes);
        state->mappers[stream] = xy_mapper_take(&codec->arena, codec->lanes);
    }
    state->sizes = xy_axis_take(&codec->arena, SIZES);
    for (size_t size = 0; size < SIZES; size++)
        state->maps[size] = xy_map_of_qam(2 * size, 1 / sqrt((double)codec->shape.streams));
    for (size_t size = 0; size < SIZES && !codec->arena.exhausted; size++) {
        /* An empty stream is sliced as QPSK, and none of its label counts. */
        const size_t sliced = xy_max(size, 1);
        state->size_scales[size] =
            (float)xy_axis_set(&state->sizes, size, xy_qam_levels(2 * sliced), XY_AXIS_SPAN) /
            state->maps[sliced].per_column[0];
    }
}

uint16_t xy_qam_plan_entry(size_t strong_bits, size_t weak_bits)
{
    return (uint16_t)(strong_bits / 2 + SIZES * (weak_bits / 2));
}

void xy_qam_plan_group(xy_codec *codec, size_t first, const xy_loading *loading)
{
    for (size_t pair = 0; pair < xy_pairs_of(&codec->shape); pair++)
        XY_EACH_LANE (i)
            codec->plan[pair * codec->lanes + first + i] =
                xy_qam_plan_entry((uint32_t)loading->bits[pair][i],
                                  (uint32_t)loading->bits[xy_weak_of(codec, pair)][i]);
}

static void choose(xy_codec *codec, const xy_svd *svd)
{
    for (size_t first = 0; xy_has_trait(codec->scheme, XY_MOVES_BITS) && first < codec->lanes;
         first += XY_LANE_GROUP) {
        xy_loading loading;
        xy_snr_on_group(codec, svd, first, &loading);
        load(codec->scheme, &codec->shape, &loading);
        xy_qam_plan_group(codec, first, &loading);
    }
}

void xy_qam_adopt(xy_codec *codec)
{
    const qam *state = codec->state;
    const xy_shape *shape = &codec->shape;
    const size_t lanes = codec->lanes, even = xy_bits_per_stream(shape) / 2;
    const bool moves = xy_has_trait(codec->scheme, XY_MOVES_BITS);
    const float power = 1 / (float)shape->streams;
    const xy_axis sizes = state->sizes;
    for (size_t stream = 0; stream < shape->streams; stream++) {
        const size_t pair = xy_pair_of_stream(shape, stream);
        const uint16_t *plan = codec->plan + pair * lanes;
        const xy_mapper mapper = state->mappers[stream];
        const xy_axis axis = state->axes[stream];
        uint8_t *bits = codec->label_bits + stream * lanes;
        float *powers = codec->power + stream * lanes, *scales = state->scales + stream * lanes;
        for (size_t lane = 0; lane < lanes; lane++) {
            const size_t size = !moves           ? even
                                : stream == pair ? plan[lane] % SIZES
                                                 : plan[lane] / SIZES;
            bits[lane] = (uint8_t)(2 * size);
            powers[lane] = power;
            xy_mapper_set(&mapper, lane, &state->maps[size]);
            scales[lane] = state->size_scales[size];
            axis.step[lane] = sizes.step[size];
            axis.per_step_q16[lane] = sizes.per_step_q16[size];
            axis.reach[lane] = sizes.reach[size];
        }
    }
}

/* Row `stream` gets the conjugate of how much of that stream goes onto each subchannel. */
XY_WIDE static void find_mix(const xy_codec *codec, const xy_svd *svd, size_t first,
                             const xy_loading *loading, xy_matrices *mix)
{
    const qam *state = codec->state;
    const size_t streams = codec->shape.streams;
    for (size_t k = 0; k < streams; k++) {
        float amplitude[XY_LANE_GROUP];
        XY_EACH_LANE (i)
            amplitude[i] = sqrtf((float)(loading->power[k][i] * (double)streams));
        for (size_t stream = 0; stream < streams; stream++) {
            const xy_cf turn = state->turns[k * stream % streams];
            const float *u = codec->scheme->qam.mixer == XY_MIX_UNDO_U ? xy_svd_u(svd) : NULL;
            XY_ALL_LANES (i, u ? XY_LANE_GROUP : 0)
                xy_set_element(mix, stream, k, i,
                               amplitude[i] * xy_lane_get(u + first, codec->lanes,
                                                          stream * codec->shape.nr + k, i));
            XY_ALL_LANES (i, u ? 0 : XY_LANE_GROUP)
                xy_set_element(mix, stream, k, i, amplitude[i] * turn);
        }
    }
}

static void write_precoder(const xy_codec *codec, const xy_svd *svd, float *precoder)
{
    if (!codec->scheme->qam.load) {
        xy_precode_with_v(codec, svd, precoder);
        return;
    }
    for (size_t first = 0; first < codec->lanes; first += XY_LANE_GROUP) {
        xy_loading loading;
        xy_matrices mix;
        xy_snr_on_group(codec, svd, first, &loading);
        load(codec->scheme, &codec->shape, &loading);
        if (codec->scheme->qam.mixer == XY_MIX_NONE) {
            xy_precode_with_powers(codec, svd, first, &loading, precoder);
            continue;
        }
        find_mix(codec, svd, first, &loading, &mix);
        xy_precode_with_mix(codec, svd, first, &mix, codec->shape.streams, precoder);
    }
}

/* Streams that all have the same bits pass for more uses of the first. */
void xy_qam_encode(const xy_codec *codec, const uint16_t *labels, float *symbols, size_t uses)
{
    const qam *state = codec->state;
    const size_t streams = codec->shape.streams, lanes = codec->lanes;
    if (!xy_has_trait(codec->scheme, XY_MOVES_BITS)) {
        codec->kernels->map(
            state->mappers,
            &(xy_mapping){
                labels, {symbols, symbols + lanes}, lanes, uses * streams, lanes, 2 * lanes});
        return;
    }
    for (size_t stream = 0; stream < streams; stream++)
        xy_map_stream(codec, &state->mappers[stream], labels, stream, symbols, 2 * stream,
                      2 * stream + 1, uses);
}

XY_WIDE void xy_qam_tune(xy_codec *codec)
{
    const size_t lanes = codec->lanes, rows = 2 * codec->shape.nr;
    const float *scales = ((const qam *)codec->state)->scales;
    float *combiner = codec->combiner;
    for (size_t stream = 0; stream < codec->shape.streams; stream++)
        for (size_t row = stream * rows; row < (stream + 1) * rows; row++)
            XY_ALL_LANES (i, lanes)
                combiner[row * lanes + i] *= scales[stream * lanes + i];
}

void xy_qam_decide(const xy_codec *codec, const int16_t *samples, uint16_t *labels, size_t uses)
{
    const qam *state = codec->state;
    const size_t streams = codec->shape.streams, lanes = codec->lanes;
    if (!xy_has_trait(codec->scheme, XY_MOVES_BITS)) {
        codec->kernels->qam_decide(state->axes,
                                   &(xy_decisions){samples, samples + lanes, labels, lanes,
                                                   uses * streams, 2 * lanes, lanes});
        return;
    }
    for (size_t stream = 0; stream < streams; stream++) {
        const xy_decisions work = xy_decisions_on(codec, samples, 2 * stream, 2 * stream + 1,
                                                  labels + stream * lanes, uses);
        codec->kernels->qam_decide(&state->axes[stream], &work);
    }
}

static int by_size(const void *a, const void *b)
{
    return (fabs(*(const double *)a) < fabs(*(const double *)b)) -
           (fabs(*(const double *)a) > fabs(*(const double *)b));
}

/* Behind the DFT, every stream has the mean of the subchannels' MSEs, and crosstalk from the others
 * by the DFT of those. That is not Gaussian, so each value of its largest terms is taken by itself.
 * Any terms beyond the words' count are small and many, and join the noise. */
static double wrong_bits_behind_dft(const xy_theory *cache, const double *mse)
{
    enum { PRECISE_WORDS = 4096, QUICK_WORDS = 64 };
    const size_t streams = xy_theory_shape(cache)->streams,
                 bits = xy_bits_per_stream(xy_theory_shape(cache)), levels = xy_qam_levels(bits),
                 most_words = xy_theory_wants_precision(cache) ? PRECISE_WORDS : QUICK_WORDS;
    double terms[2 * XY_MAX_ANTENNAS] = {0}, mean = 0;
    for (size_t k = 0; k < streams; k++) {
        mean += mse[k] / (double)streams;
        for (size_t j = 1; j < streams; j++) {
            const double angle = 2 * XY_PI * (double)(j * k) / (double)streams;
            terms[2 * j] += mse[k] * cos(angle) / (double)streams;
            terms[2 * j + 1] += mse[k] * sin(angle) / (double)streams;
        }
    }
    qsort(terms, 2 * streams, sizeof *terms, by_size);
    const double bias = fmax(1 - mean, 1e-12);
    double noise = mean * bias;
    size_t words = 1, count = 0;
    for (; words * levels <= most_words && terms[count] * terms[count] > 1e-3 * noise; count++) {
        noise -= terms[count] * terms[count];
        words *= levels;
    }
    const double step_sigmas = xy_qam_step(bits) * bias * sqrt(2 / fmax(noise, 1e-24));
    double wrong = 0;
    for (size_t word = 0; word < words; word++) {
        double crosstalk = 0;
        for (size_t i = 0, rest = word; i < count; i++, rest /= levels)
            crosstalk += terms[i] / bias * xy_centred(rest % levels, levels);
        wrong += xy_pam_wrong_bits(levels, step_sigmas, crosstalk);
    }
    return 2 * wrong / (double)words;
}

static void theory(xy_theory *cache, const double *snr, xy_pair_errors *pairs)
{
    const xy_shape *shape = xy_theory_shape(cache);
    const xy_scheme *scheme = xy_theory_scheme(cache);
    xy_loading loading;
    xy_snr_on_every_lane(snr, shape->streams, &loading);
    load(scheme, shape, &loading);
    double each_mse[XY_MAX_ANTENNAS] = {0}, mse = 0;
    for (size_t stream = 0; stream < shape->streams; stream++) {
        each_mse[stream] = 1 / (1 + loading.power[stream][0] * snr[stream]);
        mse += each_mse[stream] / (double)shape->streams;
    }
    for (size_t pair = 0; pair < xy_pairs_of(shape); pair++)
        pairs[pair] = (xy_pair_errors){0};
    for (size_t stream = 0; stream < shape->streams; stream++) {
        /* For the rate of wrong words, a DFT's crosstalk is taken for Gaussian noise. */
        const double sinr = scheme->qam.mixer == XY_MIX_DFT
                                ? fmax(1 / mse - 1, 0)
                                : loading.power[stream][0] * snr[stream];
        xy_qam_add_errors((size_t)loading.bits[stream][0], sinr, false,
                          &pairs[xy_pair_of_stream(shape, stream)]);
    }
    if (scheme->qam.mixer != XY_MIX_DFT || shape->streams < 2)
        return;
    const double per_bit =
        wrong_bits_behind_dft(cache, each_mse) / (double)xy_bits_per_stream(shape);
    for (size_t pair = 0; pair < xy_pairs_of(shape); pair++)
        pairs[pair].wrong_bits = per_bit * pairs[pair].bits;
}

/* Its hard decisions do not use the streams' gains. */
static void create(xy_codec *codec)
{
    codec->needs_gains = false;
    xy_qam_create(codec);
}

const xy_family xy_qam_family = {
    .traits = XY_DECIDES_BY_AXIS,
    .check = xy_qam_check,
    .create = create,
    .choose = choose,
    .adopt = xy_qam_adopt,
    .precoder = write_precoder,
    .encode = xy_qam_encode,
    .equalise = xy_mmse_equaliser,
    .tune = xy_qam_tune,
    .decide = xy_qam_decide,
    .theory = theory,
};
