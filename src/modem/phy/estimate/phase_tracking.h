/* Following the phase through a payload. Each symbol has a common phase of its own. The slope
 * across tones comes from the sample clocks, so it grows evenly from the middle of the opening
 * pilots. */
#ifndef XY_MODEM_PHY_ESTIMATE_PHASE_TRACKING_H
#define XY_MODEM_PHY_ESTIMATE_PHASE_TRACKING_H

#include "lib/base/arena.h"
#include "lib/kernels/kernels.h"
#include "modem/phy/layout.h"

/* One for each pilot tone. */
typedef struct xy_pilot_values {
    float re[XY_PILOT_TONES], im[XY_PILOT_TONES];
} xy_pilot_values;

typedef struct xy_phase_tracker {
    const xy_layout *layout;
    size_t chains;
    xy_cf (*overlaps)[2]; /* of each symbol: received times expected, on each half of the band */
    xy_cf *wholes, *corrections;
    XY_ALIGNED float powers[XY_MAX_LANES]; /* of the tones behind those overlaps */
    float ramp[2 * XY_MAX_LANES], step[2 * XY_MAX_LANES];

    double slope; /* in cycles for each tone and symbol, as far as the overlaps are free of it */
    xy_pilot_values pilot_gains[XY_MAX_ANTENNAS], pilot_ramp, pilot_step;
} xy_phase_tracker;

void xy_phase_tracker_make(xy_phase_tracker *tracker, xy_arena *arena, const xy_layout *layout,
                           size_t chains);

/* First from the pilot tones, which come through the first column of `effective`. Add every symbol
 * in order. All is whitened. `clock_offset` is the sender's rate over ours, less 1. */
void xy_phase_tracker_start(xy_phase_tracker *tracker, const float *effective, size_t streams,
                            double clock_offset);
void xy_phase_tracker_add(xy_phase_tracker *tracker, const float *tones, size_t first,
                          size_t count);
xy_derotation xy_phase_tracker_fit_pilots(xy_phase_tracker *tracker);

/* Then from the overlaps with the decisions on every tone, which the caller has written. `powers`
 * are the symbols', [stream][lane]. */
xy_derotation xy_phase_tracker_fit_decisions(xy_phase_tracker *tracker, const float *effective,
                                             size_t streams, const float *powers);

#endif
