/* A radio that is not ready when a burst starts, or that stops before its end. */
#include "diagnosis/faults/rows.h"

/* Of the level, over the sounding. Less moves the SNR by under 0.1 dB. */
#define LEAST_GROWTH 0.04
/* A burst's edge is this share of its payload. */
#define EDGE 0.15
/* Against the signal: two samples of a symbol. A smooth fit leaves less of a gain's change there.
 */
#define LEAST_CUT 0.03

/* Products at a level D go with a loss of 2 sqrt(2 D) of the power. The sounding's blocks have
 * peaks of their own, so that loss differs between them, by up to half. */
static double growth_from_compression(const xy_evidence *evidence)
{
    const double level = xy_reading_of(evidence, XY_READ_TX_COMPRESSION) +
                         xy_reading_of(evidence, XY_READ_RX_COMPRESSION);
    return sqrt(2 * fmax(level, 0));
}

/* The level changes during the sounding, and by the payload has changed more than compression could
 * make it seem to. Settling dies away, so the payload's middle must show clearly less change than
 * if the gain went on as it did in the sounding. */
static bool settles(const xy_evidence *evidence, xy_fault self)
{
    (void)self;
    const xy_link_config *link = &evidence->config->link;
    const xy_moments *reading = &evidence->readings[XY_READ_SOUNDING_GROWTH];
    const double growth = fabs(xy_moments_mean(reading)),
                 least = LEAST_GROWTH + 3 * xy_moments_error(reading),
                 by_payload = copysign(1, xy_moments_mean(reading)) *
                              log(xy_reading_of(evidence, XY_READ_GAIN));
    const double sounding = (double)(link->sounding_blocks * link->nt),
                 if_steady =
                     growth *
                     (sounding + (double)(link->pilot_blocks * link->streams) + evidence->symbols) /
                     2 / sounding;
    return growth > least && fmax(growth, by_payload) > least + growth_from_compression(evidence) &&
           by_payload < 0.7 * if_steady;
}

static void describe_settling(const xy_evidence *evidence, xy_diagnosis *to)
{
    const double growth = xy_clamp(xy_reading_of(evidence, XY_READ_SOUNDING_GROWTH), -1.9, 1.9);
    XY_WRITE(&to->what,
             "A radio is still settling when a burst starts: the level changes by %+.1f dB during "
             "the sounding, which falsifies the SNR",
             xy_to_db((2 + growth) / (2 - growth)));
    XY_WRITE(&to->mend, "Raise link.lead_in_us for a slow transmitter, or link.guard_us for a "
                        "receiver that recovers slowly from its own burst.");
}

const xy_fault_row xy_settling = {"settling",
                                  .spoilt_by = XY_SPOILING_FLAGS,
                                  .is_present = settles,
                                  .cause = XY_CAUSE_BURST_EDGES,
                                  .signature = XY_PART(POWER) | XY_PART(GAIN) | XY_PART(CHAIN_GAIN),
                                  .if_unclaimed = XY_PART(MISMATCH),
                                  .describe = describe_settling};

static bool shows_cut(const xy_trial *trial)
{
    const float *readings = trial->parts->readings;
    return readings[XY_READ_LOUD_SYMBOLS] > 0 &&
           xy_size_of_part(trial->parts, XY_PART_LOUD) >
               LEAST_CUT * readings[XY_READ_LOUD_SYMBOLS] * trial->snr &&
           (readings[XY_READ_LAST_LOUD] < EDGE * trial->symbols ||
            readings[XY_READ_FIRST_LOUD] >= (1 - EDGE) * trial->symbols);
}

static void describe_cut(const xy_evidence *evidence, xy_diagnosis *to)
{
    const bool at_end =
        xy_reading_with(evidence, XY_FAULT_CUT_BURSTS, XY_READ_FIRST_LOUD) > evidence->symbols / 2;
    XY_WRITE(&to->what, "The payload's %s %.0f µs are damaged", at_end ? "last" : "first",
             xy_reading_with(evidence, XY_FAULT_CUT_BURSTS, XY_READ_LOUD_SYMBOLS) *
                 evidence->symbols * xy_symbol_us(evidence));
    XY_WRITE(&to->mend, "`xylink doctor` measures what a radio cuts from a burst.");
}

const xy_fault_row xy_cut_bursts = {"cut_bursts",
                                    .shows = shows_cut,
                                    .spoilt_by = XY_FLAG(INTERFERENCE),
                                    .is_present = xy_shows_steadily,
                                    .cause = XY_CAUSE_BURST_EDGES,
                                    .signature = XY_PART(LOUD),
                                    .describe = describe_cut};
