#include "phy/channel_tracking.h"

#include <string.h>

#include "base/wide.h"
#include "phy/alignment.h"

/* The change inside one stretch may leave this much error, against the noise. */
#define STRETCH_ERROR 0.02
enum { MOST_STRETCHES = 12 };
/* In standard deviations. A smaller change between the groups is not worth the work. */
#define SIGNIFICANT 2

void xy_tracked_channel_make(xy_tracked_channel *track, xy_arena *arena, const xy_layout *layout,
                             size_t chains, size_t streams)
{
    const size_t floats = xy_floats(&layout->grid, chains * streams);
    *track = (xy_tracked_channel){layout, chains, streams,
                                  .blocks = {xy_opening_pilot_symbols(layout) / streams,
                                             xy_closing_pilot_symbols(layout) / streams}};
    float **matrices[] = {&track->pilots[0], &track->pilots[1], &track->measured,
                          &track->middle,    &track->rate,      &track->weights};
    for (size_t i = 0; i < XY_COUNT(matrices); i++)
        *matrices[i] = xy_arena_take(arena, floats, sizeof(float));
    track->steps = xy_arena_take(arena, 2 * floats, sizeof(float));
}

static size_t floats_of(const xy_tracked_channel *track)
{
    return xy_floats(&track->layout->grid, track->chains * track->streams);
}

static float from_middle(const xy_tracked_channel *track, double symbol)
{
    return (float)(symbol - ((double)track->layout->payload_symbols - 1) / 2);
}

/* Of a group of pilots, in symbols from the payload's middle. */
static float time_of(const xy_tracked_channel *track, size_t group)
{
    const float away =
        (float)(track->layout->payload_symbols + track->blocks[group] * track->streams) / 2;
    return group ? away : -away;
}

/* A group that another signal hit, or that a radio cut short, counts for less. */
static void weigh_groups(xy_tracked_channel *track)
{
    const float usual = fmaxf(fminf(track->spreads[0], track->spreads[track->blocks[1] > 0]), 1);
    for (size_t group = 0; group < 2; group++)
        track->worth[group] =
            (float)track->blocks[group] /
            (track->spreads[group] > 1.5F * usual ? track->spreads[group] : usual);
}

/* The rate is shrunk by what the pilots' noise explains of it, so a still channel pays nothing. */
XY_WIDE void xy_tracked_channel_start(xy_tracked_channel *track)
{
    const xy_grid *grid = &track->layout->grid;
    const size_t floats = floats_of(track), entries = track->chains * track->streams;
    const float *opening = track->pilots[0], *closing = track->pilots[track->blocks[1] > 0];
    weigh_groups(track);
    const float span = time_of(track, 1) - time_of(track, 0),
                share = track->worth[1] / (track->worth[0] + track->worth[1]);
    if (track->blocks[1])
        xy_align_onto(grid, track->pilots[1], opening, entries);
    for (size_t i = 0; i < floats; i++)
        track->rate[i] = (closing[i] - opening[i]) / span;
    const float seen = xy_energy_of(track->rate, floats) / (float)(entries * grid->tones) + 1e-20F,
                noise = (1 / track->worth[0] + 1 / (track->worth[1] + 1e-9F)) / (span * span);
    track->rate_variance =
        seen > noise * (1 + SIGNIFICANT / sqrtf((float)(entries * grid->tones))) ? seen - noise : 0;
    const float centre = time_of(track, 0) + share * span;
    for (size_t i = 0; i < floats; i++) {
        track->rate[i] *= track->rate_variance / seen;
        track->measured[i] = track->middle[i] =
            opening[i] + share * (closing[i] - opening[i]) - centre * track->rate[i];
    }
    track->mean_leverage = 1 / (track->worth[0] + track->worth[1]);
}

size_t xy_tracked_channel_stretches(const xy_tracked_channel *track)
{
    const double symbols = (double)track->layout->payload_symbols;
    return (size_t)xy_clamp(ceil(symbols * sqrt(track->rate_variance / 12 / STRETCH_ERROR)), 1,
                            fmin(MOST_STRETCHES, symbols));
}

XY_WIDE void xy_tracked_channel_at(const xy_tracked_channel *track, double symbol, float *channel)
{
    const float time = from_middle(track, symbol);
    for (size_t i = 0, floats = floats_of(track); i < floats; i++)
        channel[i] = track->middle[i] + time * track->rate[i];
}

/* out += factor * matrix * symbol, on every lane. */
static inline void add_product(const xy_tracked_channel *track, const float *restrict matrix,
                               const float *restrict symbol, float factor, float *restrict out)
{
    const size_t lanes = track->layout->grid.lanes;
    for (size_t chain = 0; chain < track->chains; chain++)
        for (size_t k = 0; k < track->streams; k++)
            for (size_t lane = 0; lane < lanes; lane++)
                xy_lane_set(out, lanes, chain, lane,
                            xy_lane_get(out, lanes, chain, lane) +
                                factor * xy_mul(xy_lane_get(matrix, lanes,
                                                            chain * track->streams + k, lane),
                                                xy_lane_get(symbol, lanes, k, lane)));
}

XY_WIDE void xy_tracked_channel_expect(const xy_tracked_channel *track, const xy_codec *codec,
                                       const float *symbols, float *expected)
{
    const xy_grid *grid = &track->layout->grid;
    const size_t uses = track->layout->payload_symbols;
    xy_codec_multiply(codec, track->middle, track->chains, track->streams, symbols, expected, uses);
    for (size_t symbol = 0; track->rate_variance > 0 && symbol < uses; symbol++)
        add_product(track, track->rate, symbols + xy_floats(grid, symbol * track->streams),
                    from_middle(track, (double)symbol),
                    expected + xy_floats(grid, symbol * track->chains));
}

/* Adds a few symbols' share of `correlate`, on one run of lanes. The pointers are at that run. */
static inline __attribute__((always_inline)) void
correlate_run(xy_tracked_channel *track, size_t run, size_t count, float time, const xy_run *sent,
              const xy_run *expected, const xy_run *tones, bool timed)
{
    const size_t runs = track->layout->grid.lanes / XY_RUN, streams = track->streams,
                 chains = track->chains, later = floats_of(track) / XY_RUN;
    xy_run *steps = (xy_run *)track->steps + run, *weights = (xy_run *)track->weights + run;
    for (size_t k = 0; k < streams; k++)
        for (size_t i = 0, at = 2 * k * runs; i < count; i++, at += 2 * streams * runs) {
            const xy_run power = sent[at] * sent[at] + sent[at + runs] * sent[at + runs];
            weights[2 * k * runs] += power;
            if (timed)
                weights[(2 * k + 1) * runs] += (time + (float)i) * (time + (float)i) * power;
        }
    for (size_t chain = 0; chain < chains; chain++) {
        xy_run real[XY_SYMBOLS_IN_CACHE], imaginary[XY_SYMBOLS_IN_CACHE];
        for (size_t i = 0, at = 2 * chain * runs; i < count; i++, at += 2 * chains * runs) {
            real[i] = tones[at] - expected[at];
            imaginary[i] = tones[at + runs] - expected[at + runs];
        }
#pragma GCC unroll 1
        for (size_t k = 0; k < streams; k++, steps += 2 * runs) {
            xy_run sums[4] = {0};
            for (size_t i = 0, at = 2 * k * runs; i < count; i++, at += 2 * streams * runs) {
                const xy_run along = real[i] * sent[at] + imaginary[i] * sent[at + runs],
                             across = imaginary[i] * sent[at] - real[i] * sent[at + runs];
                sums[0] += along;
                sums[1] += across;
                sums[2] += (time + (float)i) * along;
                sums[3] += (time + (float)i) * across;
            }
            for (size_t i = 0; i < (timed ? 4 : 2); i++)
                steps[i / 2 * later + i % 2 * runs] += sums[i];
        }
    }
}

/* The errors' correlations with the symbols into `steps`, and the symbols' powers into `weights`:
 * each plain, and then times the time or its square. A still channel needs no fit in time. */
XY_WIDE static void correlate(xy_tracked_channel *track, const float *symbols,
                              const float *expected, const float *tones)
{
    const size_t runs = track->layout->grid.lanes / XY_RUN, uses = track->layout->payload_symbols;
    memset(track->steps, 0, 2 * floats_of(track) * sizeof(float));
    memset(track->weights, 0, floats_of(track) * sizeof(float));
    for (size_t first = 0, count; first < uses; first += count) {
        const float time = from_middle(track, (double)first);
        count = uses - first < XY_SYMBOLS_IN_CACHE ? 1 : XY_SYMBOLS_IN_CACHE;
        for (size_t run = 0; run < runs; run++) {
            const xy_run *sent = (const xy_run *)symbols + 2 * first * track->streams * runs + run,
                         *wanted =
                             (const xy_run *)expected + 2 * first * track->chains * runs + run,
                         *heard = (const xy_run *)tones + 2 * first * track->chains * runs + run;
            /* Constants let the compiler keep the errors in registers. */
            if (count == 1)
                correlate_run(track, run, 1, time, sent, wanted, heard, true);
            else if (track->rate_variance > 0)
                correlate_run(track, run, XY_SYMBOLS_IN_CACHE, time, sent, wanted, heard, true);
            else
                correlate_run(track, run, XY_SYMBOLS_IN_CACHE, time, sent, wanted, heard, false);
        }
    }
}

/* Random symbols make the normal equations nearly diagonal, so one step from the pilots' line will
 * do. This leaves the inverse of their diagonal in `weights`. */
XY_WIDE static void take_step(xy_tracked_channel *track)
{
    const size_t lanes = track->layout->grid.lanes, floats = floats_of(track);
    float of_pilots[2] = {0, 1 / (track->rate_variance + 1e-30F)};
    for (size_t group = 0; group < 2; group++) {
        of_pilots[0] += track->worth[group];
        of_pilots[1] += track->worth[group] * time_of(track, group) * time_of(track, group);
    }
    for (size_t row = 0; row < 2 * track->streams; row++)
        for (size_t i = row * lanes; i < (row + 1) * lanes; i++)
            track->weights[i] = 1 / (track->weights[i] + of_pilots[row % 2]);
    for (size_t row = 0; row < 2 * track->chains * track->streams; row++) {
        const float *weights = track->weights + 2 * (row / 2 % track->streams) * lanes;
        for (size_t lane = 0, i = row * lanes; lane < lanes; lane++, i++) {
            track->middle[i] += weights[lane] * track->steps[i];
            track->rate[i] += weights[lanes + lane] * track->steps[floats + i];
        }
    }
}

XY_WIDE static void leave_each_out(xy_tracked_channel *track, const float *restrict symbols,
                                   const float *restrict expected, float *restrict tones)
{
    const xy_layout *layout = track->layout;
    const size_t runs = layout->grid.lanes / XY_RUN, streams = track->streams,
                 rows = 2 * track->chains;
    const xy_run *weights = (const xy_run *)track->weights, *sent = (const xy_run *)symbols,
                 *wanted = (const xy_run *)expected;
    xy_run *heard = (xy_run *)tones, totals[XY_MAX_LANES / XY_RUN] = {0};
    for (size_t symbol = 0; symbol < layout->payload_symbols;
         symbol++, sent += 2 * streams * runs, wanted += rows * runs, heard += rows * runs) {
        const float time = from_middle(track, (double)symbol);
        for (size_t run = 0; run < runs; run++) {
            xy_run leverage = {0};
            for (size_t at = run; at < 2 * streams * runs; at += 2 * runs)
                leverage += (sent[at] * sent[at] + sent[at + runs] * sent[at + runs]) *
                            (weights[at] + time * time * weights[at + runs]);
            leverage *= 1 + leverage;
            totals[run] += leverage;
            for (size_t at = run; at < rows * runs; at += runs)
                heard[at] += leverage * (heard[at] - wanted[at]);
        }
    }
    track->mean_leverage = xy_sum_of((const float *)totals, layout->grid.tones) /
                           (float)(layout->payload_symbols * layout->grid.tones);
}

void xy_tracked_channel_refit(xy_tracked_channel *track, const xy_codec *codec,
                              const float *symbols, float *expected, float *tones)
{
    correlate(track, symbols, expected, tones);
    take_step(track);
    xy_tracked_channel_expect(track, codec, symbols, expected);
    leave_each_out(track, symbols, expected, tones);
}

XY_WIDE void xy_tracked_channel_steady(const xy_tracked_channel *track, const float *symbols,
                                       size_t first, size_t count, double at_symbol, float *tones)
{
    const xy_grid *grid = &track->layout->grid;
    for (size_t symbol = first; track->rate_variance > 0 && symbol < first + count; symbol++)
        add_product(track, track->rate, symbols + xy_floats(grid, symbol * track->streams),
                    (float)(at_symbol - (double)symbol),
                    tones + xy_floats(grid, symbol * track->chains));
}

void xy_tracked_channel_move(const xy_tracked_channel *track, const float *symbols, size_t first,
                             size_t count, double by_symbols, float *tones)
{
    for (size_t symbol = first; symbol < first + count; symbol++)
        xy_tracked_channel_steady(track, symbols, symbol, 1, (double)symbol + by_symbols, tones);
}
