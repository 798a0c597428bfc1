/* What a run's sampled blocks show of its faults, and so which cause each part of an error has. */
#ifndef XY_REPORT_EVIDENCE_H
#define XY_REPORT_EVIDENCE_H

#include "base/error_parts.h"
#include "base/motion.h"
#include "report/sum.h"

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
    XY_CAUSE_UNEXPLAINED,
    XY_CAUSES,
} xy_cause;

extern const char *const xy_cause_names[XY_CAUSES];

/* Against the signal, a weaker fault is not named. The link's own floor lies a little under it. */
#define XY_LEAST_LEVEL 3e-6

/* Starts zeroed. Each sample counts for the blocks that it stands for. */
typedef struct xy_evidence {
    double samples, blocks, symbols;
    xy_mean readings[XY_READINGS];
    xy_mean echo_samples, loud_period; /* where there is one */
    double loud_blocks, loud_at_start, loud_at_end, loud_guard_share;
    double by_chain[XY_MAX_ANTENNAS], by_tone[XY_MOST_DATA_TONES];
    size_t tones;

    /* What the run has, decided once its samples are in. */
    double least_level; /* that a fit can tell from the noise, other faults and our own floor */
    bool room_moves, chains_change, has_long_echoes, has_echo_warning, has_lagging_chain, settles,
        is_interfered, is_cut, has_coarse_feedback;
} xy_evidence;

void xy_evidence_add(xy_evidence *evidence, const xy_error_parts *parts, size_t symbols);

static inline double xy_reading_of(const xy_evidence *evidence, xy_reading reading)
{
    return xy_mean_value(&evidence->readings[reading]);
}

/* The means over the run's blocks. */
typedef struct xy_run_conditions {
    xy_motion motion;
    double distortion, snr, sounding_error, interfered_share;
} xy_run_conditions;

void xy_evidence_weigh(xy_evidence *evidence, const xy_run_conditions *run);

/* False where a cause has only the scatter of its fit, or the link's own floor, to show. */
bool xy_has_signature(const xy_evidence *evidence, xy_cause cause);

/* `of_gain` is the cause of a precoded power that is not what the sounding promised. */
typedef struct xy_attribution {
    xy_cause of_part[XY_PARTS], of_gain;
} xy_attribution;

xy_attribution xy_attribute(const xy_evidence *evidence, unsigned flags);

#endif
