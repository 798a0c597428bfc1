#include "modem/phy/payload/payload_rx.h"

#include <stdlib.h>

#include "lib/precode/codec.h"
#include "modem/phy/estimate/channel_tracking.h"
#include "modem/phy/estimate/phase_tracking.h"
#include "modem/phy/payload/joint_ml.h"
#include "modem/phy/payload/payload.h"

/* The passes end once the last has changed a tone by less than this, against the noise. */
#define SETTLED_CHANGE 0.03F
enum { MOST_SMOOTHINGS = 6 };

struct xy_payload_rx {
    xy_payload payload;
    const xy_kernels *kernels;
    xy_phase_tracker tracker;
    xy_tracked_channel track;
    xy_joint_ml *joint; /* NULL unless it decides */
    float *channel;     /* of one stretch */
    float *expected;    /* [symbol][chain] */
    float *kept;        /* the tones that another pass starts from, */
    bool has_kept;      /* unless the last one left them as they were */
    xy_phase_smoother *smoother;
    bool smooths;
    float *powers; /* [symbol] */
    float noise;   /* with the radios' distortion, which the pilots' spread shows */
    XY_ALIGNED float gains[XY_MAX_ANTENNAS * XY_MAX_LANES];
};

xy_payload_rx *xy_payload_rx_create(const xy_layout *layout, size_t streams, size_t chains,
                                    xy_error *error)
{
    xy_payload_rx *rx = xy_new(sizeof *rx, error);
    if (!rx)
        return NULL;
    const size_t uses = layout->payload_symbols, floats = xy_floats(&layout->grid, uses * chains);
    const bool made = xy_payload_make(&rx->payload, layout, streams, chains, uses, error);
    xy_arena *arena = &rx->payload.arena;
    rx->channel = xy_arena_take(arena, xy_floats(&layout->grid, chains * streams), sizeof(float));
    rx->expected = xy_arena_take(arena, floats, sizeof(float));
    rx->kept = xy_arena_take(arena, floats, sizeof(float));
    rx->powers = xy_arena_take(arena, uses, sizeof(float));
    xy_tracked_channel_make(&rx->track, arena, layout, chains, streams);
    xy_phase_tracker_make(&rx->tracker, arena, layout, chains);
    rx->kernels = xy_kernels_select(error);
    rx->smoother = xy_phase_smoother_create(layout, error);
    if (made && rx->kernels && rx->smoother && xy_arena_check(arena, error))
        return rx;
    xy_payload_rx_destroy(rx);
    return NULL;
}

void xy_payload_rx_destroy(xy_payload_rx *rx)
{
    if (!rx)
        return;
    xy_payload_free(&rx->payload);
    xy_phase_smoother_destroy(rx->smoother);
    xy_joint_ml_destroy(rx->joint);
    free(rx);
}

bool xy_payload_decide_jointly(xy_payload_rx *rx, xy_error *error)
{
    rx->joint = xy_joint_ml_create(rx->payload.chains, rx->payload.layout->grid.lanes, error);
    return rx->joint != NULL;
}

static float peak_of(const xy_payload_rx *rx, float so_far, float scale)
{
    xy_peak_power peak = {.loudest = so_far};
    for (size_t symbol = 0; symbol < rx->payload.layout->payload_symbols; symbol++)
        xy_peak_power_add(&peak, scale * rx->powers[symbol]);
    return peak.loudest;
}

static float *tones_at(const xy_payload_rx *rx, size_t symbol)
{
    return rx->payload.tones + xy_floats(&rx->payload.layout->grid, symbol * rx->payload.chains);
}

static xy_payload_part whole_of(const xy_payload_rx *rx)
{
    return xy_tracked_channel_payload(&rx->track, rx->payload.symbols, rx->payload.tones,
                                      rx->expected);
}

typedef struct stretch {
    size_t first, count;
    double middle;
} stretch;

static bool is_joint(const xy_payload_rx *rx, const xy_codec *codec)
{
    return rx->joint && !xy_codec_has(codec, XY_OWN_RECEIVER);
}

/* Tune the decoder to number `index` of them, whose channel stays in `rx->channel`. */
static stretch enter_stretch(xy_payload_rx *rx, xy_codec *codec, size_t index, size_t stretches)
{
    const size_t span = xy_codec_span(codec), blocks = rx->payload.layout->payload_symbols / span,
                 first = index * blocks / stretches * span,
                 end = (index + 1) * blocks / stretches * span;
    const stretch part = {first, end - first, (double)(first + end - 1) / 2};
    xy_tracked_channel_at(&rx->track, part.middle, rx->channel);
    if (is_joint(rx, codec))
        xy_joint_ml_tune(rx->joint, rx->channel);
    else
        xy_codec_tune(codec, rx->channel, 1);
    return part;
}

static void decide(xy_payload_rx *rx, xy_codec *codec, size_t first, size_t count, uint16_t *labels)
{
    labels += first * rx->payload.streams * rx->payload.layout->grid.lanes;
    if (is_joint(rx, codec))
        xy_joint_ml_decide(rx->joint, tones_at(rx, first), labels, count);
    else
        xy_codec_decode(codec, tones_at(rx, first), labels, count);
}

/* It leaves the decisions' symbols, what they would have given, and the overlaps with that. */
static void decide_first(xy_payload_rx *rx, xy_codec *codec, uint16_t *labels)
{
    const xy_derotation by = xy_phase_tracker_fit_pilots(&rx->tracker);
    xy_payload_part batch = whole_of(rx);
    for (size_t i = 0, stretches = xy_tracked_channel_stretches(&rx->track); i < stretches; i++) {
        const stretch part = enter_stretch(rx, codec, i, stretches);
        for (batch.first = part.first; batch.first < part.first + part.count;
             batch.first += batch.count) {
            batch.count = xy_min(XY_PAYLOAD_BATCH, part.first + part.count - batch.first);
            rx->kernels->derotate(&batch, &by);
            decide(rx, codec, batch.first, batch.count, labels);
            xy_payload_encode(&rx->payload, codec, labels, tones_at(rx, batch.first), batch.first,
                              batch.count,
                              rx->payload.symbols + xy_floats(&rx->payload.layout->grid,
                                                              batch.first * rx->payload.streams));
            rx->kernels->expect(&batch, (float *)rx->tracker.overlaps);
        }
    }
}

/* Take the phase from those overlaps, and perhaps the channel too. It leaves each symbol's error
 * energy in `powers`. */
static void fit_to_decisions(xy_payload_rx *rx, const xy_codec *codec, bool refits)
{
    xy_tracked_channel *track = &rx->track;
    const xy_payload_part whole = whole_of(rx);
    const xy_derotation by = xy_phase_tracker_fit_decisions(
        &rx->tracker, track->middle, rx->payload.streams, xy_codec_symbol_power(codec));
    const xy_error_sums sums =
        refits ? xy_tracked_channel_sums(track, rx->powers) : (xy_error_sums){.powers = rx->powers};
    rx->kernels->sum_errors(&whole, &by, &sums);
    if (refits)
        xy_tracked_channel_refit(track);
}

/* It leaves the tones as the channel at the payload's middle would have given them. */
static void decide_again(xy_payload_rx *rx, xy_codec *codec, uint16_t *labels, xy_soft_output soft)
{
    const xy_tracked_channel *track = &rx->track;
    const size_t uses = rx->payload.layout->payload_symbols;
    for (size_t i = 0, stretches = xy_tracked_channel_stretches(track); i < stretches; i++) {
        const stretch part = enter_stretch(rx, codec, i, stretches);
        xy_tracked_channel_steady(track, rx->payload.symbols, part.first, part.count, part.middle,
                                  rx->payload.tones);
        decide(rx, codec, part.first, part.count, labels);
        if (soft.demapper) {
            xy_demapper_tune(soft.demapper, rx->channel, rx->noise * (1 + track->mean_leverage));
            xy_demapper_execute(soft.demapper, tones_at(rx, part.first),
                                soft.llrs + part.first * rx->payload.streams * XY_LABEL_BITS *
                                                rx->payload.layout->grid.lanes,
                                part.count);
        }
        if (stretches > 1)
            xy_tracked_channel_move(track, rx->payload.symbols, part.first, part.count,
                                    (double)(uses - 1) / 2 - part.middle, rx->payload.tones);
    }
}

void xy_payload_symbols(xy_payload_rx *rx, const xy_codec *codec, const uint16_t *labels,
                        float *symbols)
{
    xy_payload_encode(&rx->payload, codec, labels, rx->payload.tones, 0,
                      rx->payload.layout->payload_symbols, symbols);
}

/* At the common phase that suits the symbol best, since the tracked one follows the decisions. */
static float error_energy(const xy_payload_rx *rx, size_t symbol)
{
    const xy_layout *layout = rx->payload.layout;
    const size_t streams = rx->payload.streams, lanes = layout->grid.lanes;
    const float *symbols = rx->payload.symbols + xy_floats(&layout->grid, symbol * streams);
    double energies = 0;
    xy_cd overlap = 0;
    for (size_t chain = 0; chain < rx->payload.chains; chain++)
        for (size_t lane = 0; lane < layout->grid.tones; lane++) {
            const xy_cf heard = xy_lane_get(tones_at(rx, symbol), lanes, chain, lane);
            xy_cf expected = 0;
            for (size_t k = 0; k < streams; k++)
                expected +=
                    xy_mul(xy_lane_get(rx->track.measured, lanes, chain * streams + k, lane),
                           xy_lane_get(symbols, lanes, k, lane));
            energies += xy_wide_power(heard) + xy_wide_power(expected);
            overlap += (xy_cd)heard * conj(expected);
        }
    return (float)(energies - 2 * cabs(overlap));
}

double xy_payload_error_swing(xy_payload_rx *rx, const xy_codec *codec, const uint16_t *labels)
{
    xy_payload_symbols(rx, codec, labels, rx->payload.symbols);
    xy_peak_power peak = {0};
    const size_t window = XY_COUNT(peak.recent);
    float quietest = INFINITY;
    for (size_t symbol = 0; symbol < rx->payload.layout->payload_symbols; symbol++) {
        xy_peak_power_add(&peak, error_energy(rx, symbol));
        if (peak.count >= window)
            quietest = fminf(quietest, xy_sum_of(peak.recent, window) / (float)window);
    }
    return peak.loudest / quietest;
}

static float last_symbol_power(xy_payload_rx *rx, const xy_view *in, const xy_arrival *arrival)
{
    const xy_grid *grid = &rx->payload.layout->grid;
    xy_ofdm_demodulate(rx->payload.ofdm, in,
                       arrival->start +
                           (int64_t)(rx->payload.layout->bursts[XY_FORWARD].end - grid->symbol),
                       1, rx->expected, NULL);
    return xy_energy_of(rx->expected, xy_floats(grid, rx->payload.chains)) /
           (float)(rx->payload.chains * grid->tones);
}

/* Both groups, into the track. */
static xy_payload_quality read_pilots(xy_payload_rx *rx, const xy_view *in,
                                      const xy_arrival *arrival, const xy_noise_floor *floor)
{
    const xy_grid *grid = &rx->payload.layout->grid;
    const xy_burst_layout *burst = &rx->payload.layout->bursts[XY_FORWARD];
    xy_tracked_channel *track = &rx->track;
    const size_t starts[] = {burst->head_end + xy_filler_symbols(&rx->payload) * grid->symbol,
                             burst->payload_end};
    const float blocks = (float)(track->blocks[0] + track->blocks[1]);
    xy_payload_quality quality = {.tones = rx->payload.tones,
                                  .effective = track->measured,
                                  .fitted = track->middle,
                                  .effective_error = 1 / blocks};
    float differences = 0;
    for (size_t group = 0; group < 2 && track->blocks[group]; group++) {
        const xy_channel_estimate pilots = xy_estimate_channel(
            rx->payload.pilots, rx->payload.ofdm, in, arrival->start + (int64_t)starts[group],
            group * track->blocks[0], track->blocks[group]);
        xy_noise_floor_whiten(floor, grid, pilots.matrix, rx->payload.streams);
        memcpy(track->pilots[group], pilots.matrix,
               xy_floats(grid, rx->payload.chains * rx->payload.streams) * sizeof(float));
        track->spreads[group] = pilots.spread / floor->mean;
        quality.power = group ? quality.power : pilots.power;
        quality.spread += pilots.spread * (float)(track->blocks[group] - 1);
        differences += (float)(track->blocks[group] - 1);
        quality.pilot_error_power = fmaxf(quality.pilot_error_power, pilots.spread / floor->mean);
        quality.peak_empty_power = fmaxf(quality.peak_empty_power, pilots.peak_empty_power);
    }
    quality.spread = differences > 0 ? quality.spread / differences : floor->mean;
    return quality;
}

static size_t tone_bytes(const xy_payload_rx *rx)
{
    return xy_floats(&rx->payload.layout->grid,
                     rx->payload.layout->payload_symbols * rx->payload.chains) *
           sizeof(float);
}

/* It leaves the power of each symbol's empty tones in `powers`. */
static void demodulate(xy_payload_rx *rx, const xy_view *in, int64_t at,
                       const xy_noise_floor *floor)
{
    const xy_grid *grid = &rx->payload.layout->grid;
    const bool mixes = floor->whitening.mixes;
    xy_whitening_diagonal(&floor->whitening, grid, rx->payload.chains, rx->gains);
    xy_ofdm_set_gains(rx->payload.ofdm, mixes ? NULL : rx->gains);
    for (size_t first = 0, uses = rx->payload.layout->payload_symbols; first < uses;
         first += XY_PAYLOAD_BATCH) {
        const size_t count = xy_min(XY_PAYLOAD_BATCH, uses - first);
        xy_ofdm_demodulate(rx->payload.ofdm, in, at + (int64_t)(first * grid->symbol), count,
                           tones_at(rx, first), rx->powers + first);
        if (mixes)
            xy_whiten(&floor->whitening, grid, rx->payload.chains, 1, count, tones_at(rx, first));
        xy_phase_tracker_add(&rx->tracker, rx->payload.tones, first, count);
    }
}

static void expect(xy_payload_rx *rx)
{
    const xy_payload_part whole = whole_of(rx);
    rx->kernels->expect(&whole, (float *)rx->tracker.overlaps);
}

/* After a fit: take out the phase noise, and what each symbol has pulled the channel by. Returns
 * whether another pass is worth its work. */
static bool clean_tones(xy_payload_rx *rx, bool refitted, bool may_go_on,
                        xy_payload_quality *quality)
{
    const xy_payload_part whole = whole_of(rx);
    float change = 0;
    if (rx->smooths) {
        if (refitted)
            expect(rx);
        change = xy_phase_smoother_execute(rx->smoother, rx->expected, rx->payload.tones, rx->kept);
        quality->smoothings++;
        quality->left_phase_noise = xy_phase_smoother_left(rx->smoother);
    }
    rx->has_kept = rx->smooths || (may_go_on && rx->track.rate_variance > 0);
    if (rx->has_kept && !rx->smooths)
        memcpy(rx->kept, rx->payload.tones, tone_bytes(rx));
    if (refitted)
        xy_tracked_channel_leave_out(&rx->track, rx->kernels, &whole);
    quality->fitted_error = rx->track.mean_leverage;
    return change > SETTLED_CHANGE && quality->smoothings < MOST_SMOOTHINGS;
}

static void start_from_labels(xy_payload_rx *rx, const xy_codec *codec, const uint16_t *labels)
{
    if (rx->has_kept)
        memcpy(rx->payload.tones, rx->kept, tone_bytes(rx));
    xy_payload_symbols(rx, codec, labels, rx->payload.symbols);
    expect(rx);
}

/* The first pass has the pilots' channel and the pilot tones' phase. Each later one has both from
 * the decisions before it. Air format 1 gets no refit, so that a replay repeats its run. Nor does a
 * coded link, where so many decisions are wrong that they would inflate the weak streams. */
xy_payload_quality xy_payload_read(xy_payload_rx *rx, xy_codec *codec, const xy_heard_burst *burst,
                                   uint16_t *labels, xy_soft_output soft)
{
    const xy_layout *layout = rx->payload.layout;
    xy_tracked_channel *track = &rx->track;
    xy_ofdm_tune(rx->payload.ofdm, &burst->arrival->tuning);
    xy_payload_quality quality = read_pilots(rx, burst->samples, burst->arrival, burst->floor);
    quality.last_power = last_symbol_power(rx, burst->samples, burst->arrival);
    xy_tracked_channel_start(track);
    xy_phase_tracker_start(&rx->tracker, track->middle, rx->payload.streams, burst->clock_offset);
    demodulate(rx, burst->samples,
               burst->arrival->start + (int64_t)layout->bursts[XY_FORWARD].payload_at,
               burst->floor);
    quality.peak_empty_power = peak_of(rx, quality.peak_empty_power, 1);
    rx->noise = fmaxf(quality.spread / burst->floor->mean, 1);

    if (is_joint(rx, codec))
        xy_joint_ml_list_words(rx->joint, codec);
    xy_codec_set_estimate_error(codec, quality.effective_error);
    decide_first(rx, codec, labels);
    rx->smooths = xy_phase_smoother_start(rx->smoother, &burst->link, rx->expected);
    const bool refits =
        track->blocks[1] && !xy_codec_has(codec, XY_NEEDS_PILOTS_ALONE) && !soft.demapper;
    fit_to_decisions(rx, codec, refits);
    quality.peak_error_power = peak_of(rx, quality.pilot_error_power,
                                       1 / (float)(rx->payload.chains * layout->grid.tones));
    while (clean_tones(rx, refits, soft.demapper, &quality)) {
        decide_again(rx, codec, labels, (xy_soft_output){0});
        start_from_labels(rx, codec, labels);
        fit_to_decisions(rx, codec, refits);
    }
    decide_again(rx, codec, labels, soft);
    return quality;
}

void xy_payload_read_again(xy_payload_rx *rx, xy_codec *codec, uint16_t *labels,
                           xy_soft_output soft, xy_payload_quality *quality)
{
    start_from_labels(rx, codec, labels);
    fit_to_decisions(rx, codec, true);
    clean_tones(rx, true, false, quality);
    decide_again(rx, codec, labels, soft);
}
