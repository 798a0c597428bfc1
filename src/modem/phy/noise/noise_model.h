/* From the measured moments of the noise to its whitening, and to what is odd about it. Each tone
 * gets the covariance of the whole band at its own level, unless its own differs significantly. */
#ifndef XY_MODEM_PHY_NOISE_NOISE_MODEL_H
#define XY_MODEM_PHY_NOISE_NOISE_MODEL_H

#include "modem/phy/noise/noise_floor.h"

void xy_noise_model_fit(xy_noise_floor *floor, const xy_grid *grid);

/* Shrink an error vector on a narrowband tone to what it would be under broadband noise. It has an
 * entry for each chain. */
void xy_noise_model_shrink(const xy_noise_floor *floor, const xy_grid *grid, size_t lane,
                           xy_cf *error);

/* A spur or a narrowband signal: a run of tones. */
typedef struct xy_narrowband {
    size_t first_lane, end_lane;
    double offset_cycles; /* from the receiver's own carrier, for each sample */
    double power;         /* on each chain, against full scale */
    bool gaussian;
} xy_narrowband;

/* The next one after `found`, which starts zeroed. */
bool xy_next_narrowband(const xy_noise_floor *floor, const xy_grid *grid, xy_narrowband *found);

/* The largest share of their broadband noise that two chains have in common. */
double xy_common_noise(const xy_noise_floor *floor, const xy_grid *grid, size_t pair[2]);

#endif
