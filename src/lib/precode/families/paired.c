/* The family of the paper's X and Y schemes. Each pair of subchannels carries one real codebook on
 * its in-phase parts, and the same again on its quadrature parts. The in-phase label is filed under
 * the strong stream, and the quadrature label under the weak one. */
#include "lib/precode/families/families.h"
#include "lib/precode/families/mapping.h"
#include "lib/precode/families/slicing.h"

/* A precoder's codebooks, evenly spaced in log beta. The last serves every beta from settles_at. */
enum { PRECODER_CODEBOOKS = 256 };

typedef struct prepared {
    xy_codebook codebook;
    xy_map_entry map;
} prepared;

typedef struct paired {
    prepared *codebooks;
    float *amplitudes; /* of each pair in the precoder: [pair][lane] */
    double log_settles_at;
    xy_mapper mappers[XY_MAX_PAIRS];
    xy_x_slicer x[XY_MAX_PAIRS];
    xy_y_slicer y[XY_MAX_PAIRS];
} paired;

/* A fixed code has one codebook for each pair; any other's plan names one for each lane. */
static const prepared *codebook_at(const xy_codec *codec, size_t pair, size_t lane)
{
    const paired *state = codec->state;
    return &state->codebooks[codec->plan_entries > 1 ? codec->plan[pair * codec->lanes + lane]
                                                     : pair];
}

/* Takes a unit-power codebook to a pair's share of the real half of the power. */
static double amplitude(const xy_codec *codec)
{
    return sqrt(1 / (double)codec->shape.streams);
}

static bool check(const xy_scheme *scheme, const xy_shape *shape, xy_error *error)
{
    return xy_check_pairs(scheme, shape, error) &&
           (xy_has_trait(scheme, XY_MOVES_BITS)
                ? xy_check_moving_bits(scheme, shape, error)
                : xy_check_bits_per_stream(scheme, shape,
                                           scheme->pairs.kind == XY_CODEBOOK_X ? 2 : 1, error));
}

static xy_codebook design_entry(const xy_codec *codec, size_t index)
{
    const paired *state = codec->state;
    if (codec->scheme->pairs.entry)
        return codec->scheme->pairs.entry(&codec->shape, index);
    const double position = ((double)index + 0.5) / (PRECODER_CODEBOOKS - 1);
    return xy_scheme_design(codec->scheme, &codec->shape, &codec->own,
                            codec->scheme->pairs.settles_at ? 0 : index,
                            exp(position * state->log_settles_at));
}

static void prepare(xy_codec *codec, size_t index, prepared *code)
{
    code->codebook = design_entry(codec, index);
    code->map = xy_map_of_codebook(&code->codebook, amplitude(codec));
}

static void take_slicers(xy_codec *codec, paired *state)
{
    xy_arena *arena = &codec->arena;
    for (size_t pair = 0; pair < codec->shape.streams / 2; pair++) {
        xy_x_slicer *x = &state->x[pair];
        state->mappers[pair] = xy_mapper_take(arena, codec->lanes);
        x->axis = xy_axis_take(arena, codec->lanes);
        x->shift = xy_arena_take(arena, codec->lanes * XY_MAX_ROWS, sizeof(int16_t));
        x->height = xy_arena_take(arena, codec->lanes * XY_MAX_ROWS, sizeof(int16_t));
        x->rows = xy_arena_take(arena, codec->lanes, sizeof(int16_t));
        x->twist = xy_arena_take(arena, codec->lanes, sizeof(int16_t));
        state->y[pair] = (xy_y_slicer){.axis = x->axis, .height = x->height};
    }
}

void xy_paired_create(xy_codec *codec)
{
    const xy_scheme *scheme = codec->scheme;
    const size_t pairs = codec->shape.streams / 2;
    paired *state = codec->state = xy_arena_take(&codec->arena, 1, sizeof(paired));
    if (!state)
        return;
    codec->plan_entries = scheme->pairs.entries      ? *scheme->pairs.entries
                          : scheme->pairs.settles_at ? PRECODER_CODEBOOKS
                                                     : 1;
    const size_t count = codec->plan_entries > 1 ? codec->plan_entries : pairs;
    state->log_settles_at =
        scheme->pairs.settles_at ? log(scheme->pairs.settles_at(&codec->shape)) : 0;
    state->codebooks = xy_arena_take(&codec->arena, count, sizeof(prepared));
    state->amplitudes = xy_arena_take(&codec->arena, pairs * codec->lanes, sizeof(float));
    take_slicers(codec, state);
    for (size_t index = 0; !codec->arena.exhausted && index < count; index++)
        prepare(codec, index, &state->codebooks[index]);
    for (size_t i = 0; !codec->arena.exhausted && i < pairs * codec->lanes; i++)
        state->amplitudes[i] = 1;
}

static void choose_by_beta(xy_codec *codec, const xy_svd *svd)
{
    const paired *state = codec->state;
    const float *values = xy_svd_values(svd);
    const size_t lanes = codec->lanes;
    for (size_t pair = 0; pair < codec->shape.streams / 2; pair++)
        for (size_t lane = 0; lane < lanes; lane++) {
            const float beta =
                values[pair * lanes + lane] / values[xy_weak_of(codec, pair) * lanes + lane];
            const double position = xy_clamp(logf(beta) / state->log_settles_at, 0, 1);
            codec->plan[pair * lanes + lane] = (uint16_t)(position * (PRECODER_CODEBOOKS - 1));
        }
}

static void choose(xy_codec *codec, const xy_svd *svd)
{
    const paired *state = codec->state;
    if (codec->scheme->pairs.settles_at)
        choose_by_beta(codec, svd);
    for (size_t lane = 0; codec->scheme->pairs.pick && lane < codec->lanes; lane++) {
        double snr[XY_MAX_ANTENNAS];
        xy_pick picks[XY_MAX_PAIRS];
        xy_snr_on_lane(codec, svd, lane, snr);
        codec->scheme->pairs.pick(&codec->shape, snr, picks);
        for (size_t pair = 0; pair < codec->shape.streams / 2; pair++) {
            codec->plan[pair * codec->lanes + lane] = (uint16_t)picks[pair].entry;
            state->amplitudes[pair * codec->lanes + lane] = sqrtf(picks[pair].power);
        }
    }
}

void xy_paired_adopt(xy_codec *codec)
{
    const paired *state = codec->state;
    const size_t lanes = codec->lanes;
    const double pair_power = 2 / (double)codec->shape.streams;
    for (size_t pair = 0; pair < codec->shape.streams / 2; pair++)
        for (size_t lane = 0; lane < lanes; lane++) {
            const prepared *code = codebook_at(codec, pair, lane);
            const xy_codebook *codebook = &code->codebook;
            xy_mapper_set(&state->mappers[pair], lane, &code->map);
            const size_t strong = pair * lanes + lane,
                         weak = xy_weak_of(codec, pair) * lanes + lane;
            codec->label_bits[strong] = codec->label_bits[weak] = (uint8_t)codebook->bits;
            codec->power[strong] = (float)(pair_power * (1 - codebook->share));
            codec->power[weak] = (float)(pair_power * codebook->share);
        }
}

static void write_precoder(const xy_codec *codec, const xy_svd *svd, float *precoder)
{
    xy_precode_with_pairs(codec, svd, ((const paired *)codec->state)->amplitudes, precoder);
}

void xy_paired_encode(const xy_codec *codec, const uint16_t *labels, float *symbols, size_t uses)
{
    const paired *state = codec->state;
    for (size_t pair = 0; pair < codec->shape.streams / 2; pair++)
        for (size_t part = 0, weak = xy_weak_of(codec, pair); part < 2; part++)
            xy_map_stream(codec, &state->mappers[pair], labels, part ? weak : pair, symbols,
                          2 * pair + part, 2 * weak + part, uses);
}

void xy_paired_tune(xy_codec *codec)
{
    paired *state = codec->state;
    for (size_t pair = 0; pair < codec->shape.streams / 2; pair++) {
        if (codec->scheme->pairs.kind == XY_CODEBOOK_X)
            xy_tune_x(codec, pair, &state->mappers[pair], &state->x[pair]);
        else
            xy_tune_y(codec, pair, &state->mappers[pair], &state->y[pair]);
    }
}

void xy_paired_decide(const xy_codec *codec, const int16_t *samples, uint16_t *labels, size_t uses)
{
    const paired *state = codec->state;
    for (size_t stream = 0; stream < codec->shape.streams; stream++) {
        const size_t pair = xy_pair_of_stream(&codec->shape, stream);
        const xy_decisions work = xy_pair_decisions(codec, samples, stream, labels, uses);
        if (codec->scheme->pairs.kind == XY_CODEBOOK_X)
            codec->kernels->x_decide(&state->x[pair], &work);
        else
            codec->kernels->y_decide(&state->y[pair], &work);
    }
}

static void theory(xy_theory *cache, const double *snr, xy_pair_errors *pairs)
{
    const xy_shape *shape = xy_theory_shape(cache);
    const xy_scheme *scheme = xy_theory_scheme(cache);
    xy_pick picks[XY_MAX_PAIRS];
    if (scheme->pairs.pick)
        scheme->pairs.pick(shape, snr, picks);
    for (size_t pair = 0; pair < shape->streams / 2; pair++) {
        /* The real half of a pair has 1 / streams of the power, against half the noise. */
        const double scale =
            (scheme->pairs.pick ? picks[pair].power : 1) * 2 / (double)shape->streams;
        /* A precoder treats all pairs alike. */
        const size_t rule = scheme->pairs.pick         ? picks[pair].entry
                            : scheme->pairs.settles_at ? 0
                                                       : pair;
        pairs[pair] = xy_theory_of_pair(cache, rule, scale * snr[pair],
                                        scale * snr[shape->streams - 1 - pair]);
    }
}

const xy_family xy_paired_family = {
    .traits = XY_KEEPS_SUBCHANNELS,
    .check = check,
    .create = xy_paired_create,
    .choose = choose,
    .adopt = xy_paired_adopt,
    .precoder = write_precoder,
    .encode = xy_paired_encode,
    .equalise = xy_mmse_equaliser,
    .tune = xy_paired_tune,
    .decide = xy_paired_decide,
    .theory = theory,
};
