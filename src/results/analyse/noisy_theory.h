/* The errors that theory expects on one tone, with a block's error parts taken for more noise. */
#ifndef XY_RESULTS_ANALYSE_NOISY_THEORY_H
#define XY_RESULTS_ANALYSE_NOISY_THEORY_H

#include "lib/precode/theory/theory.h"
#include "run/store/blobs/error_parts.h"

/* Errors are over the thermal noise. */
typedef struct xy_stream_errors {
    double gain; /* of the signal */
    double steady[XY_MAX_ANTENNAS];
    double varying[XY_MAX_ANTENNAS]; /* from symbol to symbol: the mean */
    double in_loud[XY_MAX_ANTENNAS]; /* what the loud symbols add, spread over all */
} xy_stream_errors;

/* Some of a block's symbols, and the factors that the uneven errors have in them. */
typedef struct xy_symbol_class {
    double share, varying, in_loud;
} xy_symbol_class;

typedef struct xy_noisy_theory {
    xy_theory *theory;
    xy_symbol_class classes[3];
    double snr[XY_MOST_GAINS];
    double strong_share[XY_MAX_PAIRS]; /* of the distance between the points that get confused */
} xy_noisy_theory;

/* Start a block, and then each of its tones. */
void xy_noisy_theory_start(xy_noisy_theory *noisy, xy_theory *theory, const xy_error_parts *parts);
void xy_noisy_theory_set_tone(xy_noisy_theory *noisy, const float *snr, double scale);

/* Wrong bits in one channel use. */
double xy_wrong_bits_at_loss(const xy_noisy_theory *noisy, double loss_db);
double xy_wrong_bits_with(const xy_noisy_theory *noisy, const xy_stream_errors *errors);

#endif
