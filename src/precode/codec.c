/* The public face of a scheme: buffers, the plan, and the path from antennas to decoders. */
#include <stdlib.h>
#include <string.h>

#include "base/maths.h"

#include "precode/scheme.h"

/* Uses decoded in one pass: few enough for the scratch buffers to stay in cache. */
enum { DECODE_BATCH = 8 };

static size_t plan_size(const xy_codec *codec)
{
    return xy_pairs_of(&codec->shape) * codec->lanes;
}

static bool take_buffers(xy_codec *codec, xy_error *error)
{
    const size_t streams = codec->shape.streams, lanes = codec->lanes;
    xy_arena *arena = &codec->arena;
    codec->plan = xy_arena_take(arena, lanes, sizeof(uint16_t) * xy_pairs_of(&codec->shape));
    if (!xy_arena_check(arena, error))
        return false;
    codec->label_bits = xy_arena_take(arena, streams * lanes, sizeof(uint8_t));
    codec->power = xy_arena_take(arena, streams * lanes, sizeof(float));
    codec->combiner = xy_arena_take(arena, 2 * streams * codec->shape.nr * lanes, sizeof(float));
    codec->gain = xy_arena_take(arena, streams * lanes, sizeof(float));
    codec->combined = xy_arena_take(arena, 2 * streams * lanes * DECODE_BATCH, sizeof(float));
    codec->quantised = xy_arena_take(arena, 2 * streams * lanes * DECODE_BATCH, sizeof(int16_t));
    codec->scheme->family->create(codec);
    return xy_arena_check(arena, error);
}

xy_codec *xy_codec_create(const char *scheme, const xy_shape *shape, size_t lanes, xy_error *error)
{
    if (!lanes || lanes % XY_LANE_GROUP) {
        xy_error_set(error, XY_BAD_INPUT, "%zu lanes: use a multiple of %d.", lanes, XY_LANE_GROUP);
        return NULL;
    }
    xy_codec *codec = xy_new(sizeof *codec, error);
    if (!codec)
        return NULL;
    codec->shape = *shape;
    codec->lanes = lanes;
    codec->noise = 1;
    codec->scheme = xy_scheme_find(scheme, shape, &codec->own, error);
    codec->kernels = xy_kernels_select(error);
    if (!codec->scheme || !codec->kernels || !take_buffers(codec, error)) {
        xy_codec_destroy(codec);
        return NULL;
    }
    codec->scheme->family->adopt(codec);
    /* Valid slicers from the start, so that no order of calls is undefined. */
    codec->scheme->family->tune(codec);
    return codec;
}

void xy_codec_destroy(xy_codec *codec)
{
    if (codec)
        xy_arena_free(&codec->arena);
    free(codec);
}

void xy_codec_choose(xy_codec *codec, const xy_svd *svd, float noise)
{
    codec->noise = noise;
    codec->scheme->family->choose(codec, svd);
    if (codec->plan_entries > 1)
        codec->scheme->family->adopt(codec);
}

const uint16_t *xy_codec_plan(const xy_codec *codec)
{
    return codec->plan;
}

size_t xy_codec_plan_bits(const xy_codec *codec)
{
    size_t bits = 0;
    while ((size_t)1 << bits < codec->plan_entries)
        bits++;
    return bits;
}

bool xy_codec_set_plan(xy_codec *codec, const uint16_t *plan)
{
    for (size_t i = 0; i < plan_size(codec); i++)
        if (plan[i] >= codec->plan_entries)
            return false;
    memmove(codec->plan, plan, plan_size(codec) * sizeof *plan);
    codec->scheme->family->adopt(codec);
    return true;
}

const uint8_t *xy_codec_label_bits(const xy_codec *codec)
{
    return codec->label_bits;
}

const float *xy_codec_symbol_power(const xy_codec *codec)
{
    return codec->power;
}

const int16_t *xy_codec_decoder_input(const xy_codec *codec)
{
    return codec->quantised;
}

void xy_codec_precoder(const xy_codec *codec, const xy_svd *svd, float *precoder)
{
    codec->scheme->family->precoder(codec, svd, precoder);
}

void xy_codec_encode(const xy_codec *codec, const uint16_t *labels, float *symbols, size_t uses)
{
    codec->scheme->family->encode(codec, labels, symbols, uses);
}

void xy_codec_tune(xy_codec *codec, const float *effective, float noise)
{
    codec->scheme->family->front(codec, effective, noise);
    codec->scheme->family->tune(codec);
}

void xy_codec_decode(xy_codec *codec, const float *received, uint16_t *labels, size_t uses)
{
    const size_t nr = codec->shape.nr, streams = codec->shape.streams, lanes = codec->lanes;
    for (size_t first = 0; first < uses; first += DECODE_BATCH) {
        const size_t count = xy_min(DECODE_BATCH, uses - first);
        xy_codec_multiply(codec, codec->combiner, streams, nr, received + first * 2 * nr * lanes,
                          codec->combined, count);
        if (codec->scheme->family->condition)
            codec->scheme->family->condition(codec->combined, codec, count);
        codec->kernels->quantise(codec->combined, codec->quantised, count * 2 * streams * lanes);
        codec->scheme->family->decide(codec, codec->quantised, labels + first * streams * lanes,
                                      count);
    }
}

void xy_codec_multiply(const xy_codec *codec, const float *matrix, size_t rows, size_t columns,
                       const float *in, float *out, size_t uses)
{
    codec->kernels->multiply(&(xy_product){rows, columns, codec->lanes, uses, matrix, in, out});
}

void xy_precode_with_v(const xy_codec *codec, const xy_svd *svd, float *precoder)
{
    const size_t entry = 2 * codec->lanes, streams = codec->shape.streams;
    for (size_t t = 0; t < codec->shape.nt; t++)
        memcpy(precoder + t * streams * entry, xy_svd_v(svd) + t * codec->shape.nr * entry,
               streams * entry * sizeof *precoder);
}

void xy_precode_with_pairs(const xy_codec *codec, const xy_svd *svd, const float *amplitudes,
                           float *precoder)
{
    const size_t streams = codec->shape.streams, lanes = codec->lanes;
    xy_precode_with_v(codec, svd, precoder);
    for (size_t row = 0; row < 2 * codec->shape.nt * streams; row++) {
        const float *scale =
            amplitudes + xy_pair_of_stream(&codec->shape, row / 2 % streams) * lanes;
        for (size_t lane = 0; lane < lanes; lane++)
            precoder[row * lanes + lane] *= scale[lane];
    }
}

void xy_snr_on_lane(const xy_codec *codec, const xy_svd *svd, size_t lane, double *snr)
{
    for (size_t stream = 0; stream < codec->shape.streams; stream++) {
        const double value = xy_svd_values(svd)[stream * codec->lanes + lane];
        snr[stream] = xy_clamp(value * value / codec->noise, 1e-20, 1e20);
    }
}
