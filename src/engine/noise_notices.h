/* Naming what is odd about a receiver's noise, for a daemon and for the doctor. */
#ifndef XY_ENGINE_NOISE_NOTICES_H
#define XY_ENGINE_NOISE_NOTICES_H

#include "diagnose/faults.h"
#include "link/link_params.h"
#include "phy/noise_floor.h"

/* What has been named. Starts zeroed. */
typedef struct xy_noise_notices {
    bool tones[XY_MAX_LANES], common;
} xy_noise_notices;

/* Write one thing that has not been named yet, and return its fault; or else XY_NO_FAULT. */
xy_fault xy_next_noise_notice(xy_noise_notices *named, const xy_link_params *params, xy_end end,
                              const xy_noise_floor *floor, char *text, size_t size);

#endif
