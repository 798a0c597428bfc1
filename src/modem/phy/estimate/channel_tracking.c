#include "modem/phy/estimate/channel_tracking.h"

#include <string.h>

#include "lib/base/wide.h"
#include "modem/phy/estimate/phase_timing_align.h"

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
        track->inverse_variance[group] =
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
                share = track->inverse_variance[1] /
                        (track->inverse_variance[0] + track->inverse_variance[1]);
    if (track->blocks[1])
        xy_align_onto(grid, track->pilots[1], opening, entries);
    for (size_t i = 0; i < floats; i++)
        track->rate[i] = (closing[i] - opening[i]) / span;
    const float seen = xy_energy_of(track->rate, floats) / (float)(entries * grid->tones) + 1e-20F,
                noise =
                    (1 / track->inverse_variance[0] + 1 / (track->inverse_variance[1] + 1e-9F)) /
                    (span * span);
    track->rate_variance =
        seen > noise * (1 + SIGNIFICANT / sqrtf((float)(entries * grid->tones))) ? seen - noise : 0;
    const float centre = time_of(track, 0) + share * span;
    for (size_t i = 0; i < floats; i++) {
        track->rate[i] *= track->rate_variance / seen;
        track->measured[i] = track->middle[i] =
            opening[i] + share * (closing[i] - opening[i]) - centre * track->rate[i];
    }
    track->mean_leverage = 1 / (track->inverse_variance[0] + track->inverse_variance[1]);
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

xy_payload_part xy_tracked_channel_payload(const xy_tracked_channel *track, const float *symbols,
                                           float *tones, float *expected)
{
    const xy_grid *grid = &track->layout->grid;
    return (xy_payload_part){track->chains,
                             track->streams,
                             grid->lanes,
                             grid->tones,
                             .count = track->layout->payload_symbols,
                             symbols,
                             tones,
                             expected,
                             track->middle,
                             track->rate_variance > 0 ? track->rate : NULL,
                             -from_middle(track, 0)};
}

xy_error_sums xy_tracked_channel_sums(xy_tracked_channel *track, float *powers)
{
    memset(track->steps, 0, 2 * floats_of(track) * sizeof(float));
    memset(track->weights, 0, floats_of(track) * sizeof(float));
    return (xy_error_sums){powers, track->steps, track->weights};
}

/* Random symbols make the normal equations nearly diagonal, so one step from the pilots' line will
 * do. This leaves the inverse of their diagonal in `weights`. */
XY_WIDE void xy_tracked_channel_refit(xy_tracked_channel *track)
{
    const size_t lanes = track->layout->grid.lanes, floats = floats_of(track);
    float of_pilots[2] = {0, 1 / (track->rate_variance + 1e-30F)};
    for (size_t group = 0; group < 2; group++) {
        of_pilots[0] += track->inverse_variance[group];
        of_pilots[1] +=
            track->inverse_variance[group] * time_of(track, group) * time_of(track, group);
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

void xy_tracked_channel_leave_out(xy_tracked_channel *track, const xy_kernels *kernels,
                                  const xy_payload_part *payload)
{
    float leverages[XY_MAX_LANES] = {0};
    kernels->leave_out(payload, track->weights, leverages);
    track->mean_leverage =
        xy_sum_of(leverages, payload->tones) / (float)(payload->count * payload->tones);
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
