#include "results/analyse/sum.h"

#include "lib/base/maths.h"

/* The least factor by which theory must rise over 2 dB. On a flatter curve, any loss would fit. */
#define LEAST_RISE 1.02

const double xy_trial_losses_db[XY_TRIAL_LOSSES] = {-12, -4, -1, 0, 1, 2, 4, 7, 11, 17, 30};

void xy_mean_add(xy_mean *mean, double value)
{
    if (isfinite(value))
        *mean = (xy_mean){mean->sum + value, mean->count + 1};
}

void xy_sum_end_block(xy_sum *sum, const xy_block_record *block, xy_fade fade)
{
    const double bits = sum->all.bits - sum->ended_bits,
                 errors = sum->all.errors - sum->ended_errors;
    if (bits == 0)
        return;
    sum->ended_bits = sum->all.bits;
    sum->ended_errors = sum->all.errors;
    xy_batches_add(&sum->batches, bits, errors);
    xy_batches_add(&sum->against_theory, sum->all.theory_errors[XY_NO_LOSS] - sum->ended_theory,
                   errors);
    sum->ended_theory = sum->all.theory_errors[XY_NO_LOSS];
    sum->fades += fade.number != sum->last_fade;
    sum->last_fade = fade.number;
    sum->moving_blocks += fade.moves;
    sum->batches.fades = sum->coded.words.fades =
        !sum->is_held && 2 * sum->moving_blocks > sum->batches.blocks ? sum->fades : 0;
    sum->words += block->coded.words;
    sum->unknown_words += isnan(block->coded.wrong_bits) ? block->coded.wrong_words : 0;
    sum->flagged_blocks += block->flags != 0;
    for (size_t flag = 0; block->flags >> flag && flag < XY_FLAG_KINDS; flag++)
        sum->flagged[flag] += block->flags >> flag & 1;
    xy_mean_add(&sum->age_ms, block->age_ms);
    xy_mean_add(&sum->leak, block->leak);
    xy_mean_add(&sum->doppler_hz, block->doppler_hz);
    xy_mean_add(&sum->shortfall_db, block->shortfall_db);
    if (block->target.cond > 0) {
        xy_mean_add(&sum->native_db, 2 * xy_to_db(block->cond_native));
        /* The noise is in the weak stream's power, so that is what averages without bias. */
        xy_mean_add(&sum->measured_weakness, 1 / (block->cond_measured * block->cond_measured));
    }
}

void xy_coded_sums_add(xy_coded_sums *sums, const xy_coded_record *block, size_t length,
                       double capacity_bits)
{
    xy_batches_add(&sums->words, block->words, block->wrong_words);
    sums->message_bits += block->message_bits;
    sums->wrong_bits += block->wrong_bits;
    sums->good_bits += block->message_bits * (1 - block->wrong_words / block->words);
    sums->information += block->words * block->information;
    sums->needed_information += block->words * xy_needed_information(block->code, length);
    sums->capacity_bits += capacity_bits;
}

xy_interval xy_bler_interval(const xy_sum *sum)
{
    const xy_batches *words = &sum->coded.words;
    xy_interval bler = xy_batches_interval(words);
    if (bler.errors == 0)
        bler.high = fmin(
            3 / (double)(words->fades ? xy_min(words->fades, words->blocks) : words->blocks), 1);
    return bler;
}

xy_coded_figures xy_coded_figures_of(const xy_sum *sum, double slot_s)
{
    const xy_coded_sums *own = &sum->coded;
    if (!own->words.blocks)
        return (xy_coded_figures){{NAN, NAN, NAN, NAN, NAN}, NAN, NAN, NAN, NAN, NAN};
    const xy_interval bler = xy_bler_interval(sum);
    const double air_us = 1e6 * slot_s * (double)own->words.blocks,
                 with_lost = 1 + (double)xy_sum_lost(sum) / (double)sum->batches.blocks;
    return (xy_coded_figures){bler,
                              own->wrong_bits / own->message_bits,
                              own->good_bits / (air_us * with_lost),
                              own->capacity_bits / air_us,
                              own->information / bler.bits,
                              own->needed_information / bler.bits};
}

uint64_t xy_sum_lost(const xy_sum *sum)
{
    uint64_t lost = 0;
    for (size_t loss = 0; loss < XY_LOSS_KINDS; loss++)
        lost += sum->lost[loss];
    return lost;
}

double xy_loss_for(const xy_tone_sums *sums, double ber)
{
    const double *errors = sums->theory_errors;
    if (errors[XY_NO_LOSS + 1] < LEAST_RISE * errors[XY_NO_LOSS - 1])
        return NAN;
    for (size_t i = 1; ber > 0 && i < XY_TRIAL_LOSSES; i++) {
        const double below = errors[i - 1] / sums->theory_bits;
        const double above = errors[i] / sums->theory_bits;
        if (!(below <= ber && ber < above))
            continue;
        const double part = (xy_ber_straighten(ber) - xy_ber_straighten(below)) /
                            (xy_ber_straighten(above) - xy_ber_straighten(below));
        return xy_trial_losses_db[i - 1] +
               part * (xy_trial_losses_db[i] - xy_trial_losses_db[i - 1]);
    }
    return NAN;
}

xy_loss_interval xy_loss_interval_of(const xy_sum *sum)
{
    const xy_interval ratio = xy_batches_interval(&sum->against_theory);
    const double ber = xy_knows_errors(sum) ? sum->all.errors / sum->all.bits : NAN,
                 factor = ratio.ber / ratio.low;
    return (xy_loss_interval){xy_loss_for(&sum->all, ber / factor),
                              xy_loss_for(&sum->all, ber * factor)};
}

xy_theory_curve xy_theory_curve_of(const xy_tone_sums *sums)
{
    xy_theory_curve curve;
    for (size_t i = 0; i < XY_TRIAL_LOSSES; i++)
        curve.bers[i] = sums->theory_errors[i] / sums->theory_bits;
    return curve;
}

/* A cubic through the four nearest trials. */
double xy_theory_at_loss(const xy_theory_curve *curve, double loss_db)
{
    const double *trials = xy_trial_losses_db;
    loss_db = xy_clamp(loss_db, trials[0], trials[XY_TRIAL_LOSSES - 1]);
    size_t first = 0;
    while (first + 4 < XY_TRIAL_LOSSES && trials[first + 2] < loss_db)
        first++;
    double straight = 0;
    for (size_t i = first; i < first + 4; i++) {
        double term = xy_ber_straighten(curve->bers[i]);
        for (size_t j = first; j < first + 4; j++)
            term *= j == i ? 1 : (loss_db - trials[j]) / (trials[i] - trials[j]);
        straight += term;
    }
    return xy_ber_from_straight(straight);
}

static xy_tone_sums unflagged_of(const xy_sum *sum)
{
    xy_tone_sums rest = sum->all;
    rest.bits -= sum->flagged_part.bits;
    rest.errors -= sum->flagged_part.errors;
    rest.theory_bits -= sum->flagged_part.theory_bits;
    for (size_t i = 0; i < XY_TRIAL_LOSSES; i++)
        rest.theory_errors[i] = fmax(rest.theory_errors[i] - sum->flagged_part.theory_errors[i], 0);
    return rest;
}

xy_figures xy_figures_of(const xy_sum *sum)
{
    const xy_tone_sums *all = &sum->all;
    const xy_interval measured = xy_batches_interval(&sum->batches);
    const xy_tone_sums unflagged = unflagged_of(sum);
    const double lost_bits = all->bits / (double)sum->batches.blocks *
                             (sum->lost[XY_LOST_UNHEARD] + sum->lost[XY_LOST_CONTROL]);
    xy_figures figures = {
        .measured = measured,
        .theory_ber = all->theory_errors[XY_NO_LOSS] / all->theory_bits,
        .loss_db = xy_loss_for(all, measured.ber),
        .snr_db = xy_to_db(all->snr / all->tones),
        .cond = xy_amplitude_from_db(all->cond_db / all->tones),
        .unresolved_share = all->unresolved / all->tones,
        .unflagged_ber = unflagged.errors / unflagged.bits,
        .unflagged_loss_db = xy_loss_for(&unflagged, unflagged.errors / unflagged.bits),
        .flagged_tone_share = sum->flagged_tones / all->tones,
        .ber_with_lost = (all->errors + lost_bits / 2) / (all->bits + lost_bits),
        .cond_measured = 1 / sqrt(xy_mean_value(&sum->measured_weakness)),
        .cond_native = xy_amplitude_from_db(xy_mean_value(&sum->native_db)),
    };
    if (xy_knows_errors(sum))
        return figures;
    figures.measured = (xy_interval){measured.bits, NAN, NAN, NAN, NAN};
    figures.loss_db = figures.unflagged_ber = figures.unflagged_loss_db = figures.ber_with_lost =
        NAN;
    return figures;
}
