/* What is summed over the tones of one bin, or of one scheme, and the figures that follow. */
#ifndef XY_RESULTS_ANALYSE_SUM_H
#define XY_RESULTS_ANALYSE_SUM_H

#include "results/estimates.h"
#include "run/store/records.h"

/* Sums over one or more tones. */
typedef struct xy_tone_sums {
    double tones, bits, errors, snr, cond_db, unresolved;
    /* A long run has its theory computed on some of the tones, each weighted for those it stands
     * for. */
    double theory_bits, theory_errors[XY_TRIAL_LOSSES];
} xy_tone_sums;

static inline void xy_tone_sums_add(xy_tone_sums *sum, const xy_tone_sums *more)
{
    sum->tones += more->tones;
    sum->bits += more->bits;
    sum->errors += more->errors;
    sum->snr += more->snr;
    sum->cond_db += more->cond_db;
    sum->unresolved += more->unresolved;
    sum->theory_bits += more->theory_bits;
    for (size_t i = 0; more->theory_bits > 0 && i < XY_TRIAL_LOSSES; i++)
        sum->theory_errors[i] += more->theory_errors[i];
}

typedef struct xy_mean {
    double sum, count;
} xy_mean;

/* A value that is not finite is left out. */
void xy_mean_add(xy_mean *mean, double value);

static inline double xy_mean_value(const xy_mean *mean)
{
    return mean->sum / mean->count;
}

/* A codeword spans the tones, so a coded block counts whole, under its median tone. */
typedef struct xy_coded_sums {
    xy_batches words;
    double message_bits, wrong_bits, good_bits;
    double information, needed_information; /* per bit, summed over the words */
    double capacity_bits;
} xy_coded_sums;

void xy_coded_sums_add(xy_coded_sums *sums, const xy_coded_record *block, size_t length,
                       double capacity_bits);

/* Starts zeroed. Add a block's tones to `all`, and then end the block. */
typedef struct xy_sum {
    xy_tone_sums all;
    xy_tone_sums flagged_part; /* of those, the flagged tones and all tones of flagged blocks */
    /* Theory on the sampled blocks' tones. Its `errors` are theory's too, with the radios' error.
     */
    xy_tone_sums with_radio;
    double flagged_tones;
    uint64_t last_block; /* the caller's number of the last that it touched */
    double ended_bits, ended_errors, ended_theory;
    xy_batches batches;
    xy_batches against_theory; /* with the errors that theory expects in place of the bits */
    uint32_t flagged_blocks, flagged[XY_FLAG_KINDS], lost[XY_LOSS_KINDS];
    xy_mean native_db, measured_weakness, shortfall_db, age_ms, leak, doppler_hz;
    xy_coded_sums coded;
    bool is_held; /* its condition number and SNR are both fixed, so no fade changes its errors */
    uint64_t last_fade, fades, moving_blocks;
    double words, unknown_words; /* of its blocks; the second are those whose sent bits RX lacks */
} xy_sum;

/* A Rayleigh channel has forgotten itself after half a cycle of its Doppler shift. */
#define XY_FADES_IN_A_CYCLE 2.0

typedef struct xy_fade {
    uint64_t number; /* the caller's, from 1 */
    bool moves;      /* the channel, at this block */
} xy_fade;

void xy_sum_end_block(xy_sum *sum, const xy_block_record *block, xy_fade fade);

/* A block's codewords fail together, and so do a fade's. */
xy_interval xy_bler_interval(const xy_sum *sum);
/* With packets, RX knows the sent bits only where the CRC holds, so it misses the worst words'
 * errors. With over 1% of them, there is no BER to give. */
static inline bool xy_knows_errors(const xy_sum *sum)
{
    return sum->unknown_words <= 0.01 * sum->words;
}

uint64_t xy_sum_lost(const xy_sum *sum);

xy_figures xy_figures_of(const xy_sum *sum);

xy_coded_figures xy_coded_figures_of(const xy_sum *sum, double slot_s);

xy_loss_interval xy_loss_interval_of(const xy_sum *sum);

/* The loss at which theory gives this BER; NaN if none does, or if any would. */
double xy_loss_for(const xy_tone_sums *sums, double ber);

/* Over a BER of 0.1, theory is so flat that a few percent more errors read as a loss of some dB. */
static inline bool xy_is_near_guessing(const xy_tone_sums *sums)
{
    return sums->theory_errors[XY_NO_LOSS] > 0.1 * sums->theory_bits;
}

/* That, and the measured BER is not grossly over theory's, so its loss is no sign of a fault. */
static inline bool xy_is_mostly_guessed(const xy_tone_sums *sums)
{
    return xy_is_near_guessing(sums) &&
           sums->errors * sums->theory_bits < 1.5 * sums->theory_errors[XY_NO_LOSS] * sums->bits;
}

xy_theory_curve xy_theory_curve_of(const xy_tone_sums *sums);

#endif
