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

static xy_loading loading_of(const xy_scheme *scheme, const xy_shape *shape, const double *snr)
{
    xy_loading loading = {0};
    double tamed[XY_MAX_ANTENNAS] = {0}, total = 0;
    for (size_t stream = 0; stream < shape->streams; stream++) {
        loading.power[stream] = 1;
        loading.bits[stream] = xy_bits_per_stream(shape);
        tamed[stream] = xy_clamp(snr[stream], 1e-20, 1e20);
    }
    if (scheme->qam.load)
        scheme->qam.load(shape, tamed, &loading);
    for (size_t stream = 0; stream < shape->streams; stream++)
        total += loading.power[stream];
    for (size_t stream = 0; stream < shape->streams; stream++)
        loading.power[stream] /= total;
    return loading;
}

static xy_loading loading_on_lane(const xy_codec *codec, const xy_svd *svd, size_t lane)
{
    double snr[XY_MAX_ANTENNAS] = {0};
    xy_snr_on_lane(codec, svd, lane, snr);
    return loading_of(codec->scheme, &codec->shape, snr);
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
        state->axes[stream] = xy_axis_take(&codec->arena, codec->lanes);
        state->mappers[stream] = xy_mapper_take(&codec->arena, codec->lanes);
    }
    for (size_t size = 0; size < SIZES; size++)
        state->maps[size] = xy_map_of_qam(2 * size, 1 / sqrt((double)codec->shape.streams));
}

void xy_qam_plan_bits(xy_codec *codec, size_t lane, const size_t *bits)
{
    for (size_t pair = 0; pair < xy_pairs_of(&codec->shape); pair++)
        codec->plan[pair * codec->lanes + lane] =
            (uint16_t)(bits[pair] / 2 + SIZES * (bits[xy_weak_of(codec, pair)] / 2));
}

static void choose(xy_codec *codec, const xy_svd *svd)
{
    for (size_t lane = 0; xy_has_trait(codec->scheme, XY_MOVES_BITS) && lane < codec->lanes;
         lane++) {
        const xy_loading loading = loading_on_lane(codec, svd, lane);
        xy_qam_plan_bits(codec, lane, loading.bits);
    }
}

void xy_qam_adopt(xy_codec *codec)
{
    const qam *state = codec->state;
    const xy_shape *shape = &codec->shape;
    for (size_t stream = 0; stream < shape->streams; stream++) {
        const size_t pair = xy_pair_of_stream(shape, stream);
        for (size_t lane = 0; lane < codec->lanes; lane++) {
            const size_t entry = codec->plan[pair * codec->lanes + lane],
                         at = stream * codec->lanes + lane;
            codec->label_bits[at] =
                (uint8_t)(xy_has_trait(codec->scheme, XY_MOVES_BITS)
                              ? 2 * (stream == pair ? entry % SIZES : entry / SIZES)
                              : xy_bits_per_stream(shape));
            codec->power[at] = 1 / (float)shape->streams;
            xy_mapper_set(&state->mappers[stream], lane, &state->maps[codec->label_bits[at] / 2]);
            /* An empty stream is sliced as QPSK, and none of its label counts. */
            const size_t bits = xy_max(codec->label_bits[at], 2);
            state->scales[at] =
                (float)xy_axis_set(&state->axes[stream], lane, xy_qam_levels(bits), XY_AXIS_SPAN) /
                state->maps[bits / 2].per_column[0];
        }
    }
}

/* How much of a stream goes onto a subchannel. */
static xy_cf mix_of(const xy_codec *codec, const xy_svd *svd, size_t lane, size_t subchannel,
                    size_t stream)
{
    const double streams = (double)codec->shape.streams;
    if (codec->scheme->qam.mixer == XY_MIX_UNDO_U)
        return conjf(
            xy_lane_get(xy_svd_u(svd), codec->lanes, stream * codec->shape.nr + subchannel, lane));
    if (codec->scheme->qam.mixer == XY_MIX_DFT)
        return xy_phasor(-(double)(subchannel * stream) / streams) / (float)sqrt(streams);
    return subchannel == stream;
}

static void write_precoder(const xy_codec *codec, const xy_svd *svd, float *precoder)
{
    const size_t streams = codec->shape.streams, lanes = codec->lanes;
    xy_precode_with_v(codec, svd, precoder);
    for (size_t lane = 0; codec->scheme->qam.load && lane < lanes; lane++) {
        const xy_loading loading = loading_on_lane(codec, svd, lane);
        xy_cf mix[XY_MAX_ANTENNAS][XY_MAX_ANTENNAS];
        for (size_t k = 0; k < streams; k++)
            for (size_t stream = 0; stream < streams; stream++)
                mix[k][stream] = (float)sqrt(loading.power[k] * (double)streams) *
                                 mix_of(codec, svd, lane, k, stream);
        for (size_t t = 0; t < codec->shape.nt; t++) {
            xy_cf row[XY_MAX_ANTENNAS] = {0};
            for (size_t k = 0; k < streams; k++)
                for (size_t stream = 0; stream < streams; stream++)
                    row[stream] +=
                        xy_mul(xy_lane_get(precoder, lanes, t * streams + k, lane), mix[k][stream]);
            for (size_t stream = 0; stream < streams; stream++)
                xy_lane_set(precoder, lanes, t * streams + stream, lane, row[stream]);
        }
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

static inline void scale_row(const float *restrict scales, size_t lanes, float *restrict weights)
{
#pragma GCC unroll 1
    for (size_t lane = 0; lane < lanes / XY_LANE_GROUP * XY_LANE_GROUP; lane++)
        weights[lane] *= scales[lane];
}

XY_WIDE void xy_qam_tune(xy_codec *codec)
{
    const size_t lanes = codec->lanes, rows = 2 * codec->shape.nr;
    const float *scales = ((const qam *)codec->state)->scales;
    for (size_t stream = 0; stream < codec->shape.streams; stream++)
#pragma GCC unroll 1
        for (size_t row = stream * rows; row < (stream + 1) * rows; row++)
            scale_row(scales + stream * lanes, lanes, codec->combiner + row * lanes);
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
    const xy_loading loading = loading_of(scheme, shape, snr);
    double each_mse[XY_MAX_ANTENNAS] = {0}, mse = 0;
    for (size_t stream = 0; stream < shape->streams; stream++) {
        each_mse[stream] = 1 / (1 + loading.power[stream] * snr[stream]);
        mse += each_mse[stream] / (double)shape->streams;
    }
    for (size_t pair = 0; pair < xy_pairs_of(shape); pair++)
        pairs[pair] = (xy_pair_errors){0};
    for (size_t stream = 0; stream < shape->streams; stream++) {
        /* For the rate of wrong words, a DFT's crosstalk is taken for Gaussian noise. */
        const double sinr = scheme->qam.mixer == XY_MIX_DFT ? fmax(1 / mse - 1, 0)
                                                            : loading.power[stream] * snr[stream];
        xy_qam_add_errors(loading.bits[stream], sinr, false,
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
