/* Faults of a radio's mixers and oscillators. */
#include "diagnosis/faults/rows.h"

static bool shows_image(const xy_trial *trial)
{
    return trial->parts->readings[XY_READ_HELD_OUT_IMAGE] > xy_least_level(trial);
}

static void describe_image(const xy_evidence *evidence, xy_diagnosis *to)
{
    XY_WRITE(&to->what, "IQ imbalance leaves an image at %.0f dBc",
             xy_to_db(xy_reading_with(evidence, XY_FAULT_IQ_IMAGE, XY_READ_TX_IMAGE) +
                      xy_reading_with(evidence, XY_FAULT_IQ_IMAGE, XY_READ_RX_IMAGE)));
    XY_WRITE(&to->mend, "Set lo_offset. On a UBX, SBX, CBX or N320, uhd_cal_tx_iq_balance and "
                        "uhd_cal_rx_iq_balance help too; they do not support other radios.");
}

const xy_fault_row xy_iq_image = {"iq_image",
                                  .shows = shows_image,
                                  .spoilt_by = XY_SPOILING_FLAGS | XY_CLIPPED,
                                  .is_present = xy_shows_steadily,
                                  .cause = XY_CAUSE_IQ_IMAGE,
                                  .signature = XY_PART(IMAGE),
                                  .describe = describe_image};

/* Phase noise is random, so its level is all that carries over from block to block. Any error that
 * follows the signal leans a little to one side of it, by up to a tenth where it fits no signature,
 * and less where it does. */
static bool shows_phase_noise(const xy_trial *trial)
{
    const double samples = trial->symbols * (double)(trial->parts->tones * trial->parts->chains),
                 excess = xy_excess_level(trial),
                 deviation = (1 / trial->snr + excess) / sqrt(samples);
    return trial->parts->readings[XY_READ_PHASE_NOISE] >
           XY_LEAST_LEVEL + 3 * deviation + 0.03 * excess +
               0.1 * xy_left_on_chains(trial->parts) / trial->snr;
}

static void describe_phase_noise(const xy_evidence *evidence, xy_diagnosis *to)
{
    XY_WRITE(&to->what, "The oscillators have phase noise: %.1f° rms of it is too fast to track",
             xy_degrees(xy_reading_with(evidence, XY_FAULT_PHASE_NOISE, XY_READ_PHASE_NOISE)));
    XY_WRITE(&to->mend, "Use a cleaner reference, a lower link.frequency, or a higher link.rate.");
}

const xy_fault_row xy_phase_noise = {"phase_noise",
                                     .shows = shows_phase_noise,
                                     .spoilt_by = XY_SPOILING_FLAGS | XY_CLIPPED,
                                     .is_present = xy_shows_steadily,
                                     .cause = XY_CAUSE_PHASE_NOISE,
                                     .signature = XY_PART(PHASE_NOISE),
                                     .describe = describe_phase_noise};

/* Of any other error near DC, the fit takes only the share that its steps are of the symbols. */
static bool shows_dc(const xy_trial *trial)
{
    const float *readings = trial->parts->readings;
    return readings[XY_READ_DC] > xy_least_level(trial) &&
           readings[XY_READ_DC_SHARE] > 0.4 + XY_DC_STEPS / trial->symbols;
}

static void describe_dc(const xy_evidence *evidence, xy_diagnosis *to)
{
    XY_WRITE(&to->what,
             "RX's DC offset jumps: a burst has %.0f dBc more of it than the guard showed",
             xy_to_db(xy_reading_with(evidence, XY_FAULT_DC_JUMPS, XY_READ_DC)));
    XY_WRITE(&to->mend, "Set rx.lo_offset to move it out of band.");
}

const xy_fault_row xy_dc_jumps = {"dc_jumps",
                                  .shows = shows_dc,
                                  .spoilt_by = XY_CLIPPED,
                                  .is_present = xy_shows_repeatedly,
                                  .cause = XY_CAUSE_DC,
                                  .in_its_blocks = XY_PART(DC) | XY_PART(LOUD),
                                  .describe = describe_dc};

static bool shows_spur(const xy_trial *trial)
{
    return trial->parts->readings[XY_READ_SPUR] > 0;
}

static void describe_spur(const xy_evidence *evidence, xy_diagnosis *to)
{
    const xy_link_config *link = &evidence->config->link;
    XY_WRITE(&to->what,
             "TX radio: there is a spur at %+.2f MHz from the carrier, at %.0f dBc. The guards "
             "between TX's bursts do not have it, so it comes from TX. Its tones are flagged",
             1e-6 * xy_reading_with(evidence, XY_FAULT_TX_SPUR, XY_READ_SPUR_TONE) * link->rate /
                 (double)link->fft,
             xy_to_db(xy_reading_with(evidence, XY_FAULT_TX_SPUR, XY_READ_SPUR)));
    XY_WRITE(&to->mend, "Move link.frequency or tx.lo_offset.");
}

/* Flagged tones are no part of the budget, so it claims nothing. */
const xy_fault_row xy_tx_spur = {"tx_spur",
                                 .shows = shows_spur,
                                 .spoilt_by = XY_SPOILING_FLAGS | XY_CLIPPED,
                                 .is_present = xy_shows_repeatedly,
                                 .is_named_at_any_cost = true,
                                 .describe = describe_spur};
