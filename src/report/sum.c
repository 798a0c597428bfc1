#include "report/sum.h"

#include "base/maths.h"
#include "precode/rate_table.h"

const double xy_trial_losses_db[XY_TRIAL_LOSSES] = {-4, -1, 0, 1, 2, 4, 7, 11, 17, 30};

void xy_sum_add(xy_sum *sum, const xy_sample *sample)
{
    for (size_t i = 0; i < XY_TRIAL_LOSSES; i++)
        sum->theory_errors[i] += sample->theory_errors[i];
    sum->open_bits += sample->bits;
    sum->open_errors += sample->errors;
    sum->tones++;
    sum->unresolved += sample->unresolved;
    sum->snr += sample->snr;
    sum->log_cond += log(sample->cond);
}

void xy_sum_end_block(xy_sum *sum, bool flagged)
{
    if (sum->open_bits == 0)
        return;
    xy_batches_add(&sum->batches, sum->open_bits, sum->open_errors);
    sum->flagged_blocks += flagged;
    sum->unflagged_bits += flagged ? 0 : sum->open_bits;
    sum->unflagged_errors += flagged ? 0 : sum->open_errors;
    sum->open_bits = sum->open_errors = 0;
}

static double loss_of(const xy_sum *sum, const xy_interval *measured)
{
    for (size_t i = 1; measured->errors > 0 && i < XY_TRIAL_LOSSES; i++) {
        if (sum->theory_errors[i - 1] > measured->errors ||
            measured->errors >= sum->theory_errors[i])
            continue;
        const double below = xy_ber_straighten(sum->theory_errors[i - 1] / measured->bits);
        const double above = xy_ber_straighten(sum->theory_errors[i] / measured->bits);
        const double part = (xy_ber_straighten(measured->ber) - below) / (above - below);
        return xy_trial_losses_db[i - 1] +
               part * (xy_trial_losses_db[i] - xy_trial_losses_db[i - 1]);
    }
    return NAN;
}

xy_figures xy_figures_of(const xy_sum *sum)
{
    const xy_interval measured = xy_batches_interval(&sum->batches);
    const double unflagged_ber = sum->unflagged_errors / sum->unflagged_bits;
    const xy_interval unflagged = {
        .bits = measured.bits, .errors = unflagged_ber * measured.bits, .ber = unflagged_ber};
    return (xy_figures){
        .measured = measured,
        .theory_ber = sum->theory_errors[XY_NO_LOSS] / measured.bits,
        .loss_db = loss_of(sum, &measured),
        .snr_db = xy_to_db(sum->snr / sum->tones),
        .cond = exp(sum->log_cond / sum->tones),
        .unresolved_share = sum->unresolved / sum->tones,
        .unflagged_ber = unflagged_ber,
        .unflagged_loss_db = loss_of(sum, &unflagged),
    };
}
