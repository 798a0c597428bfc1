/* The public face of a scheme: buffers, the plan, and the path from antennas to decoders. */
#include <stdlib.h>
#include <string.h>

#include "lib/base/maths.h"
#include "lib/base/wide.h"
#include "lib/precode/scheme.h"

static size_t plan_size(const xy_codec *codec)
{
    return xy_pairs_of(&codec->shape) * codec->lanes;
}

XY_WIDE static void adopt(xy_codec *codec)
{
    codec->scheme->family->adopt(codec);
    const uint8_t *restrict bits = codec->label_bits;
    uint16_t *restrict masks = codec->label_masks;
    for (size_t i = 0, count = codec->shape.streams * codec->lanes; i < count; i++)
        masks[i] = (uint16_t)((1U << bits[i]) - 1);
}

static void tune_slicers(xy_codec *codec)
{
    if (codec->scheme->family->tune)
        codec->scheme->family->tune(codec);
}

static bool take_buffers(xy_codec *codec, xy_error *error)
{
    const size_t streams = codec->shape.streams, lanes = codec->lanes;
    xy_arena *arena = &codec->arena;
    codec->plan = xy_arena_take(arena, lanes, sizeof(uint16_t) * xy_pairs_of(&codec->shape));
    if (!xy_arena_check(arena, error))
        return false;
    codec->label_bits = xy_arena_take(arena, streams * lanes, sizeof(uint8_t));
    codec->label_masks = xy_arena_take(arena, streams * lanes, sizeof(uint16_t));
    codec->power = xy_arena_take(arena, streams * lanes, sizeof(float));
    codec->combiner = xy_arena_take(arena, 2 * streams * codec->shape.nr * lanes, sizeof(float));
    codec->gain = xy_arena_take(arena, streams * lanes, sizeof(float));
    codec->combined = xy_arena_take(arena, 2 * streams * lanes * XY_DECODE_BATCH, sizeof(float));
    codec->quantised = xy_arena_take(arena, 2 * streams * lanes * XY_DECODE_BATCH, sizeof(int16_t));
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
    codec->needs_gains = true;
    codec->search_steps = SIZE_MAX;
    codec->scheme = xy_scheme_find(scheme, shape, &codec->own, error);
    codec->kernels = xy_kernels_select(error);
    if (!codec->scheme || !codec->kernels || !take_buffers(codec, error)) {
        xy_codec_destroy(codec);
        return NULL;
    }
    adopt(codec);
    /* Valid slicers from the start, so that no order of calls is undefined. */
    tune_slicers(codec);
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
    if (codec->scheme->family->choose)
        codec->scheme->family->choose(codec, svd);
    if (codec->plan_entries > 1)
        adopt(codec);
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
    adopt(codec);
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

bool xy_codec_has(const xy_codec *codec, xy_trait trait)
{
    return xy_has_trait(codec->scheme, trait);
}

size_t xy_codec_span(const xy_codec *codec)
{
    return xy_span_of(codec->scheme);
}

void xy_codec_set_estimate_error(xy_codec *codec, float variance)
{
    codec->estimate_error = variance;
}

size_t xy_codec_count_errors(const xy_codec *codec, const uint16_t *sent, const uint16_t *decided,
                             size_t uses, uint16_t *errors)
{
    return codec->kernels->count_errors(&(xy_label_errors){
        uses, codec->shape.streams, codec->lanes, sent, decided, codec->label_masks, errors});
}

void xy_codec_precoder(const xy_codec *codec, const xy_svd *svd, float *precoder)
{
    codec->scheme->family->precoder(codec, svd, precoder);
}

void xy_codec_encode(const xy_codec *codec, const uint16_t *labels, float *symbols, size_t uses)
{
    codec->scheme->family->encode(codec, labels, symbols, uses);
}

void xy_codec_encode_as_heard(const xy_codec *codec, const uint16_t *labels, const float *received,
                              float *symbols, size_t uses)
{
    const xy_family *family = codec->scheme->family;
    if (received && family->encode_as_heard)
        family->encode_as_heard(codec, labels, received, symbols, uses);
    else
        family->encode(codec, labels, symbols, uses);
}

void xy_codec_effective(const xy_codec *codec, const float *channel, const float *precoder,
                        float *effective)
{
    /* A row of the product is the precoder's transpose times a row of the channel. */
    const size_t nt = codec->shape.nt, streams = codec->shape.streams, entry = 2 * codec->lanes;
    for (size_t t = 0; t < nt; t++)
        for (size_t stream = 0; stream < streams; stream++)
            memcpy(codec->combined + (stream * nt + t) * entry,
                   precoder + (t * streams + stream) * entry, entry * sizeof *precoder);
    xy_codec_multiply(codec, codec->combined, streams, nt, channel, effective, codec->shape.nr);
}

void xy_codec_tune(xy_codec *codec, const float *effective, float noise)
{
    codec->scheme->family->equalise(codec, effective, noise);
    tune_slicers(codec);
}

void xy_codec_combine(xy_codec *codec, const float *received, size_t uses)
{
    xy_codec_multiply(codec, codec->combiner, codec->shape.streams, codec->shape.nr, received,
                      codec->combined, uses);
    if (codec->scheme->family->condition)
        codec->scheme->family->condition(codec->combined, codec, uses);
}

void xy_codec_set_word_bits(xy_codec *codec, size_t bits)
{
    _Static_assert(XY_SAMPLE_LIMIT + 1 == 1 << (XY_WHOLE_WORD_BITS - 1), "the limit sets the word");
    codec->dropped_bits = bits ? XY_WHOLE_WORD_BITS - xy_min(bits, XY_WHOLE_WORD_BITS) : 0;
}

size_t xy_codec_limit_search(xy_codec *codec, size_t steps)
{
    const size_t left = codec->search_steps;
    codec->search_steps = steps;
    return left;
}

static void drop_bits(int16_t *samples, size_t count, size_t bits)
{
    const int step = 1 << bits;
    for (size_t i = 0; bits && i < count; i++)
        samples[i] = (int16_t)((samples[i] & -step) + step / 2);
}

void xy_codec_decode(xy_codec *codec, const float *received, uint16_t *labels, size_t uses)
{
    const size_t nr = codec->shape.nr, streams = codec->shape.streams, lanes = codec->lanes;
    if (codec->scheme->family->decode) {
        codec->scheme->family->decode(codec, received, labels, uses);
        return;
    }
    for (size_t first = 0; first < uses; first += XY_DECODE_BATCH) {
        const size_t count = xy_min(XY_DECODE_BATCH, uses - first);
        xy_codec_combine(codec, received + first * 2 * nr * lanes, count);
        codec->kernels->quantise(codec->combined, codec->quantised, count * 2 * streams * lanes);
        drop_bits(codec->quantised, count * 2 * streams * lanes, codec->dropped_bits);
        codec->scheme->family->decide(codec, codec->quantised, labels + first * streams * lanes,
                                      count);
    }
}

void xy_codec_multiply(const xy_codec *codec, const float *matrix, size_t rows, size_t columns,
                       const float *in, float *out, size_t uses)
{
    const xy_kernels *kernels = columns > XY_MAX_ANTENNAS ? xy_kernels_at(0) : codec->kernels;
    kernels->multiply(&(xy_product){rows, columns, codec->lanes, uses, matrix, in, out});
}

void xy_mmse_equaliser(xy_codec *codec, const float *effective, float noise)
{
    codec->kernels->equalise(&(xy_equaliser_batch){
        codec->shape.nr, codec->shape.streams, codec->lanes, effective, codec->power, noise,
        codec->combiner, codec->needs_gains ? codec->gain : NULL});
}
