/* One chain of a radio that differs from the others. */
#include "diagnosis/faults/rows.h"

#define OF_CHAINS (XY_PART(CHAIN_PHASE) | XY_PART(CHAIN_GAIN))
#define OF_PRECODER (XY_PART(MISMATCH) | XY_PART(POWER) | XY_PART(GAIN))
/* Of the thermal noise. It costs 0.1 dB, and is ten times what the fit takes of clean noise. */
#define LEAST_DRIFT 0.025

static bool shows_step(const xy_trial *trial)
{
    const float *readings = trial->parts->readings;
    return readings[XY_READ_STEP_DB] > 0 || readings[XY_READ_STEP_DEGREES] > 0;
}

static size_t port_that_steps(const xy_evidence *evidence)
{
    size_t most = 0;
    for (size_t port = 0; port < XY_COUNT(evidence->steps_by_port); port++)
        most = evidence->steps_by_port[port] > evidence->steps_by_port[most] ? port : most;
    return most;
}

/* The same chain, again and again. */
static bool steps(const xy_evidence *evidence, xy_fault self)
{
    return xy_shows_repeatedly(evidence, self) &&
           2 * evidence->steps_by_port[port_that_steps(evidence)] >
               evidence->trials[self].all.shown;
}

static void describe_steps(const xy_evidence *evidence, xy_diagnosis *to)
{
    const size_t port = port_that_steps(evidence), nt = evidence->config->link.nt;
    XY_WRITE(&to->what,
             "%s chain %zu steps against the others, by %.1f dB and %.0f°, inside %.2g%% of the "
             "blocks",
             port < nt ? "TX's transmit" : "RX's receive", port < nt ? port : port - nt,
             xy_reading_with(evidence, XY_FAULT_CHAIN_STEPS, XY_READ_STEP_DB),
             xy_reading_with(evidence, XY_FAULT_CHAIN_STEPS, XY_READ_STEP_DEGREES),
             100 * evidence->trials[XY_FAULT_CHAIN_STEPS].shown_blocks / evidence->sampled_blocks);
    XY_WRITE(&to->mend, "Check its connectors and cable, and that nothing else sets its gain.");
}

/* The precoder is wrong until a sounding from after the step has reached TX. */
const xy_fault_row xy_chain_steps = {"chain_steps",
                                     .shows = shows_step,
                                     .spoilt_by = XY_CLIPPED,
                                     .is_present = steps,
                                     .cause = XY_CAUSE_SINGLE_CHAIN,
                                     .in_its_blocks = XY_ANY_PART,
                                     .if_unclaimed = OF_PRECODER,
                                     .is_named_at_any_cost = true,
                                     .describe = describe_steps};

static bool wander(const xy_evidence *evidence, xy_fault self)
{
    const xy_moments *change = &evidence->readings[XY_READ_CHAIN_CHANGE];
    (void)self;
    return xy_moments_mean(change) > xy_least_change(evidence) + 3 * xy_moments_error(change);
}

static void describe_change(const xy_evidence *evidence, xy_diagnosis *to)
{
    XY_WRITE(&to->what,
             "One radio's chains change against each other, which is not the room's doing: ");
    if (evidence->present[XY_FAULT_CHAINS_WANDER])
        XY_WRITE(&to->what, "by %.0f dB against the channel, over a sounding's age",
                 xy_to_db(xy_reading_of(evidence, XY_READ_CHAIN_CHANGE)));
    else
        XY_WRITE(&to->what, "by %.1f° and %.2f dB within a block, beyond what RX follows",
                 xy_degrees(xy_reading_of(evidence, XY_READ_CHAIN_PHASE)),
                 2 * xy_to_db(1 + sqrt(xy_reading_of(evidence, XY_READ_CHAIN_GAIN))));
    XY_WRITE(&to->mend,
             "Check their cables, and that the motherboards of one end share a reference.");
}

/* From one sounding to the next. */
const xy_fault_row xy_chains_wander = {
    "chains_wander", .is_present = wander, .cause = XY_CAUSE_SINGLE_CHAIN,
    .if_unclaimed = OF_CHAINS | OF_PRECODER, .describe = describe_change};

/* A factor on each chain also takes a part of any other change of the channel. */
static bool shows_drift(const xy_trial *trial)
{
    const xy_error_parts *parts = trial->parts;
    return parts->readings[XY_READ_CHAIN_DRIFT] > xy_least_level(trial) &&
           xy_size_of_part(parts, XY_PART_CHAIN_PHASE) +
                   xy_size_of_part(parts, XY_PART_CHAIN_GAIN) >
               LEAST_DRIFT + fmax(xy_size_of_part(parts, XY_PART_CHANGE), 0) +
                   fmax(xy_size_of_part(parts, XY_PART_GAIN), 0);
}

/* Within a block. */
const xy_fault_row xy_chains_drift = {"chains_drift",
                                      .shows = shows_drift,
                                      .spoilt_by = XY_SPOILING_FLAGS | XY_CLIPPED,
                                      .is_present = xy_shows_steadily,
                                      .cause = XY_CAUSE_SINGLE_CHAIN,
                                      .if_unclaimed = OF_CHAINS,
                                      .describe = describe_change};

static void describe_lag(const xy_evidence *evidence, xy_diagnosis *to)
{
    (void)evidence;
    XY_WRITE(&to->what, "One chain lags the others");
    XY_WRITE(&to->mend, "`xylink doctor` names it.");
}

/* It looks like an echo, and spoils the estimates in more ways than the fits follow. */
const xy_fault_row xy_lagging_chain = {"lagging",
                                       .doctor = XY_DOCTOR_FAILS,
                                       .is_present = xy_was_warned_of,
                                       .cause = XY_CAUSE_SINGLE_CHAIN,
                                       .signature = XY_PART(ECHOES),
                                       .if_unclaimed = XY_ANY_PART,
                                       .describe = describe_lag};

static void describe_calibration(const xy_evidence *evidence, xy_diagnosis *to)
{
    XY_WRITE(&to->what, "The chains differ from what TX's reciprocity calibration takes them for");
    to->mend = xy_advice_for_calibration(evidence->config);
}

const xy_fault_row xy_bad_calibration = {
    "calibration",
    XY_FLAG(CALIBRATION),
    "TX's reciprocity calibration did not fit. It needs link.calibrate and a good SNR in both "
    "directions, and feedback needs none.",
    .is_present = xy_was_flagged,
    .cause = XY_CAUSE_SINGLE_CHAIN,
    .in_its_blocks = OF_PRECODER,
    .describe = describe_calibration};
