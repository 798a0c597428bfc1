/* Too few bits, which the config asked for. */
#include "diagnosis/faults/rows.h"
#include "run/config/gain_limits.h"

static bool has_coarse_feedback(const xy_evidence *evidence, xy_fault self)
{
    (void)self;
    return evidence->config->link.feedback_bits < 8;
}

/* The report says that it is on purpose. */
const xy_fault_row xy_coarse_feedback = {
    "coarse_feedback", .is_present = has_coarse_feedback, .cause = XY_CAUSE_ESTIMATION,
    .if_unclaimed = XY_PART(MISMATCH) | XY_PART(POWER) | XY_PART(GAIN)};

/* Nothing is fitted: the computed error must be most of what each chain has left. */
static bool shows_tx_rounding(const xy_trial *trial)
{
    const double left = xy_left_on_chains(trial->parts),
                 computed = xy_from_db(xy_rounding_dbc(trial->config, XY_TX)) * trial->native_snr;
    return left > computed / 2 && left < 2 * computed;
}

static void describe_tx_rounding(const xy_evidence *evidence, xy_diagnosis *to)
{
    XY_WRITE(&to->what, "TX's samples are rounded to %s, which leaves noise at %.0f dBc",
             evidence->config->ends[XY_TX].wire_format.at[0],
             xy_rounding_dbc(evidence->config, XY_TX));
    XY_WRITE(&to->mend, "%s link.level_dbfs.",
             xy_has_narrow_format(evidence->config, XY_TX)
                 ? "Give tx.wire_format more bits, or raise"
                 : "Raise");
    if (xy_held_snrs(evidence->config)->count &&
        !xy_is_auto(&evidence->config->ends[XY_TX].tx_gain))
        XY_WRITE(&to->mend, " Power control lowers the signal but not that noise, so a lower "
                            "tx.tx_gain helps too, and \"auto\" finds it.");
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
