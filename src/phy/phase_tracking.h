/* Following the phase through a payload. Each symbol has a common phase of its own. The slope
 * across tones comes from the sample clocks, so it grows evenly from the middle of the opening
 * pilots. */
#ifndef XY_PHY_PHASE_TRACKING_H
#define XY_PHY_PHASE_TRACKING_H

#include "base/error.h"
#include "phy/layout.h"

typedef struct xy_phase_tracker xy_phase_tracker;

xy_phase_tracker *xy_phase_tracker_create(const xy_layout *layout, size_t chains, xy_error *error);
void xy_phase_tracker_destroy(xy_phase_tracker *tracker);

/* Correct the tones from the pilot tones, which reach them through the first column of `effective`.
 * Both are whitened. `clock_offset` is the sender's rate over ours, less 1. */
void xy_phase_tracker_start(xy_phase_tracker *tracker, const float *effective, size_t streams,
                            double clock_offset, float *tones);

/* Correct them again, against what the decisions would have given on every tone. */
void xy_phase_tracker_refine(xy_phase_tracker *tracker, const float *expected, float *tones);

#endif
