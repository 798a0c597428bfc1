/* Naming what is odd about a receiver's noise, for a daemon and for the doctor. */
#ifndef XY_ENGINE_HEALTH_NOISE_NOTICES_H
#define XY_ENGINE_HEALTH_NOISE_NOTICES_H

#include "diagnosis/faults/faults.h"
#include "modem/phy/noise/noise_floor.h"
#include "run/config/link_params.h"

/* What has been named. Starts zeroed. */
typedef struct xy_noise_notices {
    bool tones[XY_MAX_LANES], common;
} xy_noise_notices;

/* Write one thing that has not been named yet, and return its fault; or else XY_NO_FAULT. */
xy_fault xy_next_noise_notice(xy_noise_notices *named, const xy_link_params *params, xy_end end,
                              const xy_noise_floor *floor, char *text, size_t size);

#endif
