/* The power of a channel against delay: where its first path lies, and how long its echoes last. */
#ifndef XY_MODEM_PHY_ESTIMATE_DELAY_PROFILE_H
#define XY_MODEM_PHY_ESTIMATE_DELAY_PROFILE_H

#include "lib/base/error.h"
#include "lib/base/maths.h"
#include "modem/phy/subcarriers.h"

typedef struct xy_delay_profile xy_delay_profile;

/* Not thread-safe, because FFTW's planner is not. */
xy_delay_profile *xy_delay_profile_create(const xy_grid *grid, xy_error *error);
void xy_delay_profile_destroy(xy_delay_profile *profile);

/* Take in a sounding that is not smoothed. Returns a delay a few samples before its first path. */
double xy_delay_profile_add(xy_delay_profile *profile, const float *responses, size_t entries,
                            double mean_delay);

/* From the first path until 30 dB under the whole is left, over the recent soundings. */
double xy_delay_profile_samples(const xy_delay_profile *profile);

#endif
