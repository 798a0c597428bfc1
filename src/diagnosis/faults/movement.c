/* The room moves, so TX precodes for a channel that has gone. */
#include "diagnosis/faults/rows.h"
#include "modem/csi/motion.h"

/* What the link's own timing leaves between two soundings, a few times over. */
#define OWN_CHANGE 1e-4

/* Noise and distortion both make two soundings differ. The noise's mean has been taken off, and a
 * fifth of it covers what that misses. */
double xy_least_change(const xy_evidence *evidence)
{
    const double error = xy_moments_mean(&evidence->sounding_error);
    return OWN_CHANGE + 3 * error * fmax(xy_moments_mean(&evidence->distortion), 0) +
           0.2 * error / xy_moments_mean(&evidence->snr);
}

/* The Doppler is fitted from slot to slot, and must foresee a good part of the change over the
 * longer span of a sounding's age. A step in a radio has such a change and no Doppler. */
static bool is_present(const xy_evidence *evidence, xy_fault self)
{
    const double change = xy_moments_mean(&evidence->change);
    const xy_motion motion = {xy_moments_rms(&evidence->doppler_hz),
                              xy_moments_mean(&evidence->age_ms) / 1e3, change,
                              .uncertainty = 3 * xy_moments_error(&evidence->change)};
    (void)self;
    return xy_room_moves(&motion, fmax(xy_least_change(evidence), change / 2)) ||
           evidence->flagged[XY_FLAG_MOVING] > evidence->blocks / 20;
}

double xy_drift_cycles(const xy_evidence *evidence)
{
    if (evidence->doppler_hz.weight > 0)
        return xy_moments_mean(&evidence->doppler_hz) * xy_moments_mean(&evidence->age_ms) / 1e3;
    /* An older store has only the change. Under Clarke's model that is 2 (pi f t)^2. */
    return evidence->change.weight > 0
               ? sqrt(fmax(xy_moments_mean(&evidence->change), 0) / 2) / XY_PI
               : NAN;
}

static void describe(const xy_evidence *evidence, xy_diagnosis *to)
{
    const xy_link_config *link = &evidence->config->link;
    const double drift = xy_drift_cycles(evidence), age_ms = xy_moments_mean(&evidence->age_ms),
                 leak = xy_moments_mean(&evidence->leak);
    XY_WRITE(&to->what, evidence->flagged[XY_FLAG_MOVING] > evidence->blocks / 20
                            ? "The channel moves too fast for the sounding's age"
                            : "The channel moves, and TX's knowledge of it lags a little");
    if (drift > 0)
        XY_WRITE(&to->what, ": a Doppler shift of about %.3g Hz over %.1f ms makes %.3f cycles",
                 1e3 * drift / age_ms, age_ms, drift);
    if (leak > 0)
        XY_WRITE(&to->what, ", and the precoder leaks %.0f dB", xy_to_db(leak));
    XY_WRITE(&to->mend, "%s%s, or move more slowly.",
             link->csi_delay_ms > 0 ? "Lower link.csi_delay_ms"
             : !link->predict       ? "Turn link.predict on"
                                    : "Lower link.lead_ms",
             link->csi != XY_CSI_RECIPROCITY ? ", use link.csi = \"reciprocity\"" : "");
}

const xy_fault_row xy_movement = {
    "moving",
    XY_FLAG(MOVING),
    "The channel moved too fast for the sounding's age, so the precoder leaked. Move more slowly, "
    "or lower link.lead_ms.",
    .is_present = is_present,
    .cause = XY_CAUSE_AGEING,
    .if_unclaimed = XY_PART(MISMATCH) | XY_PART(POWER) | XY_PART(GAIN) | XY_PART(CHAIN_PHASE) |
                    XY_PART(CHAIN_GAIN) | XY_PART(CHANGE),
    .describe = describe};
