/* The rows of the table that have a proof, each in a file of its own kind. */
#ifndef XY_DIAGNOSIS_FAULTS_ROWS_H
#define XY_DIAGNOSIS_FAULTS_ROWS_H

#include "diagnosis/faults/advice.h"
#include "diagnosis/faults/evidence.h"

extern const xy_fault_row xy_chain_steps, xy_chains_wander, xy_chains_drift, xy_lagging_chain,
    xy_bad_calibration;                                                         /* chains.c */
extern const xy_fault_row xy_rx_clipping, xy_tx_clipping, xy_compression;       /* compression.c */
extern const xy_fault_row xy_dc_jumps, xy_iq_image, xy_phase_noise, xy_tx_spur; /* mixers.c */
extern const xy_fault_row xy_settling, xy_cut_bursts;                           /* burst_edges.c */
extern const xy_fault_row xy_echo_paths, xy_long_echoes;                        /* echoes.c */
extern const xy_fault_row xy_coarse_feedback, xy_tx_rounding, xy_rx_rounding;   /* rounding.c */
extern const xy_fault_row xy_other_signal, xy_movement, xy_unexplained;

/* Proofs that several share: most trials show it, or a few do; a daemon has warned of it, or has
 * flagged a block with it. */
bool xy_shows_steadily(const xy_evidence *evidence, xy_fault self);
bool xy_shows_repeatedly(const xy_evidence *evidence, xy_fault self);
bool xy_was_warned_of(const xy_evidence *evidence, xy_fault self);
bool xy_was_flagged(const xy_evidence *evidence, xy_fault self);

/* What fits no signature, over the noise. */
double xy_left_on_chains(const xy_error_parts *parts);

/* What a block's error holds beyond the noise and the channel's changes, against its signal. */
double xy_excess_level(const xy_trial *trial);

/* The least that a fit must take out of that to count, against the signal. */
double xy_least_level(const xy_trial *trial);

/* The least mean change between two soundings that is not their noise, against their power. */
double xy_least_change(const xy_evidence *evidence);

/* A part's mean over the tones, on the stream where it is largest. */
double xy_size_of_part(const xy_error_parts *parts, size_t part);

bool xy_can_try(const xy_fault_row *row, const xy_trial *sample);

/* `sizes` has what is unexplained of each part (unexplained.c). */
void xy_add_residue(xy_residue *own, const xy_trial *sample, const double *sizes);

static inline double xy_reading_of(const xy_evidence *evidence, xy_reading reading)
{
    return xy_moments_mean(&evidence->readings[reading]);
}

/* Over the blocks that showed a fault. */
static inline double xy_reading_with(const xy_evidence *evidence, xy_fault fault,
                                     xy_reading reading)
{
    return evidence->trials[fault].sums[reading] / evidence->trials[fault].shown_blocks;
}

static inline xy_advised_end xy_advised(const xy_evidence *evidence, xy_end end)
{
    return (xy_advised_end){evidence->config, end, evidence->radios[end]};
}

static inline double xy_symbol_us(const xy_evidence *evidence)
{
    const xy_link_config *link = &evidence->config->link;
    return 1e6 * (double)(link->fft + link->prefix) / link->rate;
}

#endif
