/* The delay spread and the coherence bandwidth, from soundings that were not smoothed. */
#ifndef XY_RESULTS_CHANNEL_DELAYS_H
#define XY_RESULTS_CHANNEL_DELAYS_H

#include "results/channel/summary.h"
#include "results/read/blocks.h"

/* Power against delay, with each sounding's mean delay at 0. It starts zeroed. */
typedef struct xy_delay_sums {
    double noise; /* on one tone, on the scale of the other two */
    float tapered[XY_MOST_DELAYS], plain[XY_MOST_DELAYS];
} xy_delay_sums;

void xy_delay_sums_add(xy_delay_sums *sums, const xy_delay_sums *more);

typedef struct xy_delay_meter xy_delay_meter;

/* Not thread-safe, because FFTW's planner is not. */
xy_delay_meter *xy_delay_meter_create(const xy_link_config *link, xy_error *error);
void xy_delay_meter_destroy(xy_delay_meter *meter);

/* Of one sounding, in units of its error. The result holds until the next call. */
const xy_delay_sums *xy_delay_meter_execute(xy_delay_meter *meter, const xy_response *sounding);

xy_property xy_delay_spread_ns(const xy_delay_meter *meter, const xy_delay_sums *sums);
xy_property xy_coherence_bandwidth_mhz(const xy_delay_meter *meter, const xy_delay_sums *sums);
void xy_draw_profile(const xy_delay_meter *meter, const xy_delay_sums *sums,
                     xy_drawn_profile *drawn);

#endif
