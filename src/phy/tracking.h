/* Following the phase through a payload. Each symbol has a common phase of its own. The slope
 * across tones comes from the sample clocks, so it grows evenly from the middle of the pilots. */
#ifndef XY_PHY_TRACKING_H
#define XY_PHY_TRACKING_H

#include "base/error.h"
#include "phy/layout.h"

typedef struct xy_tracker xy_tracker;

xy_tracker *xy_tracker_create(const xy_layout *layout, size_t chains, xy_error *error);
void xy_tracker_destroy(xy_tracker *tracker);

/* Tones are [symbol][chain]. Take out the slope that this offset between the clocks gives. */
void xy_tracker_retime(xy_tracker *tracker, double clock_offset, float *tones);

/* Fit slope and phases to `expected`, which is 0 where nothing is known, and take them out.
 * A phase is averaged with `smoothing` symbols on each side. */
void xy_tracker_correct(xy_tracker *tracker, const float *expected, size_t smoothing, float *tones);

#endif
