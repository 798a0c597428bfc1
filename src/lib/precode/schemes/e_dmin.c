/* e-dmin: on each pair, the complex precoder that gives two 4-QAM symbols the largest minimum
 * distance, and between pairs the power that makes those distances equal. Larger QAM keeps the same
 * precoder. The two symbols are decoded jointly. */
#include "lib/base/wide.h"
#include "lib/precode/codebooks/pam.h"
#include "lib/precode/families/mapping.h"
#include "lib/precode/families/slicing.h"
#include "lib/precode/theory/joint_rates.h"

/* Plan entries are evenly spaced in log beta, up to the last, which leaves the weak subchannel out.
 */
enum { ENTRIES = 256 };
#define RANK_ONE_FROM 3.214

/* From the two symbols to the strong and the weak subchannel, at a total power of 1. */
typedef struct mixer {
    xy_cf at[2][2];
} mixer;

typedef struct e_dmin {
    mixer mixers[ENTRIES];
    xy_mapper qam;
    float *mixes;      /* each lane's mixer: [pair] 2 x 2 */
    float *amplitudes; /* of each pair in the precoder: [pair][lane] */
    xy_joint_slicer slicers[XY_MAX_PAIRS];
} e_dmin;

static mixer mixer_for(double beta, bool rank_one)
{
    if (rank_one)
        return (mixer){{{(float)sqrt((3 + sqrt(3)) / 6),
                         (float)sqrt((3 - sqrt(3)) / 6) * xy_phasor(1.0 / 24)}}};
    const double psi = atan((sqrt(2) - 1) * beta);
    const float strong = (float)(cos(psi) / sqrt(2)), weak = (float)(sin(psi) / sqrt(2));
    return (mixer){{{strong, strong * xy_phasor(0.125)}, {-weak, weak * xy_phasor(0.125)}}};
}

static bool is_rank_one(double strong_snr, double weak_snr)
{
    return strong_snr >= RANK_ONE_FROM * RANK_ONE_FROM * weak_snr;
}

/* Each pair's power, against an even split. */
static void equalise(const xy_shape *shape, const double *snr, double *powers)
{
    const size_t pairs = shape->streams / 2;
    double total = 0;
    for (size_t pair = 0; pair < pairs; pair++) {
        const double strong = fmax(snr[pair], 1e-20),
                     weak = fmax(snr[shape->streams - 1 - pair], 1e-20);
        const double squared_distance =
            is_rank_one(strong, weak)
                ? (1 - 1 / sqrt(3)) * strong
                : (4 - 2 * sqrt(2)) * strong * weak / ((3 - 2 * sqrt(2)) * strong + weak);
        total += powers[pair] = 1 / squared_distance;
    }
    for (size_t pair = 0; pair < pairs; pair++)
        powers[pair] *= (double)pairs / total;
}

/* The QR of diag(1, ratio) times a mixer. Q's first column is `first` over its length. */
typedef struct triangle {
    xy_cf first[2], shift;
    float squared_length, height;
    xy_cf height_phase;
} triangle;

static triangle triangle_of(const mixer *mix, float ratio)
{
    triangle made = {.first = {mix->at[0][0], ratio * mix->at[1][0]}};
    const xy_cf second[2] = {mix->at[0][1], ratio * mix->at[1][1]};
    made.squared_length = xy_power(made.first[0]) + xy_power(made.first[1]);
    made.shift = (xy_mul_conj(second[0], made.first[0]) + xy_mul_conj(second[1], made.first[1])) /
                 made.squared_length;
    const xy_cf area = xy_mul(made.first[0], second[1]) - xy_mul(made.first[1], second[0]);
    const float size = sqrtf(xy_power(area));
    made.height = size / made.squared_length;
    made.height_phase = size > 0 ? area / size : 0;
    return made;
}

static bool check(const xy_scheme *scheme, const xy_shape *shape, xy_error *error)
{
    return xy_check_pairs(scheme, shape, error) &&
           xy_check_bits_per_stream(scheme, shape, 2, error);
}

/* Between a symbol's neighbouring levels, when its pair has an even share of the power. */
static double step_of(const xy_shape *shape)
{
    return xy_qam_step(xy_bits_per_stream(shape)) * sqrt(2 / (double)shape->streams);
}

static void create(xy_codec *codec)
{
    xy_arena *arena = &codec->arena;
    e_dmin *state = codec->state = xy_arena_take(arena, 1, sizeof(e_dmin));
    if (!state)
        return;
    const size_t size = xy_qam_levels(xy_bits_per_stream(&codec->shape)), lanes = codec->lanes;
    codec->plan_entries = ENTRIES;
    for (size_t entry = 0; entry < ENTRIES; entry++)
        state->mixers[entry] = mixer_for(pow(RANK_ONE_FROM, ((double)entry + 0.5) / (ENTRIES - 1)),
                                         entry == ENTRIES - 1);
    const xy_map_entry qam =
        xy_map_of_qam(xy_bits_per_stream(&codec->shape), sqrt(2 / (double)codec->shape.streams));
    state->qam = xy_mapper_take(arena, lanes);
    for (size_t lane = 0; !arena->exhausted && lane < lanes; lane++)
        xy_mapper_set(&state->qam, lane, &qam);
    state->mixes = xy_arena_take(arena, 2 * codec->shape.streams * lanes, sizeof(xy_cf));
    state->amplitudes = xy_arena_take(arena, XY_MAX_PAIRS * lanes, sizeof(float));
    for (xy_joint_slicer *slicer = state->slicers;
         slicer < state->slicers + codec->shape.streams / 2; slicer++) {
        *slicer = (xy_joint_slicer){xy_axis_take(arena, lanes), .size = size};
        slicer->shift_real = xy_arena_take(arena, size * lanes, sizeof(int16_t));
        slicer->shift_imaginary = xy_arena_take(arena, size * lanes, sizeof(int16_t));
        slicer->height = xy_arena_take(arena, size * lanes, sizeof(int16_t));
    }
}

static void choose(xy_codec *codec, const xy_svd *svd)
{
    const e_dmin *state = codec->state;
    for (size_t lane = 0; lane < codec->lanes; lane++) {
        double snr[XY_MAX_ANTENNAS], powers[XY_MAX_PAIRS];
        xy_snr_on_lane(codec, svd, lane, snr);
        equalise(&codec->shape, snr, powers);
        for (size_t pair = 0; pair < codec->shape.streams / 2; pair++) {
            const double position =
                logf((float)(snr[pair] / snr[xy_weak_of(codec, pair)])) / (2 * log(RANK_ONE_FROM));
            codec->plan[pair * codec->lanes + lane] =
                (uint16_t)(xy_clamp(position, 0, 1) * (ENTRIES - 1));
            state->amplitudes[pair * codec->lanes + lane] = sqrtf((float)powers[pair]);
        }
    }
}

static const mixer *mixer_at(const xy_codec *codec, size_t pair, size_t lane)
{
    return &((const e_dmin *)codec->state)->mixers[codec->plan[pair * codec->lanes + lane]];
}

static void adopt(xy_codec *codec)
{
    const xy_shape *shape = &codec->shape;
    for (size_t stream = 0; stream < shape->streams; stream++) {
        const size_t pair = xy_pair_of_stream(shape, stream);
        for (size_t lane = 0; lane < codec->lanes; lane++) {
            const xy_cf *row = mixer_at(codec, pair, lane)->at[stream != pair];
            for (size_t i = 0; i < 2; i++)
                xy_lane_set(((e_dmin *)codec->state)->mixes, codec->lanes,
                            4 * pair + (stream == pair ? i : 2 + i), lane, row[i]);
            codec->label_bits[stream * codec->lanes + lane] = (uint8_t)xy_bits_per_stream(shape);
            codec->power[stream * codec->lanes + lane] =
                (xy_power(row[0]) + xy_power(row[1])) * 2 / (float)shape->streams;
        }
    }
}

static void write_precoder(const xy_codec *codec, const xy_svd *svd, float *precoder)
{
    xy_precode_with_pairs(codec, svd, ((const e_dmin *)codec->state)->amplitudes, precoder);
}

XY_WIDE static void mix_pair(const float *restrict mix, float *restrict strong,
                             float *restrict weak, size_t lanes)
{
    for (size_t lane = 0; lane < lanes; lane++) {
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
    const e_dmin *state = codec->state;
    const size_t streams = codec->shape.streams, entry = 2 * codec->lanes;
    for (size_t stream = 0; stream < streams; stream++)
        xy_map_stream(codec, &state->qam, labels, stream, symbols, 2 * stream, 2 * stream + 1,
                      uses);
    for (size_t use = 0; use < uses; use++)
        for (size_t pair = 0; pair < streams / 2; pair++)
            mix_pair(state->mixes + 4 * pair * entry, symbols + (use * streams + pair) * entry,
                     symbols + (use * streams + xy_weak_of(codec, pair)) * entry, codec->lanes);
}

static void tune_lane(xy_codec *codec, size_t pair, size_t lane, const xy_joint_slicer *slicer)
{
    const float ratio = xy_gain_ratio(codec, pair, lane);
    const triangle qr = triangle_of(mixer_at(codec, pair, lane), ratio);
    /* The second symbol takes the other half of the span. */
    const double step = xy_axis_set(&slicer->axis, lane, slicer->size, XY_AXIS_SPAN / 2);
    for (size_t i = 0; i < slicer->size; i++) {
        const float level = (float)(step * xy_centred(i, slicer->size));
        const size_t at = i * codec->lanes + lane;
        slicer->shift_real[at] = xy_fixed(level * crealf(qr.shift), XY_SHIFT_LIMIT);
        slicer->shift_imaginary[at] = xy_fixed(level * cimagf(qr.shift), XY_SHIFT_LIMIT);
        slicer->height[at] = xy_fixed(level * qr.height, XY_SAMPLE_LIMIT);
    }
    const float scale = (float)(step / step_of(&codec->shape)) / qr.squared_length;
    const xy_cf turn = scale * conjf(qr.height_phase);
    xy_fold(codec, pair, lane,
            (const xy_cf[2][2]){{scale * conjf(qr.first[0]), scale * ratio * conjf(qr.first[1])},
                                {-xy_mul(turn, qr.first[1]), ratio * xy_mul(turn, qr.first[0])}});
}

static void tune(xy_codec *codec)
{
    for (size_t pair = 0; pair < codec->shape.streams / 2; pair++)
        for (size_t lane = 0; lane < codec->lanes; lane++)
            tune_lane(codec, pair, lane, &((e_dmin *)codec->state)->slicers[pair]);
}

static void decide(const xy_codec *codec, const int16_t *samples, uint16_t *labels, size_t uses)
{
    const e_dmin *state = codec->state;
    const size_t lanes = codec->lanes;
    for (size_t pair = 0; pair < codec->shape.streams / 2; pair++) {
        const size_t weak = xy_weak_of(codec, pair);
        const xy_decisions work =
            xy_decisions_on(codec, samples, 2 * pair, 2 * weak, labels + pair * lanes, uses);
        codec->kernels->joint_decide(&state->slicers[pair], &work, labels + weak * lanes);
    }
}

/* Rule 1 is the precoder of rank one. The pair has a power of 1. */
static xy_symbol_errors sampled_errors(const xy_shape *shape, size_t rule, double beta,
                                       double sigma, size_t samples)
{
    const size_t bits = xy_bits_per_stream(shape);
    const mixer mix = mixer_for(beta, rule == 1);
    const triangle qr = triangle_of(&mix, (float)(1 / beta));
    xy_triangle code;
    xy_triangle_make(&(xy_matrix){{{1}, {qr.shift, qr.height}}}, 2, xy_qam_levels(bits), &code);
    const xy_joint_rates rates =
        xy_joint_errors(&code, sigma / (xy_qam_step(bits) * sqrtf(qr.squared_length)), samples, 0);
    return (xy_symbol_errors){rates.wrong_bits[0] + rates.wrong_bits[1], rates.wrong_words};
}

static void theory(xy_theory *cache, const double *snr, xy_pair_errors *pairs)
{
    const xy_shape *shape = xy_theory_shape(cache);
    double powers[XY_MAX_PAIRS];
    equalise(shape, snr, powers);
    for (size_t pair = 0; pair < shape->streams / 2; pair++) {
        /* Against the noise on one real axis. */
        const double scale = powers[pair] * 4 / (double)shape->streams;
        const double strong = scale * snr[pair], weak = scale * snr[shape->streams - 1 - pair];
        const bool rank_one = is_rank_one(strong, weak);
        pairs[pair] = xy_theory_of_pair(cache, rank_one, strong, rank_one ? strong : weak);
    }
}

static double settles_at(const xy_shape *shape)
{
    (void)shape;
    return RANK_ONE_FROM;
}

static const xy_family family = {
    .traits = XY_KEEPS_SUBCHANNELS,
    .check = check,
    .create = create,
    .choose = choose,
    .adopt = adopt,
    .precoder = write_precoder,
    .encode = encode,
    .equalise = xy_mmse_equaliser,
    .tune = tune,
    .decide = decide,
    .theory = theory,
};

const xy_scheme xy_scheme_e_dmin = {
    .name = "e-dmin",
    .family = &family,
    .traits = XY_BASELINE,
    .why_no_llrs = "its two symbols share four real dimensions, and the soft decoders take two",
    .pairs = {.settles_at = settles_at, .sampled_errors = sampled_errors},
};
