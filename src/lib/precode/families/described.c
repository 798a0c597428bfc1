/* The family of the schemes that a descriptor gives. It calls their functions lane by lane. */
#include "lib/precode/probe.h"
#include "lib/precode/scheme.h"

enum { MOST_ENTRIES = XY_MAX_ANTENNAS * XY_MAX_ANTENNAS };

typedef struct matrices {
    float *precoder, *effective;
    float noise;
} matrices;

typedef struct lane_channel {
    xy_cf h[MOST_ENTRIES], u[MOST_ENTRIES], v[MOST_ENTRIES];
    float values[XY_MAX_ANTENNAS];
} lane_channel;

static void gather(const float *from, size_t lanes, size_t lane, size_t count, xy_cf *to)
{
    for (size_t i = 0; i < count; i++)
        to[i] = xy_lane_get(from, lanes, i, lane);
}

static void gather_plan(const xy_codec *codec, size_t lane, uint16_t *plan)
{
    for (size_t pair = 0; pair < xy_pairs_of(&codec->shape); pair++)
        plan[pair] = codec->plan[pair * codec->lanes + lane];
}

/* H is rebuilt from its SVD, so in a sweep it is the shaped channel. */
static xy_scheme_channel channel_on(const xy_codec *codec, const xy_svd *svd, size_t lane,
                                    lane_channel *room)
{
    const size_t nr = codec->shape.nr, nt = codec->shape.nt, rank = xy_rank_of(&codec->shape);
    gather(xy_svd_u(svd), codec->lanes, lane, nr * rank, room->u);
    gather(xy_svd_v(svd), codec->lanes, lane, nt * rank, room->v);
    for (size_t k = 0; k < rank; k++)
        room->values[k] = xy_svd_values(svd)[k * codec->lanes + lane];
    for (size_t i = 0; i < nr * nt; i++) {
        room->h[i] = 0;
        for (size_t k = 0; k < rank; k++)
            room->h[i] += room->values[k] *
                          xy_mul_conj(room->u[i / nt * rank + k], room->v[i % nt * rank + k]);
    }
    return (xy_scheme_channel){(float *)room->h, (float *)room->u, (float *)room->v, room->values,
                               codec->noise};
}

static bool check(const xy_scheme *scheme, const xy_shape *shape, xy_error *error)
{
    const char *objection = scheme->descriptor->check ? scheme->descriptor->check(shape) : NULL;
    return objection ? xy_refuse(error, "%s: %.500s", scheme->name, objection)
                     : xy_check_bits_per_stream(scheme, shape, 1, error) &&
                           xy_check_power(scheme->descriptor, shape, error);
}

static void create(xy_codec *codec)
{
    const size_t column = codec->shape.streams * codec->lanes;
    matrices *state = codec->state = xy_arena_take(&codec->arena, 1, sizeof *state);
    if (!state)
        return;
    state->precoder = xy_arena_take(&codec->arena, codec->shape.nt * column, sizeof(xy_cf));
    state->effective = xy_arena_take(&codec->arena, codec->shape.nr * column, sizeof(xy_cf));
    codec->plan_entries = xy_max(codec->scheme->descriptor->plan_entries, 1);
}

void xy_described_precoder(const xy_scheme_descriptor *descriptor, const xy_shape *shape,
                           const xy_scheme_channel *channel, xy_cf *precoder, uint16_t *plan)
{
    const size_t entries = shape->nt * shape->streams;
    descriptor->precoder(shape, channel, (float *)precoder, plan);
    float power = 0;
    for (size_t i = 0; i < entries; i++)
        power += xy_power(precoder[i]) / (float)shape->streams;
    /* The lanes that pad a batch have no channel, and may get no finite precoder. */
    for (size_t i = 0; i < entries; i++)
        precoder[i] = isnormal(power) ? precoder[i] / sqrtf(power) : 0;
    for (size_t pair = 0; pair < xy_pairs_of(shape); pair++)
        plan[pair] = (uint16_t)xy_min(plan[pair], xy_max(descriptor->plan_entries, 1) - 1);
}

static void choose(xy_codec *codec, const xy_svd *svd)
{
    const matrices *state = codec->state;
    for (size_t lane = 0; lane < codec->lanes; lane++) {
        lane_channel room;
        const xy_scheme_channel channel = channel_on(codec, svd, lane, &room);
        xy_cf precoder[MOST_ENTRIES] = {0};
        uint16_t plan[XY_MAX_PAIRS] = {0};
        xy_described_precoder(codec->scheme->descriptor, &codec->shape, &channel, precoder, plan);
        for (size_t i = 0; i < codec->shape.nt * codec->shape.streams; i++)
            xy_lane_set(state->precoder, codec->lanes, i, lane, precoder[i]);
        for (size_t pair = 0; pair < xy_pairs_of(&codec->shape); pair++)
            codec->plan[pair * codec->lanes + lane] = plan[pair];
    }
}

static void adopt(xy_codec *codec)
{
    for (size_t i = 0; i < codec->shape.streams * codec->lanes; i++) {
        codec->label_bits[i] = (uint8_t)xy_bits_per_stream(&codec->shape);
        codec->power[i] = 1 / (float)codec->shape.streams;
    }
}

static void write_precoder(const xy_codec *codec, const xy_svd *svd, float *precoder)
{
    (void)svd;
    memcpy(precoder, ((const matrices *)codec->state)->precoder,
           codec->shape.nt * codec->shape.streams * codec->lanes * sizeof(xy_cf));
}

static void encode(const xy_codec *codec, const uint16_t *labels, float *symbols, size_t uses)
{
    const size_t streams = codec->shape.streams, lanes = codec->lanes;
    for (size_t lane = 0; lane < lanes; lane++) {
        uint16_t plan[XY_MAX_PAIRS], own[XY_MAX_ANTENNAS];
        gather_plan(codec, lane, plan);
        for (size_t first = 0; first < uses * streams; first += streams) {
            xy_cf mapped[XY_MAX_ANTENNAS] = {0};
            for (size_t k = 0; k < streams; k++)
                own[k] = labels[(first + k) * lanes + lane] & codec->label_masks[k * lanes + lane];
            codec->scheme->descriptor->map(&codec->shape, plan, own, (float *)mapped);
            for (size_t k = 0; k < streams; k++)
                xy_lane_set(symbols, lanes, first + k, lane, mapped[k]);
        }
    }
}

static void keep_channel(xy_codec *codec, const float *effective, float noise)
{
    matrices *state = codec->state;
    memcpy(state->effective, effective,
           codec->shape.nr * codec->shape.streams * codec->lanes * sizeof(xy_cf));
    state->noise = noise;
}

static void decode(xy_codec *codec, const float *received, uint16_t *labels, size_t uses)
{
    const matrices *state = codec->state;
    const size_t nr = codec->shape.nr, streams = codec->shape.streams, lanes = codec->lanes;
    for (size_t lane = 0; lane < lanes; lane++) {
        uint16_t plan[XY_MAX_PAIRS], own[XY_MAX_ANTENNAS] = {0};
        xy_cf effective[MOST_ENTRIES], values[XY_MAX_ANTENNAS];
        gather_plan(codec, lane, plan);
        gather(state->effective, lanes, lane, nr * streams, effective);
        for (size_t use = 0; use < uses; use++) {
            gather(received + 2 * use * nr * lanes, lanes, lane, nr, values);
            codec->scheme->descriptor->decide(&codec->shape, plan, (float *)effective, state->noise,
                                              (float *)values, own);
            for (size_t k = 0; k < streams; k++)
                labels[(use * streams + k) * lanes + lane] = own[k];
        }
    }
}

static void stream_gains(const xy_codec *codec, const xy_svd *svd, size_t lane, double *gains)
{
    lane_channel room;
    const xy_scheme_channel channel = channel_on(codec, svd, lane, &room);
    codec->scheme->descriptor->stream_gains(&codec->shape, &channel, gains);
}

static void theory(xy_theory *cache, const double *snr, xy_pair_errors *pairs)
{
    const xy_shape *shape = xy_theory_shape(cache);
    const double bits = (double)xy_bits_per_stream(shape);
    double ber[XY_MAX_ANTENNAS] = {0};
    xy_theory_scheme(cache)->descriptor->theory(shape, snr, ber);
    /* The descriptor tells nothing of word errors. */
    for (size_t pair = 0; pair < xy_pairs_of(shape); pair++)
        pairs[pair] = (xy_pair_errors){.log_all_right = NAN};
    for (size_t k = 0; k < shape->streams; k++) {
        pairs[xy_pair_of_stream(shape, k)].bits += bits;
        pairs[xy_pair_of_stream(shape, k)].wrong_bits += bits * ber[k];
    }
}

static const xy_family family = {
    .traits = XY_OWN_RECEIVER,
    .check = check,
    .create = create,
    .choose = choose,
    .adopt = adopt,
    .precoder = write_precoder,
    .encode = encode,
    .equalise = keep_channel,
    .decode = decode,
    .theory = theory,
};

xy_scheme xy_scheme_described_by(const xy_scheme_descriptor *descriptor)
{
    return (xy_scheme){.family = &family,
                       .why_no_llrs = "a plug-in gives only hard decisions",
                       .traits = descriptor->theory ? 0 : XY_NO_THEORY,
                       .stream_gains = descriptor->stream_gains ? stream_gains : NULL,
                       .descriptor = descriptor};
}
