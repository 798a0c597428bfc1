/* Naming a chain, at either end, that lags the others or whose spectrum is mirrored. */
#ifndef XY_ENGINE_HEALTH_CHAIN_SKEW_H
#define XY_ENGINE_HEALTH_CHAIN_SKEW_H

#include "engine/endpoint/endpoint.h"

/* Starts zeroed. Each counts the probes in a row that showed it: [end][chain]. */
typedef struct xy_chain_skew {
    size_t mirrored[2][XY_MAX_ANTENNAS], lagging[2][XY_MAX_ANTENNAS];
    bool suspect; /* so that nothing else is blamed meanwhile */
} xy_chain_skew;

/* After every read of the tracker. A mirrored chain is an error for an RX that measures, and a
 * warning otherwise. */
bool xy_chain_skew_check(xy_chain_skew *skew, xy_endpoint *endpoint, xy_error *error);

#endif
