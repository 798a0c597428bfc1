/* The table of faults. The daemons' flags and warnings, the doctor and the report all read it.
 * docs/loss-budget.md says how a fault proves itself. */
#ifndef XY_DIAGNOSIS_FAULTS_FAULTS_H
#define XY_DIAGNOSIS_FAULTS_FAULTS_H

#include "lib/base/text.h"
#include "modem/link/block_status.h"
#include "run/store/blobs/error_parts.h"

/* The rows of the loss budget. */
typedef enum xy_cause {
    XY_CAUSE_ESTIMATION,
    XY_CAUSE_AGEING,
    XY_CAUSE_ECHOES,
    XY_CAUSE_PHASE_NOISE,
    XY_CAUSE_IQ_IMAGE,
    XY_CAUSE_COMPRESSION,
    XY_CAUSE_DC,
    XY_CAUSE_INTERFERENCE,
    XY_CAUSE_BURST_EDGES,
    XY_CAUSE_SINGLE_CHAIN,
    XY_CAUSE_ROUNDING,
    XY_CAUSE_UNEXPLAINED,
    XY_CAUSES,
} xy_cause;

/* Sets of causes. The radios' are all but the receiver's estimates, the room's, and the unknown. */
#define XY_CAUSE(name) (1U << XY_CAUSE_##name)
#define XY_ALL_CAUSES ((1U << XY_CAUSES) - 1)
#define XY_ROOMS_CAUSES (XY_CAUSE(AGEING) | XY_CAUSE(ECHOES) | XY_CAUSE(INTERFERENCE))
#define XY_RADIOS_CAUSES                                                                           \
    (XY_ALL_CAUSES & ~(XY_ROOMS_CAUSES | XY_CAUSE(ESTIMATION) | XY_CAUSE(UNEXPLAINED)))

/* In a CSV file, in a figure, and after "Loss to". */
typedef struct xy_cause_names {
    const char *key, *label, *words;
} xy_cause_names;
extern const xy_cause_names xy_causes[XY_CAUSES];

/* Where two of them claim a part of the error in the same way, the earlier has it. */
typedef enum xy_fault {
    XY_NO_FAULT,
    XY_FAULT_CHAIN_STEPS,
    XY_FAULT_DC_JUMPS,
    XY_FAULT_RX_CLIPPING,
    XY_FAULT_TX_CLIPPING,
    XY_FAULT_INTERFERENCE,
    XY_FAULT_MOVEMENT,
    XY_FAULT_CALIBRATION,
    XY_FAULT_SETTLING,
    XY_FAULT_COMPRESSION,
    XY_FAULT_IQ_IMAGE,
    XY_FAULT_PHASE_NOISE,
    XY_FAULT_CUT_BURSTS,
    XY_FAULT_CHAINS_WANDER,
    XY_FAULT_CHAINS_DRIFT,
    XY_FAULT_COARSE_FEEDBACK,
    XY_FAULT_TX_ROUNDING,
    XY_FAULT_LAGGING_CHAIN,
    XY_FAULT_ECHO_PATHS,
    XY_FAULT_LONG_ECHOES,
    XY_FAULT_RX_ROUNDING,
    XY_FAULT_TX_SPUR,
    XY_FAULT_UNEXPLAINED,
    XY_FAULT_DEAD_CHAIN,
    XY_FAULT_MIRRORED_CHAIN,
    XY_FAULT_LARGE_DC,
    XY_FAULT_NARROWBAND,
    XY_FAULT_COMMON_NOISE,
    XY_FAULT_UNLOCKED,
    XY_FAULT_OFF_TARGET,
    XY_FAULT_TIMESTAMPS,
    XY_FAULT_UNACKNOWLEDGED,
    XY_FAULTS,
} xy_fault;

/* Sets of an error's parts, and of flags. A precoded power that is not what the sounding promised
 * counts as one more part. */
enum { XY_PART_POWER = XY_PARTS };
#define XY_PART(name) (1U << XY_PART_##name)
#define XY_ANY_PART (2 * XY_PART(POWER) - 1)
#define XY_FLAG(name) (1U << XY_FLAG_##name)
#define XY_CLIPPED (XY_FLAG(RX_CLIPPED) | XY_FLAG(TX_CLIPPED))

typedef struct xy_evidence xy_evidence;
typedef struct xy_trial xy_trial;

/* What a fault is and what to do about it. Only the second ends in a full stop. */
typedef struct xy_diagnosis {
    xy_sentence what, mend;
} xy_diagnosis;

typedef struct xy_fault_row {
    const char *name; /* of its flag, and of a daemon's warning in the log */
    unsigned flag;    /* that a daemon gives its blocks, as a set */
    const char *advice;
    enum { XY_DOCTOR_WARNS, XY_DOCTOR_FAILS, XY_DOCTOR_MEASURES } doctor;

    /* Its proof. `shows` tries it on one sampled block, unless that has a flag of `spoilt_by`. */
    bool (*shows)(const xy_trial *trial);
    unsigned spoilt_by;
    bool (*is_present)(const xy_evidence *evidence, xy_fault self); /* NULL for one with no cost */

    /* What it is billed for, once it is present: first its own signature, then more parts in the
     * blocks that it has flagged or shown in, and last some that no other fault has claimed. */
    xy_cause cause;
    unsigned signature, in_its_blocks, if_unclaimed;
    bool is_named_at_any_cost; /* since it has blocks or tones flagged */
    void (*describe)(const xy_evidence *evidence, xy_diagnosis *to);
} xy_fault_row;

const xy_fault_row *xy_row_of(xy_fault fault);
xy_fault xy_fault_of_flag(xy_flag flag);

/* XY_NO_FAULT for a warning of any other kind. */
xy_fault xy_fault_named(const char *name);

static inline const char *xy_flag_name(xy_flag flag)
{
    return xy_row_of(xy_fault_of_flag(flag))->name;
}

/* A sentence with the fft, prefix and rate for echoes that last this many samples at this rate. */
xy_sentence xy_advice_for_echoes(double samples, double rate_hz, double prefix);

/* Whether most soundings have echoes outside their window of delays. It starts zeroed. */
typedef struct xy_echo_votes {
    size_t soundings;
    double share, level; /* running means; the second is against the channel */
} xy_echo_votes;

/* The three powers are on one scale. Returns the answer so far. */
bool xy_vote_on_echoes(xy_echo_votes *votes, double echoes, double noise, double signal);

#endif
