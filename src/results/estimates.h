/* What is estimated from the blocks of one point. */
#ifndef XY_RESULTS_ESTIMATES_H
#define XY_RESULTS_ESTIMATES_H

#include "stats/interval.h"

/* The theory is summed at a few losses, so that the true loss can be read off between them. */
enum { XY_TRIAL_LOSSES = 11, XY_NO_LOSS = 3 };
extern const double xy_trial_losses_db[XY_TRIAL_LOSSES];

typedef struct xy_theory_curve {
    double bers[XY_TRIAL_LOSSES];
} xy_theory_curve;

double xy_theory_at_loss(const xy_theory_curve *curve, double loss_db);

/* NaN where there is nothing to tell from. */
typedef struct xy_figures {
    xy_interval measured;
    double theory_ber, loss_db, snr_db, cond, unresolved_share;
    double unflagged_ber, unflagged_loss_db, flagged_tone_share;
    double ber_with_lost; /* with the blocks that the channel may have lost counted at 1/2 */
    double cond_measured, cond_native;
} xy_figures;

/* NaN without a code. The rates hold while the scheme has the air, lost blocks included. */
typedef struct xy_coded_figures {
    xy_interval bler;
    double coded_ber, goodput_mbit_s, capacity_mbit_s, information, needed_information;
} xy_coded_figures;

/* The loss's 95% interval, in which whatever fading theory follows too cancels. */
typedef struct xy_loss_interval {
    double low_db, high_db;
} xy_loss_interval;

#endif
