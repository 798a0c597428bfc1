#include "modem/phy/estimate/phase_tracking.h"

#include <string.h>

/* The pilot tones are too few for one symbol alone, so this many on either side are averaged in. */
enum { PILOT_NEIGHBOURS = 2 };

void xy_phase_tracker_make(xy_phase_tracker *tracker, xy_arena *arena, const xy_layout *layout,
                           size_t chains)
{
    const size_t symbols = layout->payload_symbols;
    *tracker = (xy_phase_tracker){layout, chains,
                                  .overlaps = xy_arena_take(arena, 2 * symbols, sizeof(xy_cf))};
    tracker->wholes = xy_arena_take(arena, symbols, sizeof(xy_cf));
    tracker->corrections = xy_arena_take(arena, symbols, sizeof(xy_cf));
}

/* In symbols. */
static double since_pilots(const xy_layout *layout, size_t symbol)
{
    return (double)symbol + (double)(xy_opening_pilot_symbols(layout) + 1) / 2;
}

static xy_pilot_values pilots_in(const xy_layout *layout, const float *entries, size_t entry)
{
    _Static_assert(XY_PILOT_TONES == 4, "two on each half of the band");
    const size_t *at = layout->pilot_lanes;
    const float *re = entries + xy_floats(&layout->grid, entry), *im = re + layout->grid.lanes;
    return (xy_pilot_values){{re[at[0]], re[at[1]], re[at[2]], re[at[3]]},
                             {im[at[0]], im[at[1]], im[at[2]], im[at[3]]}};
}

static xy_pilot_values product(xy_pilot_values a, xy_pilot_values b)
{
    xy_pilot_values out;
    for (size_t i = 0; i < XY_PILOT_TONES; i++) {
        out.re[i] = a.re[i] * b.re[i] - a.im[i] * b.im[i];
        out.im[i] = a.re[i] * b.im[i] + a.im[i] * b.re[i];
    }
    return out;
}

/* What takes this slope out of the payload's first symbol, and what it grows by with each. */
static void make_ramps(xy_phase_tracker *tracker, double slope)
{
    const xy_layout *layout = tracker->layout;
    xy_phase_ramp(&layout->grid, -slope * since_pilots(layout, 0), tracker->ramp);
    xy_phase_ramp(&layout->grid, -slope, tracker->step);
}

void xy_phase_tracker_start(xy_phase_tracker *tracker, const float *effective, size_t streams,
                            double clock_offset)
{
    const xy_layout *layout = tracker->layout;
    tracker->slope = clock_offset * (double)layout->grid.symbol / (double)layout->grid.fft;
    make_ramps(tracker, tracker->slope);
    tracker->pilot_ramp = pilots_in(layout, tracker->ramp, 0);
    tracker->pilot_step = pilots_in(layout, tracker->step, 0);
    memset(tracker->powers, 0, sizeof tracker->powers);
    for (size_t chain = 0; chain < tracker->chains; chain++) {
        const xy_pilot_values gains = pilots_in(layout, effective, chain * streams);
        tracker->pilot_gains[chain] = gains;
        for (size_t i = 0; i < XY_PILOT_TONES; i++)
            tracker->powers[layout->pilot_lanes[i]] +=
                xy_power(xy_complex(gains.re[i], gains.im[i]));
    }
}

void xy_phase_tracker_add(xy_phase_tracker *tracker, const float *tones, size_t first, size_t count)
{
    const xy_layout *layout = tracker->layout;
    for (size_t symbol = first; symbol < first + count; symbol++) {
        const int8_t *chips = xy_chip_row(layout, XY_CHIPS_PILOT_TONES, symbol);
        xy_pilot_values sum = {{0}, {0}};
#pragma GCC unroll 1
        for (size_t chain = 0; chain < tracker->chains; chain++) {
            const xy_pilot_values heard =
                                      pilots_in(layout, tones, symbol * tracker->chains + chain),
                                  gains = tracker->pilot_gains[chain];
            for (size_t i = 0; i < XY_PILOT_TONES; i++) {
                sum.re[i] += heard.re[i] * gains.re[i] + heard.im[i] * gains.im[i];
                sum.im[i] += heard.im[i] * gains.re[i] - heard.re[i] * gains.im[i];
            }
        }
        for (size_t i = 0; i < XY_PILOT_TONES; i++) {
            sum.re[i] *= (float)chips[i];
            sum.im[i] *= (float)chips[i];
        }
        sum = product(sum, tracker->pilot_ramp);
        tracker->pilot_ramp = product(tracker->pilot_ramp, tracker->pilot_step);
        for (size_t half = 0, i = 0; half < 2; half++, i += 2)
            tracker->overlaps[symbol][half] =
                xy_complex(sum.re[i] + sum.re[i + 1], sum.im[i] + sum.im[i + 1]);
    }
}

/* The mean tone of each half of the band, weighted by power. */
static void find_centres(const xy_grid *grid, const float *weights, double *centres)
{
    for (size_t half = 0; half < 2; half++) {
        double moment = 0, total = 0;
        for (size_t lane = half * grid->tones / 2; lane < (half + 1) * grid->tones / 2; lane++) {
            moment += (weights[lane] + 1e-20) * xy_tone_of_lane(grid, lane);
            total += weights[lane] + 1e-20;
        }
        centres[half] = moment / total;
    }
}

static double fit_slope(const xy_phase_tracker *tracker, const double *centres)
{
    xy_cd tilt = 0;
    double first_moment = 0, second_moment = 0;
    for (size_t symbol = 0; symbol < tracker->layout->payload_symbols; symbol++) {
        const double time = since_pilots(tracker->layout, symbol);
        tilt += time * xy_mul_conj(tracker->overlaps[symbol][1], tracker->overlaps[symbol][0]);
        first_moment += time;
        second_moment += time * time;
    }
    return xy_cycles_of(tilt) / (centres[1] - centres[0]) * first_moment / second_moment;
}

/* Both halves of each symbol together, with the slope taken out. */
static void join_halves(xy_phase_tracker *tracker, const double *centres, double slope)
{
    xy_cf ramps[2], steps[2];
    for (size_t half = 0; half < 2; half++) {
        steps[half] = xy_phasor(-slope * centres[half]);
        ramps[half] = xy_phasor(-slope * centres[half] * since_pilots(tracker->layout, 0));
    }
    for (size_t symbol = 0; symbol < tracker->layout->payload_symbols; symbol++) {
        tracker->wholes[symbol] = xy_mul(tracker->overlaps[symbol][0], ramps[0]) +
                                  xy_mul(tracker->overlaps[symbol][1], ramps[1]);
        for (size_t half = 0; half < 2; half++)
            ramps[half] = xy_mul(ramps[half], steps[half]);
    }
}

/* Each symbol's phase is taken over this many neighbours on either side. */
static inline xy_derotation fit(xy_phase_tracker *tracker, size_t neighbours)
{
    const xy_layout *layout = tracker->layout;
    const size_t symbols = layout->payload_symbols;
    double centres[2];
    find_centres(&layout->grid, tracker->powers, centres);
    const double more = fit_slope(tracker, centres);
    join_halves(tracker, centres, more);
    for (size_t symbol = 0; symbol < symbols; symbol++) {
        xy_cf sum = 0;
        for (size_t i = symbol - neighbours; i != symbol + neighbours + 1; i++)
            sum += i < symbols ? tracker->wholes[i] : 0;
        const float length = sqrtf(xy_power(sum));
        tracker->corrections[symbol] = length > 0 ? conjf(sum) * (1 / length) : 1;
    }
    make_ramps(tracker, tracker->slope + more);
    return (xy_derotation){(const float *)tracker->corrections, tracker->ramp, tracker->step};
}

xy_derotation xy_phase_tracker_fit_pilots(xy_phase_tracker *tracker)
{
    return fit(tracker, PILOT_NEIGHBOURS);
}

xy_derotation xy_phase_tracker_fit_decisions(xy_phase_tracker *tracker, const float *effective,
                                             size_t streams, const float *powers)
{
    const size_t lanes = tracker->layout->grid.lanes;
    tracker->slope = 0;
    memset(tracker->powers, 0, sizeof tracker->powers);
    for (size_t entry = 0; entry < tracker->chains * streams; entry++)
        for (size_t lane = 0; lane < lanes; lane++)
            tracker->powers[lane] += powers[entry % streams * lanes + lane] *
                                     xy_power(xy_lane_get(effective, lanes, entry, lane));
    return fit(tracker, 0);
}
