/* An amplifier that compresses, and samples that clip. */
#include "diagnosis/faults/rows.h"
#include "run/config/gain_limits.h"

/* A payload that is only a step or two of the wire format high is bent by the rounding. */
#define MOST_ROUNDING_DBC (-15)

static bool shows_products(const xy_trial *trial)
{
    const double rounding_dbc =
        xy_rounding_dbc(trial->config, XY_TX) + xy_to_db(trial->native_snr / trial->snr);
    return !(rounding_dbc > MOST_ROUNDING_DBC) &&
           trial->parts->readings[XY_READ_HELD_OUT_COMPRESSION] > xy_least_level(trial);
}

static void describe_products(const xy_evidence *evidence, xy_diagnosis *to)
{
    XY_WRITE(&to->what,
             "An amplifier or a converter compresses the signal, with products at %.0f dBc",
             xy_to_db(xy_reading_with(evidence, XY_FAULT_COMPRESSION, XY_READ_TX_COMPRESSION) +
                      xy_reading_with(evidence, XY_FAULT_COMPRESSION, XY_READ_RX_COMPRESSION)));
    XY_WRITE(&to->mend,
             "Lower link.level_dbfs or tx.tx_gain; if the level stays, lower rx.rx_gain.");
}

const xy_fault_row xy_compression = {"compression",
                                     .shows = shows_products,
                                     .spoilt_by = XY_SPOILING_FLAGS | XY_CLIPPED,
                                     .is_present = xy_shows_steadily,
                                     .cause = XY_CAUSE_COMPRESSION,
                                     .signature = XY_PART(COMPRESSION),
                                     .if_unclaimed =
                                         XY_PART(POWER) | XY_PART(GAIN) | XY_PART(CHAIN_GAIN),
                                     .describe = describe_products};

static void describe_rx_clipping(const xy_evidence *evidence, xy_diagnosis *to)
{
    XY_WRITE(&to->what, "RX's converter clips in %.0f%% of the blocks",
             100 * evidence->flagged[XY_FLAG_RX_CLIPPED] / evidence->blocks);
    XY_WRITE(&to->mend, "Lower rx.rx_gain.");
}

const xy_fault_row xy_rx_clipping = {"rx_clipped",
                                     XY_FLAG(RX_CLIPPED),
                                     "RX's converter clipped. Lower rx.rx_gain.",
                                     XY_DOCTOR_FAILS,
                                     .is_present = xy_was_flagged,
                                     .cause = XY_CAUSE_COMPRESSION,
                                     .in_its_blocks = XY_ANY_PART,
                                     .describe = describe_rx_clipping};

static void describe_tx_clipping(const xy_evidence *evidence, xy_diagnosis *to)
{
    XY_WRITE(&to->what, "TX's samples pass full scale in %.0f%% of the blocks",
             100 * evidence->flagged[XY_FLAG_TX_CLIPPED] / evidence->blocks);
    XY_WRITE(&to->mend, "Lower link.level_dbfs, and raise tx.tx_gain instead.");
}

const xy_fault_row xy_tx_clipping = {
    "tx_clipped",
    XY_FLAG(TX_CLIPPED),
    "TX's samples passed full scale and were clipped. Lower link.level_dbfs, and raise tx.tx_gain "
    "instead.",
    .is_present = xy_was_flagged,
    .cause = XY_CAUSE_COMPRESSION,
    .in_its_blocks = XY_ANY_PART,
    .describe = describe_tx_clipping};
