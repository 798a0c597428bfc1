/* What a run's blocks show of its faults, and so which fault each part of an error has. */
#ifndef XY_DIAGNOSIS_FAULTS_EVIDENCE_H
#define XY_DIAGNOSIS_FAULTS_EVIDENCE_H

#include "diagnosis/faults/faults.h"
#include "run/config/description.h"
#include "stats/moments.h"

/* Against the signal, a weaker fault is not named. The link's own floor is 6 dB under it. */
#define XY_LEAST_LEVEL 3e-6

/* Under this SNR, bursts go unheard and RX's own tracking slips. It is that of the weakest scored
 * block, and a fade takes a few slots to go on to 0 dB, where nothing is read. */
#define XY_LOW_SNR_DB 8

/* One scored block. Its figures are as in the store, and NaN where unknown. */
struct xy_trial {
    const xy_config *config;
    unsigned flags;
    double time_s, symbols;
    double snr, native_snr; /* per antenna: of the payload, and of the sounding */
    double age_ms, doppler_hz, change, leak, distortion, sounding_error;
    double weakness;             /* the mean of 1 / (1 + SNR) on the weakest stream */
    size_t target;               /* any number that blocks of one target share */
    const xy_error_parts *parts; /* NULL unless it was sampled */
};

static inline double xy_mean_of_part(const xy_error_parts *parts, size_t part, size_t stream)
{
    return xy_sum_of(parts->parts[part][stream], parts->tones) / (double)parts->tones;
}

typedef struct xy_trial_count {
    double tried, shown;
} xy_trial_count;

/* A fault may show at only one target of a sweep, so the trials are also counted by target. */
enum { XY_MOST_TRIED_TARGETS = 64 };
typedef struct xy_trials {
    xy_trial_count all, by_target[XY_MOST_TRIED_TARGETS];
    double shown_blocks, sums[XY_READINGS]; /* over the blocks that those shown stand for */
} xy_trials;

/* Where the error lies that no fault explains. Each sum is weighted by that error. */
typedef struct xy_residue {
    double total, squares, by_part[XY_PARTS + 1];
    double loud_symbols, periodic, loud_period, level;
    double worst, worst_at_s;
    double by_chain[XY_MAX_ANTENNAS], by_tone[XY_MOST_DATA_TONES];
    size_t tones;
} xy_residue;

/* Set `config` and `radios`, and zero the rest. Add every scored block, the sampled ones once more,
 * and the daemon's warnings; then weigh it. */
struct xy_evidence {
    const xy_config *config;
    const xy_radio_identity *radios; /* by end */
    double blocks, flagged[XY_FLAG_KINDS], least_snr;
    xy_moments snr, age_ms, doppler_hz, leak, sounding_error;
    xy_moments change, distortion; /* of the blocks that no fault has spoilt */

    double sampled_blocks, symbols;   /* the first counts those that the samples stand for */
    xy_moments readings[XY_READINGS]; /* likewise of the unspoilt */
    xy_moments loud_guards;
    xy_trials trials[XY_FAULTS];
    double steps_by_port[2 * XY_MAX_ANTENNAS];

    bool warned[XY_FAULTS], present[XY_FAULTS];
    double billed[XY_FAULTS];
    xy_residue residue;
};

void xy_evidence_add_block(xy_evidence *evidence, const xy_trial *block);
void xy_evidence_add_sample(xy_evidence *evidence, const xy_trial *sample);
void xy_evidence_weigh(xy_evidence *evidence);

/* Each part's fault, and the share of it that is only the noise in the link's own estimates. */
typedef struct xy_attribution {
    xy_fault of_part[XY_PARTS + 1];
    double estimated[XY_PARTS + 1];
    /* What is unexplained is within the scatter of its own reading, so only its mean counts. */
    bool is_faint;
} xy_attribution;

/* Once it is weighed. The evidence keeps what each fault was billed. */
xy_attribution xy_attribute(xy_evidence *evidence, const xy_trial *sample);

/* How much of a part belongs to this set of causes. */
double xy_share_of(const xy_attribution *faults, size_t part, unsigned causes);

/* Each fault that holds a good part of this cause's error, and its mend. With `is_costly` false,
 * only those that are named at any cost; so it may be empty. */
xy_sentence xy_describe_cause(const xy_evidence *evidence, xy_cause cause, bool is_costly);

/* As the sampled blocks show it; NaN if they show none. */
double xy_left_phase_noise_deg(const xy_evidence *evidence);

/* Doppler times the sounding's age, in cycles. */
double xy_drift_cycles(const xy_evidence *evidence);

#endif
