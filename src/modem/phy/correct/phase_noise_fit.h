/* Learning the level and the corner of the phase noise from the soundings.
 *
 * An oscillator's phase puts error in quadrature with the signal that it turns, and any other noise
 * is as strong in phase. So the difference between the two shows the phase's covariance alone. Two
 * lags of that give the corner. The chains' own signals against their sum tell whether they share
 * it. */
#ifndef XY_MODEM_PHY_CORRECT_PHASE_NOISE_FIT_H
#define XY_MODEM_PHY_CORRECT_PHASE_NOISE_FIT_H

#include "modem/phy/correct/phase_noise.h"
#include "modem/phy/correct/sounding_residue.h"

/* Index 0 is of the shared phase, and 1 of all the chains' own together. */
typedef struct xy_phase_noise_sums {
    double near[2], far[2]; /* the covariances at the two lags, times the weights */
    double weights[2][2];   /* how much each reading has of each kind of phase */
    double variance;        /* of near[1] less far[1], by noise */
} xy_phase_noise_sums;

typedef struct xy_phase_noise_fit {
    xy_phase_noise noise;
    xy_phase_noise_sums sums;
    xy_windows windows;
    float *tones;
    xy_cf *errors, *part;
    xy_cf *products; /* [listener, then sender]: the error times that chain's signal's conjugate */
} xy_phase_noise_fit;

/* Free it afterwards, whether or not this succeeds. */
bool xy_phase_noise_fit_make(xy_phase_noise_fit *fit, xy_arena *arena,
                             const xy_sounding_residue *residue, xy_error *error);
void xy_phase_noise_fit_free(xy_phase_noise_fit *fit);

void xy_phase_noise_fit_add(xy_phase_noise_fit *fit, const xy_sounding_residue *residue);

#endif
