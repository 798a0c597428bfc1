/* One small codec goes over the arrays a tile at a time. A tile's lanes are successive channels,
 * or, where a channel has many uses, successive runs of that one channel's uses. */
#include <stdlib.h>

#include "lib/arrays/tiles.h"
#include "lib/precode/scheme.h"
#include "xylink/arrays.h"

enum {
    GROUP = XY_LANE_GROUP,
    MOST_USES = 256,  /* on a lane */
    RUN_FLOATS = 128, /* a tile of such runs stays in the fastest cache */
    MATRIX_FLOATS = 2 * XY_MAX_ANTENNAS * XY_MAX_ANTENNAS * GROUP,
    TILE_FLOATS = 2 * MOST_USES * XY_MAX_ANTENNAS * GROUP,
};

/* The decoders square the channel in single precision. */
#define LARGEST_ENTRY 1e17F

struct xy_array_codec {
    char *scheme;
    xy_shape shape;
    size_t count;
    float noise;
    xy_codec *codec;
    xy_svd *svd;
    xy_demapper *demapper;       /* NULL until it is needed */
    float *channels, *effective; /* as rows */
    uint16_t *plans;
    xy_arena arena;
    void *in, *out, *scratch;
};

/* The channels from `first`, or that one on every lane. */
typedef struct tile_place {
    size_t first;
    bool is_one;
} tile_place;

static xy_tile tile_of(const xy_array_codec *own, size_t width, size_t item_bytes, size_t rows)
{
    return (xy_tile){width, item_bytes, width * rows, own->scratch};
}

/* From an array with a row for each channel. */
static void fetch(const xy_array_codec *own, tile_place at, const void *rows, size_t width,
                  size_t item_bytes, void *lanes)
{
    const char *row = (const char *)rows + at.first * width * item_bytes;
    for (size_t lane = 0; at.is_one && lane < GROUP; lane++)
        memcpy((char *)lanes + lane * width * item_bytes, row, width * item_bytes);
    xy_rows_to_lanes(tile_of(own, width, item_bytes, at.is_one ? GROUP : own->count - at.first),
                     at.is_one ? lanes : row, lanes);
}

static void put(const xy_array_codec *own, size_t first, const void *lanes, size_t width,
                size_t item_bytes, void *rows)
{
    xy_lanes_to_rows(tile_of(own, width, item_bytes, own->count - first), lanes,
                     (char *)rows + first * width * item_bytes);
}

static bool choose(xy_array_codec *own, tile_place at, float *channel)
{
    fetch(own, at, own->channels, 2 * own->shape.nr * own->shape.nt, sizeof(float), channel);
    const bool finite = xy_svd_execute(own->svd, channel);
    xy_codec_choose(own->codec, own->svd, own->noise);
    return finite;
}

static bool choose_all(xy_array_codec *own, const xy_array_choices *choices, xy_error *error)
{
    const xy_shape *shape = &own->shape;
    float channel[MATRIX_FLOATS], precoder[MATRIX_FLOATS], effective[MATRIX_FLOATS];
    for (size_t first = 0; first < own->count; first += GROUP) {
        if (!choose(own, (tile_place){first, false}, channel))
            return xy_refuse(error, "the channel has values that are not finite.");
        if (xy_reaches(channel, 2 * shape->nr * shape->nt * GROUP, LARGEST_ENTRY))
            return xy_refuse(error,
                             "the channel has values of %g or more. Scale it down, and raise the "
                             "SNR by as much.",
                             LARGEST_ENTRY);
        xy_codec_precoder(own->codec, own->svd, precoder);
        xy_codec_effective(own->codec, channel, precoder, effective);
        put(own, first, precoder, 2 * shape->nt * shape->streams, sizeof(float), choices->precoder);
        put(own, first, effective, 2 * shape->nr * shape->streams, sizeof(float), own->effective);
        put(own, first, xy_codec_label_bits(own->codec), shape->streams, 1, choices->label_bits);
        put(own, first, xy_codec_plan(own->codec), xy_pairs_of(shape), sizeof(uint16_t),
            own->plans);
    }
    memcpy(choices->plan, own->plans, own->count * xy_pairs_of(shape) * sizeof(uint16_t));
    return true;
}

xy_array_codec *xy_array_codec_create(const char *scheme, const xy_shape *shape, const float *h,
                                      size_t count, float noise, const xy_array_choices *choices,
                                      xy_error *error)
{
    xy_array_codec *own = xy_new(sizeof *own, error);
    if (!own)
        return NULL;
    *own = (xy_array_codec){
        .shape = *shape, count, noise, xy_codec_create(scheme, shape, GROUP, error)};
    own->svd = own->codec ? xy_svd_create(shape->nr, shape->nt, GROUP, XY_SVD_JACOBI, error) : NULL;
    if (own->svd) {
        const size_t tile = TILE_FLOATS / XY_MAX_ANTENNAS * xy_max(shape->nr, shape->nt);
        own->scheme = xy_arena_take(&own->arena, strlen(scheme) + 1, 1);
        own->channels = xy_arena_take(&own->arena, count, shape->nr * shape->nt * sizeof(xy_cf));
        own->effective =
            xy_arena_take(&own->arena, count, shape->nr * shape->streams * sizeof(xy_cf));
        own->plans = xy_arena_take(&own->arena, count, xy_pairs_of(shape) * sizeof(uint16_t));
        own->in = xy_arena_take(&own->arena, tile, sizeof(float));
        own->out = xy_arena_take(&own->arena, tile, sizeof(float));
        own->scratch = xy_arena_take(&own->arena, 2 * tile, sizeof(float));
    }
    if (own->svd && xy_arena_check(&own->arena, error)) {
        memcpy(own->scheme, scheme, strlen(scheme) + 1);
        memcpy(own->channels, h, count * shape->nr * shape->nt * sizeof(xy_cf));
        if (choose_all(own, choices, error))
            return own;
    }
    xy_array_codec_destroy(own);
    return NULL;
}

void xy_array_codec_destroy(xy_array_codec *codec)
{
    if (!codec)
        return;
    xy_demapper_destroy(codec->demapper);
    xy_svd_destroy(codec->svd);
    xy_codec_destroy(codec->codec);
    xy_arena_free(&codec->arena);
    free(codec);
}

/* One pass over the uses. An array has `width` items of `bytes` for each use. */
typedef struct pass {
    enum { ENCODE, DECODE, DEMAP } job;
    const float *effective;
    const void *in;
    void *out;
    size_t in_width, in_bytes, out_width, out_bytes;
} pass;

XY_WIDE static bool are_finite(const float *values, size_t count)
{
    return !xy_reaches(values, count, INFINITY);
}

static bool prepare(xy_array_codec *own, const pass *work, tile_place at, xy_error *error)
{
    const size_t width = 2 * own->shape.nr * own->shape.streams;
    _Alignas(64) float matrix[MATRIX_FLOATS];
    uint16_t plan[XY_MAX_PAIRS * GROUP] = {0};
    if (work->job == ENCODE && xy_codec_has(own->codec, XY_SENDS_MODULO)) {
        choose(own, at, matrix);
    } else if (xy_codec_plan_bits(own->codec)) {
        fetch(own, at, own->plans, xy_pairs_of(&own->shape), sizeof *plan, plan);
        xy_codec_set_plan(own->codec, plan);
        if (work->job == DEMAP)
            xy_demapper_set_plan(own->demapper, plan);
    }
    if (work->job == ENCODE)
        return true;
    fetch(own, at, work->effective ? work->effective : own->effective, width, sizeof(float),
          matrix);
    if (work->job == DEMAP)
        xy_demapper_tune(own->demapper, matrix, own->noise);
    else
        xy_codec_tune(own->codec, matrix, own->noise);
    return are_finite(matrix, width * GROUP) ||
           xy_refuse(error, "effective has values that are not finite.");
}

XY_WIDE static void mask_labels(const xy_codec *codec, uint16_t *labels, size_t uses)
{
    const uint16_t *masks = codec->label_masks;
    for (size_t use = 0, count = codec->shape.streams * GROUP; use < uses; use++, labels += count)
        XY_ALL_LANES (i, count)
            labels[i] &= masks[i];
}

/* From use number `first` of all the channels', with `run` on each lane and `left` in all. */
static bool do_tile(xy_array_codec *own, const pass *work, size_t first, size_t run, size_t left,
                    xy_error *error)
{
    xy_rows_to_lanes(
        (xy_tile){run * work->in_width, work->in_bytes, left * work->in_width, own->scratch},
        (const char *)work->in + first * work->in_width * work->in_bytes, own->in);
    if (work->job == ENCODE) {
        xy_codec_encode(own->codec, own->in, own->out, run);
    } else if (!are_finite(own->in, run * work->in_width * GROUP)) {
        return xy_refuse(error, "received has values that are not finite.");
    } else if (work->job == DEMAP) {
        xy_demapper_execute(own->demapper, own->in, own->out, run);
    } else {
        xy_codec_decode(own->codec, own->in, own->out, run);
        mask_labels(own->codec, own->out, run);
    }
    xy_lanes_to_rows(
        (xy_tile){run * work->out_width, work->out_bytes, left * work->out_width, own->scratch},
        own->out, (char *)work->out + first * work->out_width * work->out_bytes);
    return true;
}

static bool do_pass(xy_array_codec *own, const pass *work, size_t uses, xy_error *error)
{
    const size_t span = xy_codec_span(own->codec),
                 run = xy_round_up(RUN_FLOATS / 2 / own->shape.streams, span);
    if (uses % span)
        return xy_refuse(error, "this scheme takes its uses %zu at a time, and got %zu.", span,
                         uses);
    /* Channels that all encode alike pass for one. */
    const bool alike = work->job == ENCODE && !xy_codec_plan_bits(own->codec) &&
                       !xy_codec_has(own->codec, XY_SENDS_MODULO);
    const size_t count = alike ? xy_min(own->count, 1) : own->count;
    uses *= alike ? own->count : 1;
    const bool is_one = uses > MOST_USES || (count == 1 && uses > run);
    bool ok = true;
    for (size_t first = 0; ok && uses && first < count; first += is_one ? 1 : GROUP) {
        ok = prepare(own, work, (tile_place){first, is_one || count == 1}, error);
        if (ok && !is_one)
            ok = do_tile(own, work, first * uses, uses, (count - first) * uses, error);
        for (size_t use = 0; ok && is_one && use < uses; use += run * GROUP)
            ok = do_tile(own, work, first * uses + use, run, uses - use, error);
    }
    return ok;
}

bool xy_array_encode(xy_array_codec *codec, const uint16_t *labels, size_t uses, float *symbols,
                     xy_error *error)
{
    const size_t streams = codec->shape.streams;
    return do_pass(codec,
                   &(pass){ENCODE, NULL, labels, symbols, streams, sizeof *labels, 2 * streams,
                           sizeof *symbols},
                   uses, error);
}

bool xy_array_decode(xy_array_codec *codec, const float *received, const float *effective,
                     size_t uses, uint16_t *labels, xy_error *error)
{
    return do_pass(codec,
                   &(pass){DECODE, effective, received, labels, 2 * codec->shape.nr,
                           sizeof *received, codec->shape.streams, sizeof *labels},
                   uses, error);
}

bool xy_array_demap(xy_array_codec *codec, const float *received, const float *effective,
                    size_t uses, int8_t *llrs, xy_error *error)
{
    if (!codec->demapper)
        codec->demapper = xy_demapper_create(codec->scheme, &codec->shape, GROUP, error);
    return codec->demapper &&
           do_pass(codec,
                   &(pass){DEMAP, effective, received, llrs, 2 * codec->shape.nr, sizeof *received,
                           codec->shape.streams * XY_LABEL_BITS, sizeof *llrs},
                   uses, error);
}
