/* What it costs to give a fixed-point decoder shorter words. Every measurement of one comparison
 * has the same channels, bits and noise, so a loss is far more precise than either BER. */
#ifndef XY_SIMULATOR_SIM_WORD_LENGTH_H
#define XY_SIMULATOR_SIM_WORD_LENGTH_H

#include "simulator/sim/sim.h"

/* Where a scheme is compared with itself, unless the SNR is given. */
#define XY_WORD_LENGTH_BER 1e-3

enum { XY_REFERENCE_LOSSES = 9 };

/* Set its first five fields, and zero the rest. The calls give false if they were abandoned. */
typedef struct xy_word_comparison {
    xy_sim *sim;
    xy_sim_plan plan;
    const xy_draws *draws;
    xy_sim_progress *progress;
    void *context;

    double snr_db, bits;
    size_t known; /* of the BERs with whole words, at ever lower SNRs */
    double bers[XY_REFERENCE_LOSSES];
} xy_word_comparison;

/* With an SNR of NaN, it takes the one at which whole words reach XY_WORD_LENGTH_BER. */
bool xy_word_comparison_start(xy_word_comparison *comparison, double snr_db);

/* The loss is how much SNR whole words could give up for the same BER. It is NaN if they had no
 * errors, or if it is over 32 dB. */
bool xy_word_comparison_measure(xy_word_comparison *comparison, size_t word_bits,
                                xy_sim_result *result, double *loss_db);

#endif
