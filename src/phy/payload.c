#include "phy/payload.h"

#include <stdlib.h>

#include "base/arena.h"
#include "phy/channel_estimate.h"
#include "phy/channel_tracking.h"
#include "phy/joint_ml.h"
#include "phy/phase_tracking.h"
#include "phy/symbol_edges.h"
#include "precode/inside.h"

/* Uses that go through several steps at once: few enough to stay in the fastest cache. */
enum { BATCH = 8 };

struct xy_payload {
    xy_arena arena;
    const xy_layout *layout;
    size_t streams, chains;
    xy_ofdm *ofdm;
    xy_pilots *pilots;
    const xy_kernels *kernels;
    xy_phase_tracker tracker;
    xy_symbol_edges edges;
    xy_tracked_channel track;
    xy_joint_ml *joint;      /* NULL unless it decides */
    float *channel;          /* of one stretch */
    float *symbols;          /* [use][stream] */
    float *tones, *expected; /* [symbol][chain] */
    float *unsteadied;       /* the tones before a moving channel's change was taken out */
    float noise;             /* with the radios' distortion, which the pilots' spread shows */
    float *powers;           /* [symbol] */
    XY_ALIGNED float gains[XY_MAX_ANTENNAS * XY_MAX_LANES];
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
    payload->symbols = xy_arena_take(arena, xy_floats(&layout->grid, xy_max(uses, BATCH) * streams),
                                     sizeof(float));
    payload->channel =
        xy_arena_take(arena, xy_floats(&layout->grid, chains * streams), sizeof(float));
    xy_tracked_channel_make(&payload->track, arena, layout, chains, streams);
    xy_phase_tracker_make(&payload->tracker, arena, layout, chains);
    payload->tones =
        xy_arena_take(arena, xy_floats(&layout->grid, xy_max(uses, BATCH) * chains), sizeof(float));
    payload->unsteadied =
        xy_arena_take(arena, xy_floats(&layout->grid, uses * chains), sizeof(float));
    payload->powers = xy_arena_take(arena, uses, sizeof(float));
    payload->expected =
        xy_arena_take(arena, xy_floats(&layout->grid, uses * chains), sizeof(float));
    payload->ofdm = xy_ofdm_create(&layout->grid, chains, error);
    payload->pilots = xy_pilots_create(layout, XY_PRECODED, streams, chains, error);
    payload->kernels = xy_kernels_select(error);
    if (xy_arena_check(arena, error) && payload->ofdm && payload->pilots && payload->kernels)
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
    free(payload->joint);
    xy_arena_free(&payload->arena);
    free(payload);
}

bool xy_payload_decide_jointly(xy_payload *payload, size_t bits, xy_error *error)
{
    payload->joint = xy_joint_ml_create(bits, payload->chains, payload->layout->grid.lanes, error);
    return payload->joint != NULL;
}

/* The symbols of `count` uses, from number `first` on. A pilot tone has all its power on the
 * strongest stream. `received` is NULL, or starts at that use. */
static void encode(const xy_payload *payload, const xy_codec *codec, const uint16_t *labels,
                   const float *received, size_t first, size_t count, float *symbols)
{
    const xy_layout *layout = payload->layout;
    const size_t streams = payload->streams, lanes = layout->grid.lanes;
    for (size_t use = 0; use < count; use += BATCH)
        xy_codec_encode_as_heard(codec, labels + (first + use) * streams * lanes,
                                 received ? received + 2 * use * payload->chains * lanes : NULL,
                                 symbols + 2 * use * streams * lanes, xy_min(BATCH, count - use));
    for (size_t use = 0; use < count; use++, symbols += 2 * streams * lanes) {
        const int8_t *chips = xy_chip_row(layout, XY_CHIPS_PILOT_TONES, first + use);
#pragma GCC unroll 1
        for (size_t row = 1; row < 2 * streams; row++)
            for (size_t i = 0; i < XY_PILOT_TONES; i++)
                symbols[row * lanes + layout->pilot_lanes[i]] = 0;
        for (size_t i = 0; i < XY_PILOT_TONES; i++)
            symbols[layout->pilot_lanes[i]] = chips[i];
    }
}

static void send_batch(xy_payload *payload, const xy_codec *codec, const float *precoder,
                       size_t count, const xy_view *out, size_t at)
{
    xy_codec_multiply(codec, precoder, payload->chains, payload->streams, payload->symbols,
                      payload->tones, count);
    xy_ofdm_modulate(payload->ofdm, payload->tones, count, payload->layout->air.amplitude, out,
                     out->origin + (int64_t)at);
}

/* If a group's symbols are no whole number of blocks, the spare ones lie away from the payload. */
static size_t filler_symbols(const xy_payload *payload)
{
    return xy_opening_pilot_symbols(payload->layout) % payload->streams;
}

static void send_pilots(xy_payload *payload, const xy_codec *codec, const float *precoder,
                        bool closing, const xy_view *out)
{
    const xy_layout *layout = payload->layout;
    const xy_burst_layout *burst = &layout->bursts[XY_FORWARD];
    const size_t streams = payload->streams,
                 symbols =
                     closing ? xy_closing_pilot_symbols(layout) : xy_opening_pilot_symbols(layout),
                 filler = closing ? 0 : filler_symbols(payload),
                 before = closing ? payload->track.blocks[0] * streams : 0,
                 whole = symbols - symbols % streams;
    for (size_t first = 0; first < symbols; first += BATCH) {
        const size_t count = xy_min(BATCH, symbols - first);
        for (size_t symbol = first; symbol < first + count; symbol++)
            xy_pilots_write(
                payload->pilots, before + (symbol < filler ? symbol : symbol - filler) % whole,
                payload->symbols + xy_floats(&layout->grid, (symbol - first) * streams));
        send_batch(payload, codec, precoder, count, out,
                   (closing ? burst->payload_end : burst->head_end) + first * layout->grid.symbol);
    }
}

void xy_payload_write(xy_payload *payload, const xy_codec *codec, const float *precoder,
                      const uint16_t *labels, const xy_view *out)
{
    const xy_layout *layout = payload->layout;
    const xy_burst_layout *burst = &layout->bursts[XY_FORWARD];
    send_pilots(payload, codec, precoder, false, out);
    for (size_t first = 0; first < layout->payload_symbols; first += BATCH) {
        const size_t count = xy_min(BATCH, layout->payload_symbols - first);
        encode(payload, codec, labels, NULL, first, count, payload->symbols);
        send_batch(payload, codec, precoder, count, out,
                   burst->payload_at + first * layout->grid.symbol);
    }
    send_pilots(payload, codec, precoder, true, out);
    xy_symbol_edges_shape(&payload->edges, out, payload->chains,
                          out->origin + (int64_t)burst->head_end,
                          xy_pilot_symbols(layout) + layout->payload_symbols);
}

static float peak_of(const xy_payload *payload, float so_far, float scale)
{
    xy_peak_power peak = {.loudest = so_far};
    for (size_t symbol = 0; symbol < payload->layout->payload_symbols; symbol++)
        xy_peak_power_add(&peak, scale * payload->powers[symbol]);
    return peak.loudest;
}

static float *tones_at(const xy_payload *payload, size_t symbol)
{
    return payload->tones + xy_floats(&payload->layout->grid, symbol * payload->chains);
}

static xy_payload_part whole_of(const xy_payload *payload)
{
    return xy_tracked_channel_payload(&payload->track, payload->symbols, payload->tones,
                                      payload->expected);
}

typedef struct stretch {
    size_t first, count;
    double middle;
} stretch;

static bool is_joint(const xy_payload *payload, const xy_codec *codec)
{
    return payload->joint && !xy_codec_has_own_receiver(codec);
}

/* Tune the decoder to number `index` of them, whose channel stays in `payload->channel`. */
static stretch enter_stretch(xy_payload *payload, xy_codec *codec, size_t index, size_t stretches)
{
    const size_t span = xy_codec_span(codec), blocks = payload->layout->payload_symbols / span,
                 first = index * blocks / stretches * span,
                 end = (index + 1) * blocks / stretches * span;
    const stretch part = {first, end - first, (double)(first + end - 1) / 2};
    xy_tracked_channel_at(&payload->track, part.middle, payload->channel);
    if (is_joint(payload, codec))
        xy_joint_ml_tune(payload->joint, payload->channel);
    else
        xy_codec_tune(codec, payload->channel, 1);
    return part;
}

static void decide(xy_payload *payload, xy_codec *codec, size_t first, size_t count,
                   uint16_t *labels)
{
    labels += first * payload->streams * payload->layout->grid.lanes;
    if (is_joint(payload, codec))
        xy_joint_ml_decide(payload->joint, tones_at(payload, first), labels, count);
    else
        xy_codec_decode(codec, tones_at(payload, first), labels, count);
}

/* It leaves the decisions' symbols, what they would have given, and the overlaps with that. */
static void decide_first(xy_payload *payload, xy_codec *codec, uint16_t *labels)
{
    const xy_derotation by = xy_phase_tracker_fit_pilots(&payload->tracker);
    xy_payload_part batch = whole_of(payload);
    for (size_t i = 0, stretches = xy_tracked_channel_stretches(&payload->track); i < stretches;
         i++) {
        const stretch part = enter_stretch(payload, codec, i, stretches);
        for (batch.first = part.first; batch.first < part.first + part.count;
             batch.first += batch.count) {
            batch.count = xy_min(BATCH, part.first + part.count - batch.first);
            payload->kernels->derotate(&batch, &by);
            decide(payload, codec, batch.first, batch.count, labels);
            encode(payload, codec, labels, tones_at(payload, batch.first), batch.first, batch.count,
                   payload->symbols +
                       xy_floats(&payload->layout->grid, batch.first * payload->streams));
            payload->kernels->expect(&batch, (float *)payload->tracker.overlaps);
        }
    }
}

/* Take the phase from those overlaps, and perhaps the channel too. It leaves each symbol's error
 * energy in `powers`. */
static void fit_to_decisions(xy_payload *payload, const xy_codec *codec, bool refits)
{
    xy_tracked_channel *track = &payload->track;
    const xy_payload_part whole = whole_of(payload);
    const xy_derotation by = xy_phase_tracker_fit_decisions(
        &payload->tracker, track->middle, payload->streams, xy_codec_symbol_power(codec));
    const xy_error_sums sums = refits ? xy_tracked_channel_sums(track, payload->powers)
                                      : (xy_error_sums){.powers = payload->powers};
    payload->kernels->sum_errors(&whole, &by, &sums);
    if (refits)
        xy_tracked_channel_refit(track, payload->kernels, &whole);
}

/* It leaves the tones as the channel at the payload's middle would have given them. */
static void decide_again(xy_payload *payload, xy_codec *codec, uint16_t *labels,
                         xy_soft_output soft)
{
    const xy_tracked_channel *track = &payload->track;
    const size_t uses = payload->layout->payload_symbols;
    for (size_t i = 0, stretches = xy_tracked_channel_stretches(track); i < stretches; i++) {
        const stretch part = enter_stretch(payload, codec, i, stretches);
        xy_tracked_channel_steady(track, payload->symbols, part.first, part.count, part.middle,
                                  payload->tones);
        decide(payload, codec, part.first, part.count, labels);
        if (soft.demapper) {
            xy_demapper_tune(soft.demapper, payload->channel,
                             payload->noise * (1 + track->mean_leverage));
            xy_demapper_execute(soft.demapper, tones_at(payload, part.first),
                                soft.llrs + part.first * payload->streams * XY_LABEL_BITS *
                                                payload->layout->grid.lanes,
                                part.count);
        }
        if (stretches > 1)
            xy_tracked_channel_move(track, payload->symbols, part.first, part.count,
                                    (double)(uses - 1) / 2 - part.middle, payload->tones);
    }
}

void xy_payload_symbols(xy_payload *payload, const xy_codec *codec, const uint16_t *labels,
                        float *symbols)
{
    encode(payload, codec, labels, payload->tones, 0, payload->layout->payload_symbols, symbols);
}

static float last_symbol_power(xy_payload *payload, const xy_view *in, const xy_arrival *arrival)
{
    const xy_grid *grid = &payload->layout->grid;
    xy_ofdm_demodulate(payload->ofdm, in,
                       arrival->start +
                           (int64_t)(payload->layout->bursts[XY_FORWARD].end - grid->symbol),
                       1, payload->expected, NULL);
    return xy_energy_of(payload->expected, xy_floats(grid, payload->chains)) /
           (float)(payload->chains * grid->tones);
}

/* Both groups, into the track. */
static xy_payload_quality read_pilots(xy_payload *payload, const xy_view *in,
                                      const xy_arrival *arrival, const xy_noise_floor *floor)
{
    const xy_grid *grid = &payload->layout->grid;
    const xy_burst_layout *burst = &payload->layout->bursts[XY_FORWARD];
    xy_tracked_channel *track = &payload->track;
    const size_t starts[] = {burst->head_end + filler_symbols(payload) * grid->symbol,
                             burst->payload_end};
    const float blocks = (float)(track->blocks[0] + track->blocks[1]);
    xy_payload_quality quality = {.tones = payload->tones,
                                  .effective = track->measured,
                                  .fitted = track->middle,
                                  .effective_error = 1 / blocks};
    float differences = 0;
    for (size_t group = 0; group < 2 && track->blocks[group]; group++) {
        const xy_channel_estimate pilots = xy_estimate_channel(
            payload->pilots, payload->ofdm, in, arrival->start + (int64_t)starts[group],
            group * track->blocks[0], track->blocks[group]);
        xy_noise_floor_whiten(floor, grid, pilots.matrix, payload->streams);
        memcpy(track->pilots[group], pilots.matrix,
               xy_floats(grid, payload->chains * payload->streams) * sizeof(float));
        track->spreads[group] = pilots.spread / floor->mean;
        quality.power = group ? quality.power : pilots.power;
        quality.spread += pilots.spread * (float)(track->blocks[group] - 1);
        differences += (float)(track->blocks[group] - 1);
        quality.peak_error_power = fmaxf(quality.peak_error_power, pilots.spread / floor->mean);
        quality.peak_empty_power = fmaxf(quality.peak_empty_power, pilots.peak_empty_power);
    }
    quality.spread = differences > 0 ? quality.spread / differences : floor->mean;
    return quality;
}

static size_t tone_bytes(const xy_payload *payload)
{
    return xy_floats(&payload->layout->grid, payload->layout->payload_symbols * payload->chains) *
           sizeof(float);
}

/* It leaves the power of each symbol's empty tones in `powers`. */
static void demodulate(xy_payload *payload, const xy_view *in, int64_t at,
                       const xy_noise_floor *floor)
{
    const xy_grid *grid = &payload->layout->grid;
    const bool mixes = floor->whitening.mixes;
    xy_whitening_diagonal(&floor->whitening, grid, payload->chains, payload->gains);
    xy_ofdm_set_gains(payload->ofdm, mixes ? NULL : payload->gains);
    for (size_t first = 0, uses = payload->layout->payload_symbols; first < uses; first += BATCH) {
        const size_t count = xy_min(BATCH, uses - first);
        xy_ofdm_demodulate(payload->ofdm, in, at + (int64_t)(first * grid->symbol), count,
                           tones_at(payload, first), payload->powers + first);
        if (mixes)
            xy_whiten(&floor->whitening, grid, payload->chains, 1, count, tones_at(payload, first));
        xy_phase_tracker_add(&payload->tracker, payload->tones, first, count);
    }
}

/* The first pass has the pilots' channel and the pilot tones' phase. The second has both from the
 * first one's decisions. Air format 1 gets no refit, so that a replay repeats its run. Nor
 * does a coded link, where so many decisions are wrong that they would inflate the weak streams. */
xy_payload_quality xy_payload_read(xy_payload *payload, xy_codec *codec, const xy_view *in,
                                   const xy_arrival *arrival, const xy_noise_floor *floor,
                                   double clock_offset, uint16_t *labels, xy_soft_output soft)
{
    const xy_layout *layout = payload->layout;
    xy_tracked_channel *track = &payload->track;
    xy_ofdm_tune(payload->ofdm, &arrival->tuning);
    xy_payload_quality quality = read_pilots(payload, in, arrival, floor);
    quality.last_power = last_symbol_power(payload, in, arrival);
    xy_tracked_channel_start(track);
    xy_phase_tracker_start(&payload->tracker, track->middle, payload->streams, clock_offset);
    demodulate(payload, in, arrival->start + (int64_t)layout->bursts[XY_FORWARD].payload_at, floor);
    quality.peak_empty_power = peak_of(payload, quality.peak_empty_power, 1);

    if (is_joint(payload, codec))
        xy_joint_ml_list_words(payload->joint, codec);
    decide_first(payload, codec, labels);
    fit_to_decisions(payload, codec,
                     track->blocks[1] && xy_codec_allows_refit(codec) && !soft.demapper);
    quality.peak_error_power = peak_of(payload, quality.peak_error_power,
                                       1 / (float)(payload->chains * layout->grid.tones));
    if (soft.demapper && track->rate_variance > 0)
        memcpy(payload->unsteadied, payload->tones, tone_bytes(payload));
    payload->noise = fmaxf(quality.spread / floor->mean, 1);
    decide_again(payload, codec, labels, soft);
    quality.fitted_error = track->mean_leverage;
    return quality;
}

void xy_payload_read_again(xy_payload *payload, xy_codec *codec, uint16_t *labels,
                           xy_soft_output soft, xy_payload_quality *quality)
{
    xy_tracked_channel *track = &payload->track;
    if (track->rate_variance > 0)
        memcpy(payload->tones, payload->unsteadied, tone_bytes(payload));
    xy_payload_symbols(payload, codec, labels, payload->symbols);
    const xy_payload_part whole = whole_of(payload);
    payload->kernels->expect(&whole, (float *)payload->tracker.overlaps);
    fit_to_decisions(payload, codec, true);
    decide_again(payload, codec, labels, soft);
    quality->fitted_error = track->mean_leverage;
}
