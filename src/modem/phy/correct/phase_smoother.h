/* Taking the phase noise inside each symbol out of a payload.
 *
 * The decisions give the samples that were expected. The error in quadrature with those measures
 * each sample's phase, with their power as its weight. Each oscillator's phase is smoothed under
 * the prior that the soundings gave, and taken out. Better decisions then give a better phase, so a
 * block may take several passes. */
#ifndef XY_MODEM_PHY_CORRECT_PHASE_SMOOTHER_H
#define XY_MODEM_PHY_CORRECT_PHASE_SMOOTHER_H

#include "modem/phy/correct/phase_noise.h"

/* A block's phase noise, and its whitened sounding with the left half of that one's SVD. */
typedef struct xy_noisy_link {
    xy_phase_noise noise;
    const float *channel, *u, *values;
} xy_noisy_link;

typedef struct xy_phase_smoother xy_phase_smoother;

/* `layout` must outlive it. */
xy_phase_smoother *xy_phase_smoother_create(const xy_layout *layout, xy_error *error);
void xy_phase_smoother_destroy(xy_phase_smoother *smoother);

/* Begin a payload, with the tones that its first decisions would have given: [symbol][chain]. False
 * if smoothing would not pay. */
bool xy_phase_smoother_start(xy_phase_smoother *smoother, const xy_noisy_link *link,
                             const float *expected);

/* One pass, on `heard`. `smoothed` gets the result, from which another pass starts. A tone pulls
 * the phase towards its own decision, so `heard` gets it as if it had been left out. Returns how
 * much this pass changed, as the power on a tone against the noise. */
float xy_phase_smoother_execute(xy_phase_smoother *smoother, const float *expected, float *heard,
                                float *smoothed);

/* The covariance of the error that the last pass leaves if every decision was right: nr x nr. */
const float *xy_phase_smoother_left(const xy_phase_smoother *smoother);

#endif
