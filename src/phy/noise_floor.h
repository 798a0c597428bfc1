/* The noise floor, which is what a receiver hears when nobody sends: DC, and noise by chain and
 * tone. It comes from the guards, so it holds none of the signal's distortion. */
#ifndef XY_PHY_NOISE_FLOOR_H
#define XY_PHY_NOISE_FLOOR_H

#include "phy/ofdm.h"

/* Set `chains`, and zero the rest. */
typedef struct xy_noise_floor {
    size_t chains, readings, doubts;
    xy_cf dc[XY_MAX_ANTENNAS];
    float noise[XY_MAX_ANTENNAS]; /* each chain's mean over the tones */
    float mean, empty;            /* over the chains, on the tones in use and on the empty ones */
    float tones[XY_MAX_LANES];    /* over the chains */
} xy_noise_floor;

/* Take in `count` idle samples, unless they are so loud that something else must be on the air. */
void xy_noise_floor_update(xy_noise_floor *floor, const xy_grid *grid, xy_ofdm *ofdm,
                           const xy_view *in, int64_t at, size_t count);

/* What makes the noise 1 on each chain and tone: [chain][lane]. */
void xy_noise_floor_weights(const xy_noise_floor *floor, const xy_grid *grid, float *weights);

/* Scale [chain][columns] entries by those. */
void xy_noise_floor_whiten(const xy_noise_floor *floor, const xy_grid *grid, float *entries,
                           size_t columns);

/* Whether empty tones this loud, beside tones of this power, show someone else's signal. */
bool xy_noise_floor_disturbed(const xy_noise_floor *floor, float empty, float power);

/* Whether a level is `factor` times its usual one, which starts at 0 and learns from each call.
 * It settles on the lower quartile, so steady distortion is usual and foreign bursts are not. */
bool xy_unusual(float *usual, float level, float factor);

xy_cf xy_mean_of(const xy_cf *samples, size_t count);

#endif
