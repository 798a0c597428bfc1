/* svd-bicm: the SVD with square QAM, loaded as a coded system would load it. The plan has the bits,
 * and the powers follow from those and the channel, so RX can work them out too. */
#include "lib/base/text.h"
#include "lib/precode/codebooks/pam.h"
#include "lib/precode/families/families.h"
#include "lib/precode/schemes/bicm_loading.h"
#include "xylink/soft.h"

enum { GROUP = XY_LANE_GROUP };

/* Unless the geometry has tones, each lane is loaded alone, with the shape's bits. */
typedef struct adaptation {
    xy_block_geometry geometry;
    float margin;
    xy_code rate;
    bool *carries_data;         /* [lane] */
    xy_subchannel *subchannels; /* [tone][stream] */
} adaptation;

static void create(xy_codec *codec)
{
    xy_qam_create(codec);
    adaptation *state = codec->scheme_state = xy_arena_take(&codec->arena, 1, sizeof *state);
    if (!state)
        return;
    state->carries_data = xy_arena_take(&codec->arena, codec->lanes, sizeof(bool));
    state->subchannels =
        xy_arena_take(&codec->arena, codec->lanes * codec->shape.streams, sizeof(xy_subchannel));
}

void xy_codec_adapt_rate(xy_codec *codec, const xy_block_geometry *geometry, double margin_db)
{
    adaptation *state = codec->scheme_state;
    state->geometry = *geometry;
    state->margin = (float)xy_from_db(margin_db);
    for (size_t tone = 0; tone < geometry->tones; tone++)
        state->carries_data[geometry->lanes[tone]] = true;
}

xy_code xy_codec_rate(const xy_codec *codec, xy_code code)
{
    return code == XY_CODE_AUTO ? ((const adaptation *)codec->scheme_state)->rate : code;
}

bool xy_scheme_check_code(const char *scheme, const xy_shape *shape, xy_code code, xy_error *error)
{
    if (code == XY_CODE_AUTO && !xy_spells(scheme, strcspn(scheme, ":"), XY_RATE_ADAPTIVE_SCHEME))
        return xy_refuse(error,
                         "%s has fixed bits, and auto is for " XY_RATE_ADAPTIVE_SCHEME
                         " alone. Name a code rate, such as ldpc-3/4.",
                         scheme);
    return code == XY_CODE_NONE || xy_demapper_check(scheme, shape, error);
}

/* With the adopted plan's bits. Returns how many there are. */
static size_t list_subchannels(const xy_codec *codec, const xy_svd *svd)
{
    const adaptation *state = codec->scheme_state;
    size_t count = 0;
    for (size_t tone = 0; tone < state->geometry.tones; tone++) {
        const size_t lane = state->geometry.lanes[tone];
        double snr[XY_MAX_ANTENNAS];
        xy_snr_on_lane(codec, svd, lane, snr);
        for (size_t k = 0; k < codec->shape.streams; k++)
            state->subchannels[count++] =
                (xy_subchannel){(float)snr[k], .bits = codec->label_bits[k * codec->lanes + lane]};
    }
    return count;
}

static void load_block(xy_codec *codec, const xy_svd *svd)
{
    adaptation *state = codec->scheme_state;
    const xy_block_geometry *geometry = &state->geometry;
    const size_t streams = codec->shape.streams;
    state->rate =
        xy_load_block(state->subchannels, list_subchannels(codec, svd), geometry, state->margin);
    for (size_t tone = 0; tone < geometry->tones; tone++) {
        const xy_subchannel *own = state->subchannels + tone * streams;
        for (size_t pair = 0; pair < xy_pairs_of(&codec->shape); pair++)
            codec->plan[pair * codec->lanes + geometry->lanes[tone]] =
                xy_qam_plan_entry(own[pair].bits, own[xy_weak_of(codec, pair)].bits);
    }
}

/* Of as many groups of lanes, from `first`, as can be loaded at once. Returns how many. */
static size_t find_snrs(const xy_codec *codec, const xy_svd *svd, size_t first, size_t end,
                        xy_loading *loadings)
{
    const size_t count = xy_min((end - first) / GROUP, XY_MOST_LOADINGS);
    for (size_t n = 0; n < count; n++)
        xy_snr_on_group(codec, svd, first + n * GROUP, &loadings[n]);
    return count;
}

static void load_each_lane(xy_codec *codec, const xy_svd *svd)
{
    for (size_t first = 0; first < codec->lanes;) {
        xy_loading loadings[XY_MOST_LOADINGS];
        const size_t count = find_snrs(codec, svd, first, codec->lanes, loadings);
        xy_load_bits(&codec->shape, loadings, count);
        for (size_t n = 0; n < count; n++, first += GROUP)
            xy_qam_plan_group(codec, first, &loadings[n]);
    }
}

static void choose(xy_codec *codec, const xy_svd *svd)
{
    const adaptation *state = codec->scheme_state;
    (state->geometry.tones ? load_block : load_each_lane)(codec, svd);
}

static float level_of(const xy_codec *codec, const xy_svd *svd)
{
    const adaptation *state = codec->scheme_state;
    return xy_water_level(state->subchannels, list_subchannels(codec, svd),
                          (float)state->geometry.tones);
}

/* As find_snrs, with the plan's bits and their powers. A lane that carries no data keeps an even
 * power, for its pilot tone. */
static size_t find_loadings(const xy_codec *codec, const xy_svd *svd, size_t first, size_t end,
                            xy_loading *loadings)
{
    const adaptation *state = codec->scheme_state;
    const size_t streams = codec->shape.streams,
                 count = find_snrs(codec, svd, first, end, loadings);
    const float level = level_of(codec, svd);
    for (xy_loading *own = loadings; own < loadings + count; own++, first += GROUP)
        for (size_t k = 0; k < streams; k++)
            for (size_t i = 0; i < GROUP; i++) {
                own->bits[k][i] = codec->label_bits[k * codec->lanes + first + i];
                own->power[k][i] = !state->carries_data[first + i] ? 1 / (double)streams
                                   : own->bits[k][i]
                                       ? xy_clamp(level - 1 / own->snr[k][i], 0, INFINITY)
                                       : 0;
            }
    float unused[XY_MOST_LOADINGS][GROUP];
    if (!state->geometry.tones)
        xy_load_powers(streams, loadings, count, unused);
    return count;
}

static void write_precoder(const xy_codec *codec, const xy_svd *svd, float *precoder)
{
    for (size_t first = 0; first < codec->lanes;) {
        xy_loading loadings[XY_MOST_LOADINGS];
        const size_t count = find_loadings(codec, svd, first, codec->lanes, loadings);
        for (size_t n = 0; n < count; n++, first += GROUP)
            xy_precode_with_powers(codec, svd, first, &loadings[n], precoder);
    }
}

static size_t gain_count(const xy_shape *shape)
{
    return 2 * shape->streams;
}

/* Each stream's SNR under the adopted plan, and then its bits. */
static void stream_gains(const xy_codec *codec, const xy_svd *svd, size_t lane, double *gains)
{
    const size_t i = lane % XY_LANE_GROUP;
    xy_loading loading;
    find_loadings(codec, svd, lane - i, lane - i + GROUP, &loading);
    for (size_t k = 0; k < codec->shape.streams; k++) {
        gains[k] = loading.snr[k][i] * loading.power[k][i];
        gains[codec->shape.streams + k] = loading.bits[k][i];
    }
}

static void theory(xy_theory *cache, const double *gains, xy_pair_errors *pairs)
{
    const xy_shape *shape = xy_theory_shape(cache);
    memset(pairs, 0, xy_pairs_of(shape) * sizeof *pairs);
    for (size_t k = 0; k < shape->streams; k++)
        xy_qam_add_errors((size_t)xy_clamp(gains[shape->streams + k], 0, XY_MAX_CODEBOOK_BITS),
                          gains[k], false, &pairs[xy_pair_of_stream(shape, k)]);
}

static const xy_family family = {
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

const xy_scheme xy_scheme_svd_bicm = {
    .name = XY_RATE_ADAPTIVE_SCHEME,
    .family = &family,
    .traits = XY_BASELINE | XY_KEEPS_SUBCHANNELS | XY_MOVES_BITS | XY_DECIDES_BY_AXIS,
    .stream_gains = stream_gains,
    .gain_count = gain_count,
};
