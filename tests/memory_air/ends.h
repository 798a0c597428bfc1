/* Both daemons with all their threads, on the air in memory. RX has its store and its loss budget,
 * and TX its predictor. */
#ifndef XY_MEMORY_AIR_ENDS_H
#define XY_MEMORY_AIR_ENDS_H

#include "measure/run_status.h"
#include "modem/link/block_status.h"
#include "radio.h"

typedef struct memory_ends {
    xy_config config;
    xy_link_params params;
    double doppler_hz; /* 0 for a still channel */
    memory_radio radios[2];

    /* Of each end's latest run. */
    xy_link_status tx;
    xy_run_status rx;
    /* Only after a paced run, since reading the store would count in a benchmark. */
    struct memory_stored {
        size_t scored, lost, busy, split;
        double bits, errors;
    } stored;
} memory_ends;

/* Set the config and the params first. Run both ends together, with this image at TX. */
bool memory_ends_link(memory_ends *both, float image, xy_error *error);

/* Then either can run alone, any number of times. */
bool memory_ends_run(memory_ends *both, xy_end end, xy_error *error);

void memory_ends_free(memory_ends *both);

#endif
