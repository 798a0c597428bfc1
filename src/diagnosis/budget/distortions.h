/* Error that a chain makes of its own signal: an IQ image, compression, phase noise; and its DC. */
#ifndef XY_DIAGNOSIS_BUDGET_DISTORTIONS_H
#define XY_DIAGNOSIS_BUDGET_DISTORTIONS_H

#include "diagnosis/budget/error_vector.h"
#include "diagnosis/budget/waveforms.h"

/* The running mean of a signature's factors. */
typedef struct xy_learnt_factors {
    size_t blocks;
    xy_cd mean[XY_MOST_TERMS];
} xy_learnt_factors;

typedef struct xy_distortions {
    xy_waveform on_air, window, oversampled;
    xy_cf *samples[2];
    xy_field terms, aliases; /* up to two for each port */
    xy_field rotation;       /* that the phase tracking gave each symbol and tone */
    float phase_noise[2];    /* running means of what TX's ports show, and RX's */
    xy_learnt_factors image, products[2];
} xy_distortions;

/* Starts zeroed. Free it afterwards, whether or not this succeeds. */
bool xy_distortions_make(xy_distortions *own, xy_arena *arena, const xy_layout *layout,
                         xy_error *error);
void xy_distortions_free(xy_distortions *own);

/* Each takes its signature out of the error. `basis` is from xy_split_changes. */
void xy_split_dc_and_images(xy_distortions *own, xy_error_vector *vector);
void xy_split_compression(xy_distortions *own, xy_error_vector *vector, const xy_field *basis);

/* Phase noise is random, so it is measured and stays in the error. Call this after those. */
void xy_split_phase_noise(xy_distortions *own, xy_error_vector *vector);

/* Where the receiver has taken phase noise out, what is left has no signature. This moves as much
 * as the smoother expects to leave from the rest to the phase noise, so it follows
 * xy_split_remainder. */
void xy_split_left_phase_noise(xy_error_vector *vector);

#endif
