/* What is summed over the tones of one bin, or of one scheme, and the figures that follow. */
#ifndef XY_REPORT_SUM_H
#define XY_REPORT_SUM_H

#include <stdbool.h>

#include "stats/interval.h"

/* The theory is summed at a few losses, so that the true loss can be read off between them. */
enum { XY_TRIAL_LOSSES = 10, XY_NO_LOSS = 2 };
extern const double xy_trial_losses_db[XY_TRIAL_LOSSES];

/* One tone of one block. */
typedef struct xy_sample {
    double bits, errors, theory_errors[XY_TRIAL_LOSSES];
    double snr, cond;
    bool unresolved;
} xy_sample;

/* Starts zeroed. */
typedef struct xy_sum {
    xy_batches batches;
    double theory_errors[XY_TRIAL_LOSSES];
    double tones, unresolved, snr, log_cond;
    double flagged_blocks, unflagged_bits, unflagged_errors;
    double open_bits, open_errors; /* of the block being added */
} xy_sum;

void xy_sum_add(xy_sum *sum, const xy_sample *sample);

/* Does nothing if no tone was added since the last call. */
void xy_sum_end_block(xy_sum *sum, bool flagged);

/* NaN where there is nothing to tell from. */
typedef struct xy_figures {
    xy_interval measured;
    double theory_ber, loss_db, snr_db, cond, unresolved_share, unflagged_ber, unflagged_loss_db;
} xy_figures;

xy_figures xy_figures_of(const xy_sum *sum);

#endif
