/* Watching the chains through each sounding. A fault is named once, and flagged every time. */
#ifndef XY_ENGINE_HEALTH_CHAIN_HEALTH_H
#define XY_ENGINE_HEALTH_CHAIN_HEALTH_H

#include "engine/health/chain_skew.h"
#include "engine/health/noise_notices.h"
#include "modem/csi/sounding_quality.h"
#include "modem/link/block_status.h"

/* Starts zeroed. */
typedef struct xy_chain_health {
    bool clipped; /* the last burst */
    unsigned named_dc, named_coarse, named_echoes, named_clipping,
        named_dead[2]; /* a bit for each chain */
    size_t dead_streak;
    xy_echo_votes echoes;
    xy_sounding_judge judge;
    xy_chain_skew skew;
    xy_noise_notices noise;
    xy_chain_record chains[XY_MAX_ANTENNAS];
} xy_chain_health;

/* After a burst: judge the tracker's sounding, and update the endpoint's summary of soundings and
 * the chain records. Returns flags. */
unsigned xy_chain_health_sounding(xy_chain_health *health, xy_endpoint *endpoint, bool has_block);

/* Count clipped samples in the first `count` of the burst just heard. Returns flags. */
unsigned xy_chain_health_clipping(xy_chain_health *health, xy_endpoint *endpoint, size_t count);

#endif
