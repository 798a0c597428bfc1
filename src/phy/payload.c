#include "phy/payload.h"

#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "base/rng.h"
#include "phy/pilots.h"
#include "phy/tracking.h"
#include "precode/theory.h"

struct xy_payload {
    xy_arena arena;
    const xy_layout *layout;
    size_t streams, chains, label_count;
    xy_ofdm *ofdm;
    xy_pilots *pilots;
    xy_tracker *tracker;
    uint16_t *sent, *decided;
    float *symbols;          /* [symbol][stream] */
    float *tones, *expected; /* [symbol][chain] */
};

xy_payload *xy_payload_create(const xy_layout *layout, size_t streams, size_t chains,
                              xy_error *error)
{
    xy_payload *payload = xy_new(sizeof *payload, error);
    if (!payload)
        return NULL;
    const size_t uses = layout->payload_symbols;
    *payload = (xy_payload){.layout = layout,
                            .streams = streams,
                            .chains = chains,
                            .label_count = uses * streams * layout->grid.lanes};
    xy_arena *arena = &payload->arena;
    payload->sent = xy_arena_take(arena, payload->label_count, sizeof(uint16_t));
    payload->decided = xy_arena_take(arena, payload->label_count, sizeof(uint16_t));
    payload->symbols =
        xy_arena_take(arena, xy_floats(&layout->grid, uses * streams), sizeof(float));
    payload->tones = xy_arena_take(arena, xy_floats(&layout->grid, uses * chains), sizeof(float));
    payload->expected =
        xy_arena_take(arena, xy_floats(&layout->grid, uses * chains), sizeof(float));
    payload->ofdm = xy_ofdm_create(&layout->grid, chains, error);
    payload->pilots = xy_pilots_create(layout, XY_PRECODED, streams, chains, error);
    payload->tracker = xy_tracker_create(layout, chains, error);
    if (xy_arena_check(arena, error) && payload->ofdm && payload->pilots && payload->tracker)
        return payload;
    xy_payload_destroy(payload);
    return NULL;
}

void xy_payload_destroy(xy_payload *payload)
{
    if (!payload)
        return;
    xy_ofdm_destroy(payload->ofdm);
    xy_pilots_destroy(payload->pilots);
    xy_tracker_destroy(payload->tracker);
    xy_arena_free(&payload->arena);
    free(payload);
}

/* All their power goes on the strongest stream. */
static void put_known_tones(xy_payload *payload)
{
    const xy_layout *layout = payload->layout;
    const size_t streams = payload->streams;
    for (size_t entry = 0; entry < layout->payload_symbols * streams; entry++)
        for (size_t i = 0; i < XY_KNOWN_TONES; i++)
            xy_lane_set(payload->symbols, layout->grid.lanes, entry, layout->known_lanes[i],
                        entry % streams ? 0 : xy_chip(layout, XY_CHIPS_KNOWN, entry / streams, i));
}

static void send_symbol(xy_payload *payload, const xy_codec *codec, const float *precoder,
                        const float *symbols, const xy_view *out, size_t at)
{
    xy_codec_multiply(codec, precoder, payload->chains, payload->streams, symbols, payload->tones,
                      1);
    xy_ofdm_modulate(payload->ofdm, payload->tones, payload->layout->plan.amplitude, out,
                     out->origin + (int64_t)at);
}

/* What whole pilot blocks leave over comes before them. */
static size_t filler_symbols(const xy_payload *payload)
{
    return xy_pilot_symbols(payload->layout) % payload->streams;
}

void xy_payload_write(xy_payload *payload, const xy_codec *codec, const float *precoder,
                      uint64_t seed, const xy_view *out)
{
    const xy_layout *layout = payload->layout;
    const xy_burst_layout *burst = &layout->bursts[XY_FORWARD];
    const size_t streams = payload->streams;
    const size_t filler = filler_symbols(payload);
    for (size_t symbol = 0; symbol < xy_pilot_symbols(layout); symbol++) {
        xy_pilots_write(payload->pilots, symbol < filler ? symbol : symbol - filler,
                        payload->symbols);
        send_symbol(payload, codec, precoder, payload->symbols, out,
                    burst->head_end + symbol * layout->grid.symbol);
    }
    xy_random_labels(seed, payload->sent, payload->label_count);
    xy_codec_encode(codec, payload->sent, payload->symbols, layout->payload_symbols);
    put_known_tones(payload);
    for (size_t symbol = 0; symbol < layout->payload_symbols; symbol++)
        send_symbol(payload, codec, precoder,
                    payload->symbols + xy_floats(&layout->grid, symbol * streams), out,
                    burst->payload_at + symbol * layout->grid.symbol);
}

/* Correct the received tones against what `symbols` would have given, and decide. */
static void track_and_decide(xy_payload *payload, xy_codec *codec, const float *effective,
                             size_t smoothing)
{
    const xy_layout *layout = payload->layout;
    put_known_tones(payload);
    xy_codec_multiply(codec, effective, payload->chains, payload->streams, payload->symbols,
                      payload->expected, layout->payload_symbols);
    xy_tracker_correct(payload->tracker, payload->expected, smoothing, payload->tones);
    xy_codec_decode(codec, payload->tones, payload->decided, layout->payload_symbols);
}

static float roughest_stretch(const xy_payload *payload)
{
    const xy_grid *grid = &payload->layout->grid;
    const size_t rows = 2 * payload->chains;
    xy_loudness loudness = {0};
    for (size_t symbol = 0, i = 0; symbol < payload->layout->payload_symbols; symbol++) {
        float by_lane[XY_MAX_LANES] = {0}, total = 0;
        for (size_t row = 0; row < rows; row++)
            for (size_t lane = 0; lane < grid->lanes; lane++, i++)
                by_lane[lane] += (payload->tones[i] - payload->expected[i]) *
                                 (payload->tones[i] - payload->expected[i]);
        for (size_t lane = 0; lane < grid->tones; lane++)
            total += by_lane[lane];
        xy_loudness_add(&loudness, total / (float)(payload->chains * grid->tones));
    }
    return loudness.loudest;
}

static void count_errors(const xy_payload *payload, const xy_codec *codec, xy_payload_score *score)
{
    const xy_layout *layout = payload->layout;
    const xy_shape shape = {.streams = payload->streams};
    const size_t lanes = layout->grid.lanes;
    uint16_t masks[XY_MAX_ANTENNAS * XY_MAX_LANES] = {0};
    for (size_t i = 0; i < shape.streams * lanes; i++)
        masks[i] = (uint16_t)((1U << xy_codec_label_bits(codec)[i]) - 1);
    memset(score->errors, 0, sizeof score->errors);
    for (size_t row = 0, stream = 0; row < layout->payload_symbols * shape.streams; row++) {
        uint16_t *errors = score->errors[xy_pair_of_stream(&shape, stream)];
        for (size_t lane = 0; lane < lanes; lane++) {
            const size_t i = row * lanes + lane;
            for (unsigned wrong =
                     (payload->sent[i] ^ payload->decided[i]) & masks[stream * lanes + lane];
                 wrong; wrong &= wrong - 1)
                errors[lane]++;
        }
        stream = stream + 1 < shape.streams ? stream + 1 : 0;
    }
}

/* A sender that dies inside a burst cannot report it. Pilots and payload have like powers. */
static bool is_broken_off(const xy_payload *payload, float pilot_power, float noise)
{
    const xy_grid *grid = &payload->layout->grid;
    const size_t uses = payload->layout->payload_symbols;
    const float *last = payload->tones + xy_floats(grid, (uses - 1) * payload->chains);
    float power = 0;
    for (size_t i = 0; i < xy_floats(grid, payload->chains); i++)
        power += last[i] * last[i] / (float)(payload->chains * grid->tones);
    return power < pilot_power / 8 || (pilot_power > 4 * noise && power < 1.5F * noise);
}

void xy_payload_read(xy_payload *payload, xy_codec *codec, const xy_view *in,
                     const xy_arrival *arrival, const xy_floor *floor, double clock_offset,
                     uint64_t seed, xy_payload_score *score)
{
    const xy_layout *layout = payload->layout;
    const xy_burst_layout *burst = &layout->bursts[XY_FORWARD];
    const xy_grid *grid = &layout->grid;
    const size_t uses = layout->payload_symbols, streams = payload->streams;
    const size_t blocks = xy_pilot_symbols(layout) / streams;
    xy_ofdm_tune(payload->ofdm, &arrival->tuning);
    const xy_pilot_reading pilots = xy_pilots_read(
        payload->pilots, payload->ofdm, in,
        arrival->start + (int64_t)(burst->head_end + filler_symbols(payload) * grid->symbol),
        blocks);
    xy_loudness loudness = {.loudest = pilots.loudest_empty};
    for (size_t symbol = 0; symbol < uses; symbol++)
        xy_loudness_add(&loudness,
                        xy_ofdm_demodulate(
                            payload->ofdm, in,
                            arrival->start + (int64_t)(burst->payload_at + symbol * grid->symbol),
                            payload->tones + xy_floats(grid, symbol * payload->chains)));
    score->broken_off = is_broken_off(payload, pilots.power, floor->mean);
    xy_floor_whiten(floor, grid, pilots.matrix, 1, streams);
    xy_floor_whiten(floor, grid, payload->tones, uses, 1);
    xy_codec_tune(codec, pilots.matrix, 1);

    /* First from the known tones alone, which are few enough to need their neighbours in time. */
    xy_tracker_retime(payload->tracker, clock_offset, payload->tones);
    memset(payload->symbols, 0, xy_floats(grid, uses * streams) * sizeof(float));
    track_and_decide(payload, codec, pilots.matrix, 2);
    xy_codec_encode(codec, payload->decided, payload->symbols, uses);
    track_and_decide(payload, codec, pilots.matrix, 0);
    score->roughest = fmaxf(roughest_stretch(payload), pilots.spread / floor->mean);

    xy_random_labels(seed, payload->sent, payload->label_count);
    count_errors(payload, codec, score);
    score->effective = pilots.matrix;
    score->effective_error = 1 / (float)blocks;
    score->power = pilots.power;
    score->spread = pilots.spread;
    score->disturbed = xy_floor_disturbed(floor, loudness.loudest, pilots.power);
}
