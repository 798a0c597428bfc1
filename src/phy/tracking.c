#include "phy/tracking.h"

#include <stdlib.h>
#include <string.h>

#include "base/arena.h"

typedef struct symbol_fit {
    xy_cf halves[2]; /* received times expected, over the lower and the upper tones */
    xy_cf whole, correction;
} symbol_fit;

struct xy_tracker {
    const xy_layout *layout;
    size_t chains;
    symbol_fit fits[];
};

xy_tracker *xy_tracker_create(const xy_layout *layout, size_t chains, xy_error *error)
{
    xy_tracker *tracker =
        xy_new(sizeof *tracker + layout->payload_symbols * sizeof(symbol_fit), error);
    if (tracker)
        *tracker = (xy_tracker){layout, chains};
    return tracker;
}

void xy_tracker_destroy(xy_tracker *tracker)
{
    free(tracker);
}

/* In symbols. */
static double since_pilots(const xy_layout *layout, size_t symbol)
{
    return (double)symbol + (double)(xy_pilot_symbols(layout) + 1) / 2;
}

static void multiply_lanes(float *restrict values, const float *restrict by, xy_cf common,
                           size_t lanes)
{
    for (size_t lane = 0; lane < lanes; lane++)
        xy_lane_set(values, lanes, 0, lane,
                    xy_mul(xy_lane_get(values, lanes, 0, lane),
                           xy_mul(xy_lane_get(by, lanes, 0, lane), common)));
}

/* Apply each symbol's correction, and take out `slope` turns per tone and symbol. */
static void rotate(const xy_tracker *tracker, double slope, float *tones)
{
    const xy_layout *layout = tracker->layout;
    const size_t lanes = layout->grid.lanes;
    float ramp[2 * XY_MAX_LANES], step[2 * XY_MAX_LANES];
    for (size_t lane = 0; lane < lanes; lane++) {
        const double turns = -slope * xy_tone_of_lane(&layout->grid, lane);
        xy_lane_set(ramp, lanes, 0, lane, xy_turn(turns * since_pilots(layout, 0)));
        xy_lane_set(step, lanes, 0, lane, xy_turn(turns));
    }
    for (size_t symbol = 0; symbol < layout->payload_symbols; symbol++) {
        for (size_t chain = 0; chain < tracker->chains; chain++, tones += 2 * lanes)
            multiply_lanes(tones, ramp, tracker->fits[symbol].correction, lanes);
        multiply_lanes(ramp, step, 1, lanes);
    }
}

void xy_tracker_retime(xy_tracker *tracker, double clock_offset, float *tones)
{
    const xy_grid *grid = &tracker->layout->grid;
    for (size_t symbol = 0; symbol < tracker->layout->payload_symbols; symbol++)
        tracker->fits[symbol].correction = 1;
    rotate(tracker, clock_offset * (double)grid->symbol / (double)grid->fft, tones);
}

/* Fill in the halves, and find the tone at which each has its weight. */
static void correlate(xy_tracker *tracker, const float *expected, const float *tones,
                      double *centres)
{
    const xy_grid *grid = &tracker->layout->grid;
    const size_t lanes = grid->lanes;
    float weights[XY_MAX_LANES] = {0}, real[XY_MAX_LANES] = {0}, imaginary[XY_MAX_LANES] = {0};
    for (size_t symbol = 0, entry = 0; symbol < tracker->layout->payload_symbols; symbol++) {
        for (size_t chain = 0; chain < tracker->chains; chain++, entry++) {
            for (size_t lane = 0; lane < lanes; lane++) {
                const xy_cf reference = xy_lane_get(expected, lanes, entry, lane);
                const xy_cf product =
                    xy_mul_conj(xy_lane_get(tones, lanes, entry, lane), reference);
                real[lane] += crealf(product);
                imaginary[lane] += cimagf(product);
                weights[lane] += xy_power(reference);
            }
        }
        xy_cf lower = 0, upper = 0;
        for (size_t lane = 0, half = grid->tones / 2; lane < half; lane++) {
            lower += xy_complex(real[lane], imaginary[lane]);
            upper += xy_complex(real[half + lane], imaginary[half + lane]);
        }
        tracker->fits[symbol] = (symbol_fit){.halves = {lower, upper}};
        memset(real, 0, lanes * sizeof *real);
        memset(imaginary, 0, lanes * sizeof *imaginary);
    }
    for (size_t half = 0; half < 2; half++) {
        double moment = 0, total = 0;
        for (size_t lane = half * grid->tones / 2; lane < (half + 1) * grid->tones / 2; lane++) {
            moment += (weights[lane] + 1e-20) * xy_tone_of_lane(grid, lane);
            total += weights[lane] + 1e-20;
        }
        centres[half] = moment / total;
    }
}

static double fit_slope(const xy_tracker *tracker, const double *centres)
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

void xy_tracker_correct(xy_tracker *tracker, const float *expected, size_t smoothing, float *tones)
{
    const size_t symbols = tracker->layout->payload_symbols;
    symbol_fit *fits = tracker->fits;
    double centres[2];
    correlate(tracker, expected, tones, centres);
    const double slope = fit_slope(tracker, centres);
    for (size_t symbol = 0; symbol < symbols; symbol++)
        for (size_t half = 0; half < 2; half++)
            fits[symbol].whole +=
                xy_mul(fits[symbol].halves[half],
                       xy_turn(-slope * centres[half] * since_pilots(tracker->layout, symbol)));
    for (size_t symbol = 0; symbol < symbols; symbol++) {
        xy_cf sum = 0;
        for (size_t i = symbol - xy_min(symbol, smoothing); i <= symbol + smoothing && i < symbols;
             i++)
            sum += fits[i].whole;
        fits[symbol].correction = sum == 0 ? 1 : conjf(sum) / cabsf(sum);
    }
    rotate(tracker, slope, tones);
}
