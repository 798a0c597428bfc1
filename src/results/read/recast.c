#include "results/read/recast.h"

#include <stdlib.h>

#include "lib/base/algebra/matrix.h"
#include "lib/precode/codec.h"

struct xy_recaster {
    const xy_pool *pool;
    const xy_pooled_scheme *scheme;
    size_t lanes;
    bool needs_h;
    xy_svd *svd;
    xy_codec *codec;
    xy_rng rng;
    float channel[2 * XY_MAX_ANTENNAS * XY_MAX_ANTENNAS * XY_MOST_TONES];
    xy_response stored;
};

xy_recaster *xy_recaster_create(const xy_pool *pool, const xy_pooled_scheme *scheme,
                                xy_error *error)
{
    xy_recaster *own = xy_new(sizeof *own, error);
    if (!own)
        return NULL;
    own->pool = pool;
    own->scheme = scheme;
    own->lanes = xy_round_up(xy_tones_in_use(pool->link), XY_LANE_GROUP);
    own->needs_h = xy_scheme_needs_whole_channel(scheme->name);
    own->codec = xy_codec_create(scheme->name, &scheme->shape, own->lanes, error);
    own->svd = own->codec
                   ? xy_svd_create(pool->shape.nr, pool->shape.nt, own->lanes, XY_SVD_JACOBI, error)
                   : NULL;
    if (own->svd)
        return own;
    xy_recaster_destroy(own);
    return NULL;
}

void xy_recaster_destroy(xy_recaster *recaster)
{
    if (!recaster)
        return;
    xy_svd_destroy(recaster->svd);
    xy_codec_destroy(recaster->codec);
    free(recaster);
}

static bool take_stored(xy_recaster *own, const xy_block_record *record,
                        const xy_parsed_block *block, xy_error *error)
{
    const xy_pool *pool = own->pool;
    const size_t entries = pool->shape.nr * pool->shape.nt;
    if (!record->channel)
        return xy_refuse(error,
                         "--also %s: that scheme's errors depend on the whole of H, and this run "
                         "kept only the singular values. Measure with record.channel = true.",
                         own->scheme->name);
    if (!xy_read_response(pool, record, record->channel, record->channel_size, &own->stored, error))
        return false;
    for (size_t lane = 0; lane < block->header.tones; lane++) {
        const int number = xy_number_of_data_tone(pool, lane);
        const size_t tone = (size_t)(number - (number > 0)) + own->stored.header.tones / 2;
        for (size_t entry = 0; entry < entries; entry++)
            xy_lane_set(own->channel, own->lanes, entry, lane,
                        own->stored.h[tone * entries + entry]);
    }
    return true;
}

/* U is the identity, and so is V unless it is drawn. */
static void make_from_values(xy_recaster *own, const xy_parsed_block *block, bool draws_v)
{
    const size_t nt = own->pool->shape.nt, rank = block->header.rank;
    for (size_t lane = 0; lane < block->header.tones; lane++) {
        xy_matrix v;
        if (draws_v)
            xy_matrix_draw_basis(&own->rng, nt, rank, &v);
        for (size_t row = 0; row < own->pool->shape.nr; row++)
            for (size_t column = 0; column < nt; column++)
                xy_lane_set(own->channel, own->lanes, row * nt + column, lane,
                            row >= rank ? 0
                                        : sqrtf(block->tones[lane].used_snr[row]) *
                                              (draws_v ? (xy_cf)v.at[row][column] : row == column));
    }
}

static void describe_tone(const xy_recaster *own, size_t lane, xy_tone_record *tone)
{
    const xy_shape *shape = &own->scheme->shape;
    double gains[XY_MOST_GAINS];
    xy_codec_stored_gains(own->codec, own->svd, lane, gains);
    memcpy(tone->gains, tone->used_snr, sizeof tone->used_snr);
    for (size_t k = 0; k < xy_codec_stored_gain_count(own->codec); k++)
        tone->gains[k] = (float)gains[k];
    memset(tone->pairs, 0, sizeof tone->pairs);
    for (size_t stream = 0; stream < shape->streams; stream++)
        tone->pairs[xy_pair_of_stream(shape, stream)].bits_per_use +=
            xy_codec_label_bits(own->codec)[stream * own->lanes + lane];
}

bool xy_recast(xy_recaster *recaster, const xy_block_record *record, xy_parsed_block *block,
               xy_error *error)
{
    const xy_pool *pool = recaster->pool;
    const size_t tones = xy_min(block->header.tones, recaster->lanes);
    /* As a sweep does for a scheme with no precoder. */
    const bool draws_v =
        record->target.cond > 0 && xy_codec_has(recaster->codec, XY_OPEN_LOOP) &&
        xy_stretch_of(pool->runs[block->run], record->connection)->config.sweep.random_v;
    block->header.tones = tones;
    if (!recaster->needs_h || draws_v)
        make_from_values(recaster, block, draws_v);
    else if (!take_stored(recaster, record, block, error))
        return false;
    xy_svd_execute(recaster->svd, recaster->channel);
    float *values = xy_svd_edit_values(recaster->svd);
    for (size_t k = 0; k < block->header.rank; k++)
        for (size_t lane = 0; lane < tones; lane++)
            values[k * recaster->lanes + lane] = sqrtf(block->tones[lane].used_snr[k]);
    xy_codec_choose(recaster->codec, recaster->svd, 1);
    for (size_t lane = 0; lane < tones; lane++)
        describe_tone(recaster, lane, &block->tones[lane]);
    block->scheme = (size_t)(recaster->scheme - pool->schemes);
    block->header.pairs = xy_pairs_of(&recaster->scheme->shape);
    block->header.own_gains = xy_codec_stored_gain_count(recaster->codec);
    block->record.coded = (xy_coded_record){0};
    return true;
}
