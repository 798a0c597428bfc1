#include "phy/payload.h"

#include <stdlib.h>

#include "base/arena.h"
#include "base/wide.h"
#include "phy/channel_estimate.h"
#include "phy/phase_tracking.h"
#include "phy/symbol_edges.h"
#include "precode/inside.h"

/* Uses that are encoded at once: few enough to stay in the fastest cache. */
enum { BATCH = 8 };

struct xy_payload {
    xy_arena arena;
    const xy_layout *layout;
    size_t streams, chains;
    xy_ofdm *ofdm;
    xy_pilots *pilots;
    xy_phase_tracker *tracker;
    xy_symbol_edges edges;
    float *symbols;          /* [use of a batch][stream] */
    float *tones, *expected; /* [symbol][chain] */
    float *empties;          /* [symbol] */
};

xy_payload *xy_payload_create(const xy_layout *layout, size_t streams, size_t chains,
                              xy_error *error)
{
    xy_payload *payload = xy_new(sizeof *payload, error);
    if (!payload)
        return NULL;
    const size_t uses = layout->payload_symbols;
    *payload = (xy_payload){.layout = layout, .streams = streams, .chains = chains};
    xy_symbol_edges_make(&payload->edges, &layout->grid);
    xy_arena *arena = &payload->arena;
    payload->symbols =
        xy_arena_take(arena, xy_floats(&layout->grid, BATCH * streams), sizeof(float));
    payload->tones =
        xy_arena_take(arena, xy_floats(&layout->grid, xy_max(uses, BATCH) * chains), sizeof(float));
    payload->empties = xy_arena_take(arena, uses, sizeof(float));
    payload->expected =
        xy_arena_take(arena, xy_floats(&layout->grid, uses * chains), sizeof(float));
    payload->ofdm = xy_ofdm_create(&layout->grid, chains, error);
    payload->pilots = xy_pilots_create(layout, XY_PRECODED, streams, chains, error);
    payload->tracker = xy_phase_tracker_create(layout, chains, error);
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
    xy_phase_tracker_destroy(payload->tracker);
    xy_arena_free(&payload->arena);
    free(payload);
}

/* The symbols of one batch of uses, from `first` on. Returns how many. A pilot tone has all its
 * power on the strongest stream. */
static size_t encode_batch(xy_payload *payload, const xy_codec *codec, const uint16_t *labels,
                           const float *received, size_t first)
{
    const xy_layout *layout = payload->layout;
    const size_t streams = payload->streams, lanes = layout->grid.lanes,
                 count = xy_min(BATCH, layout->payload_symbols - first);
    xy_codec_encode_as_heard(codec, labels + first * streams * lanes, received, payload->symbols,
                             count);
    for (size_t use = 0; use < count; use++)
        for (size_t i = 0; i < XY_PILOT_TONES; i++)
            for (size_t stream = 0; stream < streams; stream++)
                xy_lane_set(payload->symbols, lanes, use * streams + stream, layout->pilot_lanes[i],
                            stream ? 0 : xy_chip(layout, XY_CHIPS_PILOT_TONES, first + use, i));
    return count;
}

static void send_batch(xy_payload *payload, const xy_codec *codec, const float *precoder,
                       size_t count, const xy_view *out, size_t at)
{
    xy_codec_multiply(codec, precoder, payload->chains, payload->streams, payload->symbols,
                      payload->tones, count);
    xy_ofdm_modulate(payload->ofdm, payload->tones, count, payload->layout->air.amplitude, out,
                     out->origin + (int64_t)at);
}

/* If the pilot symbols are no whole number of blocks, the spare ones are sent first. */
static size_t filler_symbols(const xy_payload *payload)
{
    return xy_pilot_symbols(payload->layout) % payload->streams;
}

void xy_payload_write(xy_payload *payload, const xy_codec *codec, const float *precoder,
                      const uint16_t *labels, const xy_view *out)
{
    const xy_layout *layout = payload->layout;
    const xy_burst_layout *burst = &layout->bursts[XY_FORWARD];
    const size_t streams = payload->streams;
    const size_t filler = filler_symbols(payload);
    for (size_t first = 0; first < xy_pilot_symbols(layout); first += BATCH) {
        const size_t count = xy_min(BATCH, xy_pilot_symbols(layout) - first);
        for (size_t symbol = first; symbol < first + count; symbol++)
            xy_pilots_write(payload->pilots, symbol < filler ? symbol : symbol - filler,
                            payload->symbols +
                                xy_floats(&layout->grid, (symbol - first) * streams));
        send_batch(payload, codec, precoder, count, out,
                   burst->head_end + first * layout->grid.symbol);
    }
    for (size_t first = 0; first < layout->payload_symbols; first += BATCH)
        send_batch(payload, codec, precoder, encode_batch(payload, codec, labels, NULL, first), out,
                   burst->payload_at + first * layout->grid.symbol);
    xy_symbol_edges_shape(&payload->edges, out, payload->chains,
                          out->origin + (int64_t)burst->head_end,
                          xy_pilot_symbols(layout) + layout->payload_symbols);
}

XY_WIDE static float peak_error_power(const xy_payload *payload)
{
    const xy_grid *grid = &payload->layout->grid;
    const size_t rows = 2 * payload->chains, lanes = grid->lanes;
    const float *tones = payload->tones, *expected = payload->expected;
    xy_peak_power peak = {0};
    for (size_t symbol = 0; symbol < payload->layout->payload_symbols; symbol++) {
        float by_lane[XY_MAX_LANES];
        for (size_t row = 0; row < rows; row++, tones += lanes, expected += lanes)
            for (size_t lane = 0; lane < lanes; lane++)
                by_lane[lane] = (row ? by_lane[lane] : 0) +
                                (tones[lane] - expected[lane]) * (tones[lane] - expected[lane]);
        xy_peak_power_add(&peak,
                          xy_sum_of(by_lane, grid->tones) / (float)(payload->chains * grid->tones));
    }
    return peak.loudest;
}

/* The first pass corrects the phase from the pilot tones, and decides. The second corrects it from
 * those decisions on every tone, and decides again. */
static void track_and_decide(xy_payload *payload, xy_codec *codec, const float *effective,
                             const xy_noise_floor *floor, double clock_offset, uint16_t *labels)
{
    const size_t uses = payload->layout->payload_symbols;
    xy_whiten(&floor->whitening, &payload->layout->grid, payload->chains, 1, uses, payload->tones);
    xy_phase_tracker_start(payload->tracker, effective, payload->streams, clock_offset,
                           payload->tones);
    xy_codec_decode(codec, payload->tones, labels, uses);
    for (size_t first = 0; first < uses; first += BATCH) {
        const size_t at = xy_floats(&payload->layout->grid, first * payload->chains);
        const size_t count = encode_batch(payload, codec, labels, payload->tones + at, first);
        xy_codec_multiply(codec, effective, payload->chains, payload->streams, payload->symbols,
                          payload->expected + at, count);
    }
    xy_phase_tracker_refine(payload->tracker, payload->expected, payload->tones);
    xy_codec_decode(codec, payload->tones, labels, uses);
}

void xy_payload_symbols(xy_payload *payload, const xy_codec *codec, const uint16_t *labels,
                        float *symbols)
{
    const xy_grid *grid = &payload->layout->grid;
    for (size_t first = 0; first < payload->layout->payload_symbols; first += BATCH) {
        const size_t count =
            encode_batch(payload, codec, labels,
                         payload->tones + xy_floats(grid, first * payload->chains), first);
        memcpy(symbols + xy_floats(grid, first * payload->streams), payload->symbols,
               xy_floats(grid, count * payload->streams) * sizeof *symbols);
    }
}

static float last_symbol_power(const xy_payload *payload)
{
    const xy_grid *grid = &payload->layout->grid;
    const size_t uses = payload->layout->payload_symbols;
    const float *last = payload->tones + xy_floats(grid, (uses - 1) * payload->chains);
    return xy_energy_of(last, xy_floats(grid, payload->chains)) /
           (float)(payload->chains * grid->tones);
}

xy_payload_quality xy_payload_read(xy_payload *payload, xy_codec *codec, const xy_view *in,
                                   const xy_arrival *arrival, const xy_noise_floor *floor,
                                   double clock_offset, uint16_t *labels)
{
    const xy_layout *layout = payload->layout;
    const xy_burst_layout *burst = &layout->bursts[XY_FORWARD];
    const xy_grid *grid = &layout->grid;
    const size_t uses = layout->payload_symbols, streams = payload->streams;
    const size_t blocks = xy_pilot_symbols(layout) / streams;
    xy_ofdm_tune(payload->ofdm, &arrival->tuning);
    const xy_channel_estimate pilots = xy_estimate_channel(
        payload->pilots, payload->ofdm, in,
        arrival->start + (int64_t)(burst->head_end + filler_symbols(payload) * grid->symbol),
        blocks);
    xy_peak_power peak = {.loudest = pilots.peak_empty_power};
    xy_ofdm_demodulate(payload->ofdm, in, arrival->start + (int64_t)burst->payload_at, uses,
                       payload->tones, payload->empties);
    for (size_t symbol = 0; symbol < uses; symbol++)
        xy_peak_power_add(&peak, payload->empties[symbol]);
    const float last_power = last_symbol_power(payload);
    xy_noise_floor_whiten(floor, grid, pilots.matrix, streams);
    xy_codec_tune(codec, pilots.matrix, 1);
    track_and_decide(payload, codec, pilots.matrix, floor, clock_offset, labels);
    return (xy_payload_quality){
        .tones = payload->tones,
        .effective = pilots.matrix,
        .effective_error = 1 / (float)blocks,
        .power = pilots.power,
        .spread = pilots.spread,
        .last_power = last_power,
        .peak_error_power = fmaxf(peak_error_power(payload), pilots.spread / floor->mean),
        .peak_empty_power = peak.loudest,
    };
}
