#include "phy/phase_tracking.h"

#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "base/wide.h"

typedef struct symbol_fit {
    xy_cf halves[2]; /* received times expected, over the lower and the upper tones */
    xy_cf whole, correction;
} symbol_fit;

struct xy_phase_tracker {
    const xy_layout *layout;
    size_t chains;
    symbol_fit fits[];
};

xy_phase_tracker *xy_phase_tracker_create(const xy_layout *layout, size_t chains, xy_error *error)
{
    xy_phase_tracker *tracker =
        xy_new(sizeof *tracker + layout->payload_symbols * sizeof(symbol_fit), error);
    if (tracker)
        *tracker = (xy_phase_tracker){layout, chains};
    return tracker;
}

void xy_phase_tracker_destroy(xy_phase_tracker *tracker)
{
    free(tracker);
}

/* In symbols. */
static double since_pilots(const xy_layout *layout, size_t symbol)
{
    return (double)symbol + (double)(xy_opening_pilot_symbols(layout) + 1) / 2;
}

/* Apply each symbol's correction, and take out `slope` turns per tone and symbol. */
XY_WIDE static void rotate(const xy_phase_tracker *tracker, double slope, float *restrict tones)
{
    const xy_layout *layout = tracker->layout;
    const size_t runs = layout->grid.lanes / XY_RUN, size = 2 * tracker->chains * runs;
    xy_run ramp[(size_t)2 * XY_MAX_LANES / XY_RUN], step[XY_COUNT(ramp)], *heard = (xy_run *)tones;
    xy_phase_ramp(&layout->grid, -slope * since_pilots(layout, 0), (float *)ramp);
    xy_phase_ramp(&layout->grid, -slope, (float *)step);
    for (size_t symbol = 0; symbol < layout->payload_symbols; symbol++, heard += size) {
        const xy_cf correction = tracker->fits[symbol].correction;
#pragma GCC unroll 1
        for (size_t run = 0; run < runs; run++) {
            const xy_run real = ramp[run], imaginary = ramp[runs + run],
                         now_real = real * crealf(correction) - imaginary * cimagf(correction),
                         now_imaginary = real * cimagf(correction) + imaginary * crealf(correction);
            ramp[run] = real * step[run] - imaginary * step[runs + run];
            ramp[runs + run] = real * step[runs + run] + imaginary * step[run];
#pragma GCC unroll 1
            for (size_t at = run; at < size; at += 2 * runs) {
                const xy_run x = heard[at], y = heard[at + runs];
                heard[at] = x * now_real - y * now_imaginary;
                heard[at + runs] = x * now_imaginary + y * now_real;
            }
        }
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

XY_WIDE static void correlate(xy_phase_tracker *tracker, const float *expected, const float *tones,
                              double *centres)
{
    const xy_grid *grid = &tracker->layout->grid;
    const size_t runs = grid->lanes / XY_RUN, rows = 2 * tracker->chains;
    const xy_run *wanted = (const xy_run *)expected, *heard = (const xy_run *)tones;
    float weights[XY_MAX_LANES] = {0}, masks[2][XY_MAX_LANES] = {0};
    for (size_t lane = 0; lane < grid->tones; lane++)
        masks[2 * lane / grid->tones][lane] = 1;
    for (size_t symbol = 0; symbol < tracker->layout->payload_symbols;
         symbol++, wanted += rows * runs, heard += rows * runs) {
        xy_run sums[2][2] = {0};
#pragma GCC unroll 1
        for (size_t run = 0; run < xy_divide_up(grid->tones, XY_RUN); run++) {
            xy_run real = {0}, imaginary = {0}, power = {0};
#pragma GCC unroll 1
            for (size_t at = run; at < rows * runs; at += 2 * runs) {
                real += heard[at] * wanted[at] + heard[at + runs] * wanted[at + runs];
                imaginary += heard[at + runs] * wanted[at] - heard[at] * wanted[at + runs];
                power += wanted[at] * wanted[at] + wanted[at + runs] * wanted[at + runs];
            }
            ((xy_run *)weights)[run] += power;
            for (size_t half = 0; half < 2; half++) {
                sums[half][0] += real * ((const xy_run *)masks[half])[run];
                sums[half][1] += imaginary * ((const xy_run *)masks[half])[run];
            }
        }
        tracker->fits[symbol] =
            (symbol_fit){.halves = {xy_complex(xy_run_sum(&sums[0][0]), xy_run_sum(&sums[0][1])),
                                    xy_complex(xy_run_sum(&sums[1][0]), xy_run_sum(&sums[1][1]))}};
    }
    find_centres(grid, weights, centres);
}

/* The same from the pilot tones alone, as if `slope` had been taken out. */
static void correlate_known(xy_phase_tracker *tracker, const float *effective, size_t streams,
                            double slope, const float *tones, double *centres)
{
    const xy_layout *layout = tracker->layout;
    const size_t lanes = layout->grid.lanes;
    float powers[XY_MAX_LANES] = {0};
    memset(tracker->fits, 0, layout->payload_symbols * sizeof *tracker->fits);
    for (size_t i = 0; i < XY_PILOT_TONES; i++) {
        const size_t lane = layout->pilot_lanes[i];
        const double turns = -slope * xy_tone_of_lane(&layout->grid, lane);
        xy_cf matched[XY_MAX_ANTENNAS], ramp = xy_turn(turns * since_pilots(layout, 0));
        const xy_cf step = xy_turn(turns);
        for (size_t chain = 0; chain < tracker->chains; chain++) {
            matched[chain] = xy_lane_get(effective, lanes, chain * streams, lane);
            powers[lane] += xy_power(matched[chain]);
        }
        for (size_t symbol = 0; symbol < layout->payload_symbols;
             symbol++, ramp = xy_mul(ramp, step)) {
            xy_cf sum = 0;
            for (size_t chain = 0; chain < tracker->chains; chain++)
                sum +=
                    xy_mul_conj(xy_lane_get(tones, lanes, symbol * tracker->chains + chain, lane),
                                matched[chain]);
            tracker->fits[symbol].halves[2 * i / XY_PILOT_TONES] +=
                xy_chip(layout, XY_CHIPS_PILOT_TONES, symbol, i) * xy_mul(sum, ramp);
        }
    }
    find_centres(&layout->grid, powers, centres);
}

static double fit_slope(const xy_phase_tracker *tracker, const double *centres)
{
    xy_cd tilt = 0;
    double first_moment = 0, second_moment = 0;
    for (size_t symbol = 0; symbol < tracker->layout->payload_symbols; symbol++) {
        const double time = since_pilots(tracker->layout, symbol);
        tilt +=
            time * xy_mul_conj(tracker->fits[symbol].halves[1], tracker->fits[symbol].halves[0]);
        first_moment += time;
        second_moment += time * time;
    }
    return xy_turns_of(tilt) / (centres[1] - centres[0]) * first_moment / second_moment;
}

/* Each symbol's phase, over this many neighbours on either side. Returns the slope. */
static double fit(xy_phase_tracker *tracker, const double *centres, size_t smoothing)
{
    const size_t symbols = tracker->layout->payload_symbols;
    symbol_fit *fits = tracker->fits;
    const double slope = fit_slope(tracker, centres);
    for (size_t half = 0; half < 2; half++) {
        const xy_cf step = xy_turn(-slope * centres[half]);
        xy_cf ramp = xy_turn(-slope * centres[half] * since_pilots(tracker->layout, 0));
        for (size_t symbol = 0; symbol < symbols; symbol++, ramp = xy_mul(ramp, step))
            fits[symbol].whole += xy_mul(fits[symbol].halves[half], ramp);
    }
    for (size_t symbol = 0; symbol < symbols; symbol++) {
        xy_cf sum = 0;
        for (size_t i = symbol - xy_min(symbol, smoothing); i <= symbol + smoothing && i < symbols;
             i++)
            sum += fits[i].whole;
        const float length =
            (float)sqrt((double)crealf(sum) * crealf(sum) + (double)cimagf(sum) * cimagf(sum));
        fits[symbol].correction = length > 0 ? conjf(sum) / length : 1;
    }
    return slope;
}

void xy_phase_tracker_start(xy_phase_tracker *tracker, const float *effective, size_t streams,
                            double clock_offset, float *tones)
{
    const xy_grid *grid = &tracker->layout->grid;
    const double slope = clock_offset * (double)grid->symbol / (double)grid->fft;
    double centres[2];
    correlate_known(tracker, effective, streams, slope, tones, centres);
    /* The pilot tones are too few for one symbol alone, so neighbouring symbols are averaged in. */
    rotate(tracker, slope + fit(tracker, centres, 2), tones);
}

void xy_phase_tracker_refine(xy_phase_tracker *tracker, const float *expected, float *tones)
{
    double centres[2];
    correlate(tracker, expected, tones, centres);
    rotate(tracker, fit(tracker, centres, 0), tones);
}
