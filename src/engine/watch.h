/* Watching the chains through each sounding. A fault is named once, and flagged every time. */
#ifndef XY_ENGINE_WATCH_H
#define XY_ENGINE_WATCH_H

#include "engine/station.h"
#include "store/records.h"

/* Starts zeroed. */
typedef struct xy_watch {
    unsigned named_dc, named_coarse, named_echoes, named_clipping,
        named_dead[2]; /* a bit for each chain */
    size_t dead_streak, soundings;
    double echoes; /* a running mean, against the noise */
    xy_chain_record chains[XY_MAX_ANTENNAS];
} xy_watch;

/* After a hearing: update the station's survey and the chain records. Returns flags. */
unsigned xy_watch_sounding(xy_watch *watch, xy_station *station);

/* Whether the last sounding lacks a chain that the ones before it had, as when that chain's burst
 * was late. Such a sounding is not the channel's. */
bool xy_watch_chain_just_died(const xy_watch *watch);

/* Count clipped samples in the first `count` of the burst just heard. Returns flags. */
unsigned xy_watch_clipping(xy_watch *watch, xy_station *station, size_t count);

#endif
