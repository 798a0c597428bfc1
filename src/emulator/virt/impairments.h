/* Faults of a chain's oscillator, amplifier and timing, and what a receiver picks up. Each call
 * takes one chain's samples from `first` on, at most a packet of them. */
#ifndef XY_EMULATOR_VIRT_IMPAIRMENTS_H
#define XY_EMULATOR_VIRT_IMPAIRMENTS_H

#include "emulator/channel/scene.h"
#include "lib/base/maths.h"
#include "lib/kernels/kernels.h"

/* Complex Gaussian noise of unit power, through a one-pole low-pass filter. */
typedef struct xy_drift {
    xy_cd value;
    int64_t next; /* the sample after the last one drawn */
} xy_drift;

/* A derivative looks this far ahead, so a radio with a skew is late by as much. */
enum { XY_SKEW_REACH = 16 };

/* What one chain carries from call to call, in one direction. Starts zeroed. */
typedef struct xy_chain_state {
    xy_drift phase, spur;
    xy_cf last, delayed[XY_MOST_LAG_SAMPLES + 1], before_mixer[2 * XY_SKEW_REACH];
} xy_chain_state;

typedef struct xy_chain_samples {
    const xy_radio_scene *faults;
    const xy_kernels *kernels;
    uint64_t seed; /* of this radio, in this direction */
    double rate;
    size_t chain;
    xy_chain_state *state;
    int64_t first;
    size_t count;
    xy_cf *samples;
} xy_chain_samples;

/* White noise that depends only on the key and on each sample's number. */
void xy_add_white_noise(const xy_kernels *kernels, uint64_t key, int64_t first, float rms,
                        xy_cf *samples, size_t count);

/* Rapp's model, for an amplifier that saturates so far above this mean power. */
void xy_apply_compression(const xy_chain_samples *part, double power, double back_off_db);

/* The IQ image is mirrored about an LO that lies `lo_offset` away, and turns with the gain. */
typedef struct xy_mixer {
    double image_dbc, lo_offset, gain_db;
    xy_cf constant; /* its DC, or its LO's leakage */
} xy_mixer;

void xy_apply_mixer(const xy_chain_samples *part, const xy_mixer *mixer);

void xy_apply_phase_noise(const xy_chain_samples *part);
void xy_apply_offset(const xy_chain_samples *part);
void xy_apply_steps(const xy_chain_samples *part);
void xy_apply_slips(const xy_chain_samples *part);
void xy_apply_sag(const xy_chain_samples *part, int64_t burst_start);

/* Against a signal of that mean power. */
void xy_add_tx_spur(const xy_chain_samples *part, double power);

/* `lags` and `mirrored` are the scene's lists for this direction. */
void xy_apply_miswiring(const xy_chain_samples *part, const xy_numbers *lags,
                        const xy_numbers *mirrored);

/* The radio's own burst ended at `sent_until`. */
void xy_apply_recovery(const xy_chain_samples *part, int64_t sent_until);

/* The noise, of which a share may be common to the chains, and the spur. */
void xy_add_noise_and_spur(const xy_chain_samples *part, uint64_t own_key, float rms);

void xy_add_dc_jumps(const xy_chain_samples *part);
void xy_apply_glitches(const xy_chain_samples *part);

#endif
