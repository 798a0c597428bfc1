/* The family of a user's own codebooks, which are lists of points. Pairs and labels are as in the
 * paired family. The plan names a codebook, and the pair's condition number picks it. */
#include "lib/precode/families/slicing.h"

typedef struct listed {
    xy_listed_slicer slicers[XY_MAX_PAIRS];
    float scales[XY_MAX_POINTS]; /* for each codebook: from its points to the decoder's counts */
} listed;

static size_t entry_for(const xy_scheme *scheme, double beta)
{
    size_t entry = 0;
    while (entry + 1 < *scheme->pairs.entries && !(beta <= scheme->pairs.listed[entry].up_to_beta))
        entry++;
    return entry;
}

static const xy_codebook *codebook_at(const xy_codec *codec, size_t pair, size_t lane)
{
    return &codec->scheme->pairs.listed[codec->plan[pair * codec->lanes + lane]].codebook;
}

/* Takes a unit-power codebook to a pair's share of the real half of the power. */
static float amplitude(const xy_codec *codec)
{
    return sqrtf(1 / (float)codec->shape.streams);
}

static bool check(const xy_scheme *scheme, const xy_shape *shape, xy_error *error)
{
    const size_t bits = scheme->pairs.listed->codebook.bits;
    return xy_check_pairs(scheme, shape, error) &&
           (shape->bits == bits * shape->streams ||
            xy_refuse(error,
                      "%s has %d points, which carry %zu bits on %zu streams. Set bits to %zu.",
                      scheme->name, 1 << bits, bits * shape->streams, shape->streams,
                      bits * shape->streams));
}

static void create(xy_codec *codec)
{
    listed *state = codec->state = xy_arena_take(&codec->arena, 1, sizeof *state);
    const size_t points = (size_t)1 << xy_bits_per_stream(&codec->shape);
    if (!state)
        return;
    codec->plan_entries = *codec->scheme->pairs.entries;
    for (size_t pair = 0; pair < codec->shape.streams / 2; pair++)
        state->slicers[pair] = (xy_listed_slicer){
            points, xy_arena_take(&codec->arena, points * codec->lanes, sizeof(int16_t)),
            xy_arena_take(&codec->arena, points * codec->lanes, sizeof(int16_t))};
    for (size_t entry = 0; entry < codec->plan_entries; entry++) {
        const xy_point *point = codec->scheme->pairs.listed[entry].codebook.points;
        double widest = 0;
        for (size_t label = 0; label < points; label++)
            widest = fmax(widest, fmax(fabs(point[label].strong), fabs(point[label].weak)));
        state->scales[entry] = (float)(XY_SHIFT_LIMIT / widest);
    }
}

static void choose(xy_codec *codec, const xy_svd *svd)
{
    const float *values = xy_svd_values(svd);
    for (size_t at = 0; at < codec->shape.streams / 2 * codec->lanes; at++)
        codec->plan[at] = (uint16_t)entry_for(
            codec->scheme,
            values[at] /
                values[xy_weak_of(codec, at / codec->lanes) * codec->lanes + at % codec->lanes]);
}

static void adopt(xy_codec *codec)
{
    const double pair_power = 2 / (double)codec->shape.streams;
    for (size_t pair = 0; pair < codec->shape.streams / 2; pair++)
        for (size_t lane = 0; lane < codec->lanes; lane++) {
            const xy_codebook *codebook = codebook_at(codec, pair, lane);
            const size_t strong = pair * codec->lanes + lane,
                         weak = xy_weak_of(codec, pair) * codec->lanes + lane;
            codec->label_bits[strong] = codec->label_bits[weak] = (uint8_t)codebook->bits;
            codec->power[strong] = (float)(pair_power * (1 - codebook->share));
            codec->power[weak] = (float)(pair_power * codebook->share);
        }
}

static void encode(const xy_codec *codec, const uint16_t *labels, float *symbols, size_t uses)
{
    const size_t streams = codec->shape.streams, lanes = codec->lanes;
    const float scale = amplitude(codec);
    for (size_t first = 0; first < uses * streams; first += streams)
        for (size_t stream = 0; stream < streams; stream++) {
            const size_t pair = xy_pair_of_stream(&codec->shape, stream), part = stream != pair;
            float *strong = symbols + (2 * (first + pair) + part) * lanes,
                  *weak = symbols + (2 * (first + xy_weak_of(codec, pair)) + part) * lanes;
            for (size_t lane = 0; lane < lanes; lane++) {
                const xy_point point = codebook_at(codec, pair, lane)
                                           ->points[labels[(first + stream) * lanes + lane] &
                                                    codec->label_masks[lane]];
                strong[lane] = scale * (float)point.strong;
                weak[lane] = scale * (float)point.weak;
            }
        }
}

/* The weak axis is shrunk by the ratio of the gains, so that both axes have the same noise. */
static void tune(xy_codec *codec)
{
    const listed *state = codec->state;
    const size_t lanes = codec->lanes;
    for (size_t pair = 0; pair < codec->shape.streams / 2; pair++)
        for (size_t lane = 0; lane < lanes; lane++) {
            const xy_listed_slicer *slicer = &state->slicers[pair];
            const xy_point *points = codebook_at(codec, pair, lane)->points;
            const float along = state->scales[codec->plan[pair * lanes + lane]],
                        up = along * xy_gain_ratio(codec, pair, lane);
            xy_fold(codec, pair, lane,
                    (const xy_cf[2][2]){{along / amplitude(codec), 0}, {0, up / amplitude(codec)}});
            for (size_t label = 0; label < slicer->points; label++) {
                slicer->strong[label * lanes + lane] =
                    xy_fixed(along * (float)points[label].strong, XY_SAMPLE_LIMIT);
                slicer->weak[label * lanes + lane] =
                    xy_fixed(up * (float)points[label].weak, XY_SAMPLE_LIMIT);
            }
        }
}

static void decide(const xy_codec *codec, const int16_t *samples, uint16_t *labels, size_t uses)
{
    const listed *state = codec->state;
    for (size_t stream = 0; stream < codec->shape.streams; stream++) {
        const xy_decisions work = xy_pair_decisions(codec, samples, stream, labels, uses);
        codec->kernels->listed_decide(&state->slicers[xy_pair_of_stream(&codec->shape, stream)],
                                      &work);
    }
}

static void theory(xy_theory *cache, const double *snr, xy_pair_errors *pairs)
{
    const size_t streams = xy_theory_shape(cache)->streams;
    const double scale = 2 / (double)streams;
    for (size_t pair = 0; pair < streams / 2; pair++) {
        const double strong = snr[pair], weak = snr[streams - 1 - pair];
        pairs[pair] =
            xy_theory_of_pair(cache, entry_for(xy_theory_scheme(cache), sqrt(strong / weak)),
                              scale * strong, scale * weak);
    }
}

static size_t jumps(const xy_theory *cache, double *betas, size_t room)
{
    const xy_pair_codebooks *own = &xy_theory_scheme(cache)->pairs;
    const size_t count = xy_min(*own->entries - 1, room);
    for (size_t i = 0; i < count; i++)
        betas[i] = own->listed[i].up_to_beta;
    return count;
}

const xy_family xy_listed_family = {
    .traits = XY_KEEPS_SUBCHANNELS,
    .check = check,
    .create = create,
    .choose = choose,
    .adopt = adopt,
    .precoder = xy_precode_with_v,
    .encode = encode,
    .equalise = xy_mmse_equaliser,
    .tune = tune,
    .decide = decide,
    .theory = theory,
    .jumps = jumps,
};
