#include "modem/phy/estimate/phase_timing_align.h"

#include "lib/base/wide.h"

XY_WIDE void xy_apply_alignment(const xy_grid *grid, xy_alignment alignment, const float *channel,
                                size_t entries, float *aligned)
{
    const xy_cf turn = xy_phasor(alignment.cycles);
    float ramp[2 * XY_MAX_LANES];
    xy_phase_ramp(grid, alignment.cycles_per_tone, ramp);
    for (size_t lane = 0; lane < grid->lanes; lane++)
        xy_lane_set(ramp, grid->lanes, 0, lane,
                    xy_mul(xy_lane_get(ramp, grid->lanes, 0, lane), turn));
    grid->kernels->multiply(&(xy_product){1, 1, grid->lanes, entries, ramp, channel, aligned});
}

/* One Newton step on the slope, with the best phase for it. */
static void refine(const xy_grid *grid, const float *overlaps, xy_alignment *alignment)
{
    float ramp[2 * XY_MAX_LANES];
    xy_cf moments[3] = {0};
    xy_phase_ramp(grid, -alignment->cycles_per_tone, ramp);
    for (size_t lane = 0; lane < grid->tones; lane++) {
        const float tone = (float)xy_tone_of_lane(grid, lane);
        const xy_cf rest = xy_mul(xy_lane_get(overlaps, grid->lanes, 0, lane),
                                  xy_lane_get(ramp, grid->lanes, 0, lane));
        moments[0] += rest;
        moments[1] += tone * rest;
        moments[2] += tone * tone * rest;
    }
    const xy_cd mean = moments[1] / (moments[0] + 1e-30),
                square = moments[2] / (moments[0] + 1e-30);
    const double step =
        cimag(mean) / fmax(creal(square - mean * mean), (double)grid->tones) / (2 * XY_PI);
    alignment->cycles_per_tone += step;
    alignment->cycles = xy_cycles_of(moments[0]) - step * creal(mean);
}

xy_alignment xy_find_alignment(const xy_grid *grid, const float *channel, const float *reference,
                               size_t entries)
{
    const size_t lanes = grid->lanes;
    float overlaps[2 * XY_MAX_LANES];
    grid->kernels->correlate(&(xy_symbol_rows){entries, lanes, 1, (float *)reference, channel,
                                               2 * lanes, 2 * lanes, NULL},
                             overlaps);
    /* Neighbouring tones give a slope that cannot wrap. */
    xy_cd step = 0;
    for (size_t lane = 1; lane < grid->tones; lane++)
        step += lane == grid->tones / 2 ? 0
                                        : xy_mul_conj(xy_lane_get(overlaps, lanes, 0, lane),
                                                      xy_lane_get(overlaps, lanes, 0, lane - 1));
    xy_alignment alignment = {0, xy_cycles_of(step)};
    refine(grid, overlaps, &alignment);
    refine(grid, overlaps, &alignment);
    return alignment;
}

void xy_align_onto(const xy_grid *grid, float *channel, const float *reference, size_t entries)
{
    xy_apply_alignment(grid, xy_find_alignment(grid, channel, reference, entries), channel, entries,
                       channel);
}
