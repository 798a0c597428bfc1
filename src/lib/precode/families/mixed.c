#include "lib/precode/families/mixed.h"

#include "lib/base/fast_maths.h"
#include "lib/base/wide.h"
#include "lib/precode/codebooks/pam.h"
#include "lib/precode/families/mapping.h"
#include "lib/precode/theory/joint_rates.h"

/* Where a list gives the received shapes, the plan's entries are evenly spaced in log beta. The
 * last serves every beta from the list's last limit on. Otherwise the plan names a list's item. */
enum { SPACED_ENTRIES = 256 };

typedef struct choices {
    const xy_ranged_mixer *list;
    size_t count;
    bool are_received;
    float entries_per_octave; /* of beta squared */
} choices;

typedef struct mixed {
    choices choices;
    xy_mixer mixers[SPACED_ENTRIES];
    uint8_t items[SPACED_ENTRIES];
    bool is_real;
    float noise;
    xy_mapper qam;
    float *on_lanes;   /* each lane's matrix: [pair] 2 x 2 */
    float *amplitudes; /* of each pair in the precoder: [pair][lane] */
    xy_mixed_decoder decoders[XY_MAX_PAIRS];
} mixed;

static choices choices_of(const xy_scheme *scheme, const xy_shape *shape)
{
    choices own = {scheme->mixers.for_qam[xy_bits_per_stream(shape) / 2 - 1], 1,
                   .are_received = scheme->mixers.are_received};
    while (isfinite(own.list[own.count - 1].up_to_beta))
        own.count++;
    if (own.are_received)
        own.entries_per_octave =
            (float)((SPACED_ENTRIES - 1) / (2 * log2(own.list[own.count - 2].up_to_beta)));
    return own;
}

static size_t item_at(const choices *own, double beta)
{
    size_t item = 0;
    while (item + 1 < own->count && !(beta <= own->list[item].up_to_beta))
        item++;
    return item;
}

static inline int spaced_entry(float entries_per_octave, float squared_beta)
{
    const float place = entries_per_octave * xy_fast_log2(squared_beta),
                positive = place > 0 ? place : 0;
    return (int)(positive < SPACED_ENTRIES - 1 ? positive : SPACED_ENTRIES - 1);
}

static double beta_at(const choices *own, double place)
{
    return exp2(place / own->entries_per_octave / 2);
}

static size_t item_for(const choices *own, double squared_beta)
{
    return item_at(own, own->are_received ? beta_at(own, 0.5 + spaced_entry(own->entries_per_octave,
                                                                            (float)squared_beta))
                                          : sqrt(squared_beta));
}

/* The power that it takes to deliver a received shape through a strong subchannel of unit gain. */
static double power_for(const xy_ranged_mixer *item, double squared_beta)
{
    return xy_mixer_power(&item->mixer, 0) + squared_beta * xy_mixer_power(&item->mixer, 1);
}

/* Each pair's power against an even split, for equal minimum distances if those are known. */
static void share_power(const choices *own, size_t streams, const double *snr, const size_t *items,
                        double *powers)
{
    const size_t pairs = streams / 2;
    double total = 0;
    for (size_t pair = 0; pair < pairs; pair++) {
        const xy_ranged_mixer *item = &own->list[items[pair]];
        total += powers[pair] = own->are_received
                                    ? power_for(item, snr[pair] / snr[streams - 1 - pair]) /
                                          (item->squared_distance * snr[pair])
                                    : 1;
    }
    for (size_t pair = 0; pair < pairs; pair++)
        powers[pair] *= (double)pairs / total;
}

static bool check(const xy_scheme *scheme, const xy_shape *shape, xy_error *error)
{
    size_t sizes = 0;
    while (sizes < XY_COUNT(scheme->mixers.for_qam) && scheme->mixers.for_qam[sizes])
        sizes++;
    if (!xy_check_pairs(scheme, shape, error))
        return false;
    if (sizes == XY_COUNT(scheme->mixers.for_qam))
        return xy_check_bits_per_stream(scheme, shape, 2, error);
    const size_t unit = 2 * shape->streams;
    for (size_t size = 1; size <= sizes; size++)
        if (shape->bits == size * unit)
            return true;
    return xy_refuse(error,
                     "%s is designed up to %d-QAM, and cannot put %zu bits on %zu streams. Set "
                     "bits to a multiple of %zu, from %zu to %zu.",
                     scheme->name, 1 << 2 * sizes, shape->bits, shape->streams, unit, unit,
                     sizes * unit);
}

static void list_entries(xy_codec *codec, mixed *state)
{
    const choices *own = &state->choices;
    codec->plan_entries = own->are_received ? SPACED_ENTRIES : own->count;
    state->is_real = true;
    for (size_t entry = 0; entry < codec->plan_entries; entry++) {
        const double beta = own->are_received ? beta_at(own, (double)entry + 0.5) : 1;
        state->items[entry] = (uint8_t)(own->are_received ? item_at(own, beta) : entry);
        state->mixers[entry] = xy_mixer_tilted(&own->list[state->items[entry]].mixer, beta);
        for (size_t i = 0; i < 4; i++)
            state->is_real &= state->mixers[entry].at[i / 2][i % 2][1] == 0;
    }
}

static void create(xy_codec *codec)
{
    xy_arena *arena = &codec->arena;
    const size_t lanes = codec->lanes, pairs = codec->shape.streams / 2;
    mixed *state = codec->state = xy_arena_take(arena, 1, sizeof *state);
    if (!state)
        return;
    state->choices = choices_of(codec->scheme, &codec->shape);
    list_entries(codec, state);
    state->qam = xy_mapper_take(arena, lanes);
    state->on_lanes = xy_arena_take(arena, 4 * pairs * lanes, sizeof(xy_cf));
    state->amplitudes = xy_arena_take(arena, pairs * lanes, sizeof(float));
    for (size_t pair = 0; pair < pairs; pair++)
        state->decoders[pair] = xy_mixed_decoder_take(codec);
    const xy_map_entry qam =
        xy_map_of_qam(xy_bits_per_stream(&codec->shape), sqrt(1 / (double)pairs));
    for (size_t i = 0; !arena->exhausted && i < pairs * lanes; i++) {
        xy_mapper_set(&state->qam, i % lanes, &qam);
        state->amplitudes[i] = 1;
    }
    if (!arena->exhausted)
        memset(codec->label_bits, (int)xy_bits_per_stream(&codec->shape), 2 * pairs * lanes);
}

XY_WIDE static void choose_entries(const choices *own, const float *restrict strong,
                                   const float *restrict weak, size_t lanes,
                                   uint16_t *restrict plan)
{
    const float entries_per_octave = own->entries_per_octave;
    if (!own->are_received)
        for (size_t lane = 0; lane < lanes; lane++)
            plan[lane] = (uint16_t)item_at(own, strong[lane] / weak[lane]);
    else
        for (size_t lane = 0; lane < lanes; lane++) {
            const float beta = strong[lane] / weak[lane];
            plan[lane] = (uint16_t)spaced_entry(entries_per_octave, beta * beta);
        }
}

static void choose(xy_codec *codec, const xy_svd *svd)
{
    const mixed *state = codec->state;
    const size_t lanes = codec->lanes, pairs = codec->shape.streams / 2;
    for (size_t pair = 0; pair < pairs; pair++)
        choose_entries(&state->choices, xy_svd_values(svd) + pair * lanes,
                       xy_svd_values(svd) + xy_weak_of(codec, pair) * lanes, lanes,
                       codec->plan + pair * lanes);
    for (size_t lane = 0; pairs > 1 && state->choices.are_received && lane < lanes; lane++) {
        double snr[XY_MAX_ANTENNAS], powers[XY_MAX_PAIRS];
        size_t items[XY_MAX_PAIRS];
        xy_snr_on_lane(codec, svd, lane, snr);
        for (size_t pair = 0; pair < pairs; pair++)
            items[pair] = state->items[codec->plan[pair * lanes + lane]];
        share_power(&state->choices, 2 * pairs, snr, items, powers);
        for (size_t pair = 0; pair < pairs; pair++)
            state->amplitudes[pair * lanes + lane] = sqrtf((float)powers[pair]);
    }
}

XY_WIDE static void adopt(xy_codec *codec)
{
    const mixed *state = codec->state;
    const size_t lanes = codec->lanes, pairs = codec->shape.streams / 2;
    const float pair_power = 1 / (float)pairs;
    for (size_t pair = 0; pair < pairs; pair++) {
        float *restrict matrices = state->on_lanes + 8 * pair * lanes;
        for (size_t lane = 0; lane < lanes; lane++) {
            const xy_mixer *mixer = &state->mixers[codec->plan[pair * lanes + lane]];
            for (size_t entry = 0; entry < 4; entry++)
                xy_lane_set(matrices, lanes, entry, lane, xy_mixer_at(mixer, entry / 2, entry % 2));
        }
        for (size_t row = 0; row < 2; row++) {
            float *restrict power = codec->power + (row ? xy_weak_of(codec, pair) : pair) * lanes;
            for (size_t lane = 0; lane < lanes; lane++)
                power[lane] =
                    pair_power * (xy_power(xy_lane_get(matrices, lanes, 2 * row, lane)) +
                                  xy_power(xy_lane_get(matrices, lanes, 2 * row + 1, lane)));
        }
    }
}

static void write_precoder(const xy_codec *codec, const xy_svd *svd, float *precoder)
{
    xy_precode_with_pairs(codec, svd, ((const mixed *)codec->state)->amplitudes, precoder);
}

XY_WIDE static void mix_pair(const float *restrict mix, float *restrict strong,
                             float *restrict weak, size_t lanes)
{
    XY_ALL_LANES (lane, lanes) {
        const xy_cf a = xy_lane_get(strong, lanes, 0, lane), b = xy_lane_get(weak, lanes, 0, lane);
        xy_lane_set(strong, lanes, 0, lane,
                    xy_mul(xy_lane_get(mix, lanes, 0, lane), a) +
                        xy_mul(xy_lane_get(mix, lanes, 1, lane), b));
        xy_lane_set(weak, lanes, 0, lane,
                    xy_mul(xy_lane_get(mix, lanes, 2, lane), a) +
                        xy_mul(xy_lane_get(mix, lanes, 3, lane), b));
    }
}

static void encode(const xy_codec *codec, const uint16_t *labels, float *symbols, size_t uses)
{
    const mixed *state = codec->state;
    const size_t streams = codec->shape.streams, entry = 2 * codec->lanes;
    for (size_t stream = 0; stream < streams; stream++)
        xy_map_stream(codec, &state->qam, labels, stream, symbols, 2 * stream, 2 * stream + 1,
                      uses);
    for (size_t use = 0; use < uses; use++)
        for (size_t pair = 0; pair < streams / 2; pair++)
            mix_pair(state->on_lanes + 4 * pair * entry, symbols + (use * streams + pair) * entry,
                     symbols + (use * streams + xy_weak_of(codec, pair)) * entry, codec->lanes);
}

static void equalise(xy_codec *codec, const float *effective, float noise)
{
    ((mixed *)codec->state)->noise = noise;
    xy_mmse_equaliser(codec, effective, noise);
}

static void tune(xy_codec *codec)
{
    const mixed *state = codec->state;
    for (size_t pair = 0; pair < codec->shape.streams / 2; pair++)
        xy_mixed_decoder_tune(codec, pair, state->on_lanes + 8 * pair * codec->lanes, state->noise,
                              &state->decoders[pair]);
}

static void decide(const xy_codec *codec, const int16_t *samples, uint16_t *labels, size_t uses)
{
    const mixed *state = codec->state;
    for (size_t pair = 0; pair < codec->shape.streams / 2; pair++)
        xy_mixed_decide(codec, pair, &state->decoders[pair], state->is_real, samples, labels, uses);
}

static void demap(const xy_codec *codec, const int16_t *samples, int8_t *llrs, size_t uses)
{
    const mixed *state = codec->state;
    for (size_t pair = 0; pair < codec->shape.streams / 2; pair++)
        xy_mixed_demap(codec, pair, &state->decoders[pair], samples, llrs, uses);
}

xy_symbol_errors xy_mixer_errors(const xy_mixer *mixer, size_t bits, double beta, double sigma,
                                 size_t samples, uint64_t seed)
{
    const float ratio = (float)(1 / beta);
    const xy_mixed_columns qr =
        xy_mixed_columns_of(xy_mixer_at(mixer, 0, 0), xy_mixer_at(mixer, 0, 1),
                            ratio * xy_mixer_at(mixer, 1, 0), ratio * xy_mixer_at(mixer, 1, 1));
    xy_triangle code;
    xy_triangle_make(&(xy_matrix){{{1}, {qr.shift, qr.height}}}, 2, xy_qam_levels(bits), &code);
    const xy_joint_rates rates = xy_joint_errors(
        &code, sigma / (xy_qam_step(bits) * sqrtf(qr.squared_length)), samples, seed);
    return (xy_symbol_errors){rates.wrong_bits[0] + rates.wrong_bits[1], rates.wrong_words};
}

static xy_symbol_errors sampled_errors(const xy_theory *cache, size_t item, double beta,
                                       double sigma, size_t samples)
{
    const xy_shape *shape = xy_theory_shape(cache);
    const choices own = choices_of(xy_theory_scheme(cache), shape);
    /* In a table of many narrow ranges, the neighbours' sampling errors average out. */
    const size_t sharing = xy_theory_wants_precision(cache) ? 1 : xy_divide_up(own.count, 16);
    return xy_mixer_errors(&own.list[item].mixer, xy_bits_per_stream(shape), beta, sigma,
                           samples / sharing, item);
}

static void theory(xy_theory *cache, const double *given, xy_pair_errors *pairs)
{
    const size_t streams = xy_theory_shape(cache)->streams;
    const choices own = choices_of(xy_theory_scheme(cache), xy_theory_shape(cache));
    double snr[XY_MAX_ANTENNAS] = {0}, powers[XY_MAX_PAIRS];
    size_t items[XY_MAX_PAIRS] = {0};
    for (size_t k = 0; k < streams; k++)
        snr[k] = fmax(given[k], 1e-20);
    for (size_t pair = 0; pair < streams / 2; pair++)
        items[pair] = item_for(&own, snr[pair] / snr[streams - 1 - pair]);
    share_power(&own, streams, snr, items, powers);
    for (size_t pair = 0; pair < streams / 2; pair++) {
        /* Against the noise on one real axis. A received shape is the same at every beta. */
        const double scale = powers[pair] * 4 / (double)streams, strong = scale * snr[pair],
                     weak = scale * snr[streams - 1 - pair],
                     left = strong / power_for(&own.list[items[pair]], strong / weak);
        pairs[pair] = own.are_received ? xy_theory_of_pair(cache, items[pair], left, left)
                                       : xy_theory_of_pair(cache, items[pair], strong, weak);
    }
}

static size_t jumps(const xy_theory *cache, double *betas, size_t room)
{
    const choices own = choices_of(xy_theory_scheme(cache), xy_theory_shape(cache));
    const size_t count = xy_min(own.count - 1, room);
    for (size_t i = 0; i < count; i++) {
        const double limit = own.list[i].up_to_beta;
        betas[i] = own.are_received ? beta_at(&own, rint(2 * log2(limit) * own.entries_per_octave))
                                    : limit;
    }
    return count;
}

const xy_family xy_mixed_family = {
    .traits = XY_KEEPS_SUBCHANNELS,
    .check = check,
    .create = create,
    .choose = choose,
    .adopt = adopt,
    .precoder = write_precoder,
    .encode = encode,
    .equalise = equalise,
    .tune = tune,
    .decide = decide,
    .demap = demap,
    .theory = theory,
    .sampled_errors = sampled_errors,
    .jumps = jumps,
};
