/* The K-factor and the antennas' correlation. Both describe the fading within a few wavelengths, so
 * the soundings are taken one local area at a time, and its path loss is taken out. */
#ifndef XY_RESULTS_CHANNEL_LOCAL_AREAS_H
#define XY_RESULTS_CHANNEL_LOCAL_AREAS_H

#include "results/channel/summary.h"
#include "results/read/blocks.h"

enum { XY_MOST_ENTRIES = XY_MAX_ANTENNAS * XY_MAX_ANTENNAS, XY_AREA_SOUNDINGS = 64 };

/* Of whole areas. It starts zeroed. */
typedef struct xy_fading_sums {
    double soundings, fades, areas;
    double power[XY_MOST_ENTRIES], squared_power[XY_MOST_ENTRIES];
    /* For each end: the squared correlation times the fades, those fades, and their stretches. */
    double correlation[2], correlated_fades, stretches;
} xy_fading_sums;

void xy_fading_sums_add(xy_fading_sums *sums, const xy_fading_sums *more);

typedef struct xy_area_sounding {
    double cycles, gains_db[2], path_gain_db;
    float power[XY_MOST_ENTRIES], squared_power[XY_MOST_ENTRIES]; /* over the tones */
    xy_cf neighbours[2][XY_MAX_ANTENNAS];                         /* at each end */
} xy_area_sounding;

/* Set the sizes, and zero the rest. */
typedef struct xy_local_area {
    size_t nr, nt, count;
    xy_area_sounding soundings[XY_AREA_SOUNDINGS];
} xy_local_area;

/* `cycles` counts those of the Doppler shift, and never falls. Returns whether the area is full. */
bool xy_local_area_add(xy_local_area *area, const xy_parsed_block *block, double cycles);

/* It empties the area. One that is too short gives nothing. */
xy_fading_sums xy_local_area_end(xy_local_area *area);

/* `bands` is how many independent fades the band holds at one time. */
xy_property xy_k_factor(const xy_local_area *sizes, const xy_fading_sums *sums, double bands);
xy_property xy_correlation_at(const xy_local_area *sizes, const xy_fading_sums *sums, double bands,
                              xy_end end);

/* The largest Doppler shift, from that of a Rayleigh channel that changes as fast. */
xy_property xy_doppler_beside_sight(double rayleigh_hz, const xy_property *k_factor);

#endif
