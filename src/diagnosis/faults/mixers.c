/* Faults of a radio's mixers and oscillators. */
#include "diagnosis/faults/rows.h"

static bool shows_image(const xy_trial *trial)
{
    return trial->parts->readings[XY_READ_HELD_OUT_IMAGE] > xy_least_level(trial);
}

static void describe_image(const xy_evidence *evidence, xy_diagnosis *to)
{
    const double at_tx = xy_reading_with(evidence, XY_FAULT_IQ_IMAGE, XY_READ_TX_IMAGE),
                 at_rx = xy_reading_with(evidence, XY_FAULT_IQ_IMAGE, XY_READ_RX_IMAGE);
    const xy_advised_end worse = xy_advised(evidence, at_tx > at_rx ? XY_TX : XY_RX);
    XY_WRITE(&to->what, "IQ imbalance leaves an image at %.0f dBc", xy_to_db(at_tx + at_rx));
    to->mend = xy_advice_for_image(&worse);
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
 * and less where it does. Where it was taken out, the soundings have proved it already. */
static bool shows_phase_noise(const xy_trial *trial)
{
    const double samples = trial->symbols * (double)(trial->parts->tones * trial->parts->chains),
                 excess = xy_excess_level(trial),
                 deviation = (1 / trial->snr + excess) / sqrt(samples);
    return trial->parts->readings[XY_READ_SMOOTHINGS] > 0 ||
           trial->parts->readings[XY_READ_PHASE_NOISE] >
               XY_LEAST_LEVEL + 3 * deviation + 0.03 * excess +
                   0.1 * xy_left_on_chains(trial->parts) / trial->snr;
}

double xy_left_phase_noise_deg(const xy_evidence *evidence)
{
    const double variance = xy_reading_with(evidence, XY_FAULT_PHASE_NOISE, XY_READ_PHASE_NOISE);
    return isnan(variance) ? NAN : xy_degrees(variance);
}

static void describe_phase_noise(const xy_evidence *evidence, xy_diagnosis *to)
{
    const bool corrected = xy_reading_with(evidence, XY_FAULT_PHASE_NOISE, XY_READ_SMOOTHINGS) > 0;
    XY_WRITE(&to->what, "The oscillators have phase noise: %.1f° rms of it is %s",
             xy_left_phase_noise_deg(evidence),
             corrected ? "left after its correction" : "too fast to track");
    XY_WRITE(&to->mend, "%s a cleaner reference, a lower link.frequency, or a higher link.rate.",
             evidence->config->link.correct ? "Use" : "Turn link.correct on, or use");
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
    const xy_advised_end rx = xy_advised(evidence, XY_RX);
    to->mend = xy_advice_for_dc(&rx);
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
