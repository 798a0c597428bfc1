/* Too few bits, which the config asked for. */
#include "diagnosis/faults/rows.h"

static bool has_coarse_feedback(const xy_evidence *evidence, xy_fault self)
{
    (void)self;
    return evidence->config->link.feedback_bits < 8;
}

/* The report says that it is on purpose. */
const xy_fault_row xy_coarse_feedback = {
    "coarse_feedback", .is_present = has_coarse_feedback, .cause = XY_CAUSE_ESTIMATION,
    .if_unclaimed = XY_PART(MISMATCH) | XY_PART(POWER) | XY_PART(GAIN)};

/* Against the signal. Each of I and Q is off by a twelfth of a step squared, and 7/8 of that lies
 * in the band. */
static double level_of_tx_rounding(const xy_config *config)
{
    return pow(xy_wire_step(&config->ends[XY_TX]), 2) / 6 * 7 / 8 * (double)config->link.nt /
           xy_from_db(config->link.level_dbfs);
}

/* Nothing is fitted: the computed error must be most of what each chain has left. */
static bool shows_tx_rounding(const xy_trial *trial)
{
    const double left = xy_left_on_chains(trial->parts),
                 computed = level_of_tx_rounding(trial->config) * trial->native_snr;
    return left > computed / 2 && left < 2 * computed;
}

static void describe_tx_rounding(const xy_evidence *evidence, xy_diagnosis *to)
{
    XY_WRITE(&to->what, "TX's samples are rounded to %s, which leaves noise at %.0f dBc",
             evidence->config->ends[XY_TX].wire_format.at[0],
             xy_to_db(level_of_tx_rounding(evidence->config)));
    XY_WRITE(&to->mend, "%s link.level_dbfs.",
             xy_has_narrow_format(evidence->config, XY_TX)
                 ? "Give tx.wire_format more bits, or raise"
                 : "Raise");
}

const xy_fault_row xy_tx_rounding = {"tx_rounding",
                                     .shows = shows_tx_rounding,
                                     .spoilt_by = XY_SPOILING_FLAGS | XY_CLIPPED,
                                     .is_present = xy_shows_steadily,
                                     .cause = XY_CAUSE_ROUNDING,
                                     .signature = XY_PART(REST),
                                     .describe = describe_tx_rounding};

static void describe_rx_rounding(const xy_evidence *evidence, xy_diagnosis *to)
{
    XY_WRITE(&to->what, "RX's samples are rounded to %s, which the guards are too quiet to show",
             evidence->config->ends[XY_RX].wire_format.at[0]);
    const xy_advised_end rx = xy_advised(evidence, XY_RX);
    to->mend = xy_advice_for_rx_rounding(&rx);
}

/* The noise is misread, and every part is measured against it. */
const xy_fault_row xy_rx_rounding = {"coarse", .is_present = xy_was_warned_of,
                                     .cause = XY_CAUSE_ROUNDING, .if_unclaimed = XY_ANY_PART,
                                     .describe = describe_rx_rounding};
