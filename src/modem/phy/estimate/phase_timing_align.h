/* Two estimates of one channel differ by a common phase and by a shift in time, which come from the
 * radios' clocks and are no change of the channel. */
#ifndef XY_MODEM_PHY_ESTIMATE_PHASE_TIMING_ALIGN_H
#define XY_MODEM_PHY_ESTIMATE_PHASE_TIMING_ALIGN_H

#include "lib/base/maths.h"
#include "modem/phy/subcarriers.h"

typedef struct xy_alignment {
    double cycles, cycles_per_tone;
} xy_alignment;

/* What to turn `channel` by, to bring it nearest to `reference`. Each has `entries` responses. */
xy_alignment xy_find_alignment(const xy_grid *grid, const float *channel, const float *reference,
                               size_t entries);

/* `aligned` may be `channel`. */
void xy_apply_alignment(const xy_grid *grid, xy_alignment alignment, const float *channel,
                        size_t entries, float *aligned);

void xy_align_onto(const xy_grid *grid, float *channel, const float *reference, size_t entries);

#endif
