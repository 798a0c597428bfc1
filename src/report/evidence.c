#include "report/evidence.h"

#include "base/maths.h"

/* Against the signal's power. Each is a few times what a clean radio shows. */
#define LEAST_CHANGE 1e-4
#define LEAST_SOUNDING_ECHOES 1e-3
#define LEAST_GROWTH 0.04
/* A burst's edge is this share of its payload. */
#define EDGE 0.15

const char *const xy_cause_names[XY_CAUSES] = {
    "estimation", "ageing",       "echoes",      "phase_noise",  "iq_image",   "compression",
    "dc",         "interference", "burst_edges", "single_chain", "unexplained"};

static void add_weighted(xy_mean *mean, double value, double weight)
{
    if (isfinite(value * weight))
        *mean = (xy_mean){mean->sum + weight * value, mean->count + weight};
}

void xy_evidence_add(xy_evidence *evidence, const xy_error_parts *parts, size_t symbols)
{
    const float *readings = parts->readings;
    const double weight = readings[XY_READ_WEIGHT];
    evidence->samples++;
    evidence->blocks += weight;
    evidence->symbols = (double)symbols;
    evidence->tones = parts->tones;
    for (size_t i = 0; i < XY_READINGS; i++)
        add_weighted(&evidence->readings[i], readings[i], weight);
    add_weighted(&evidence->echo_samples, fabsf(readings[XY_READ_ECHO_SAMPLES]),
                 weight * readings[XY_READ_ECHO_PATH]);
    add_weighted(&evidence->loud_period, readings[XY_READ_LOUD_PERIOD],
                 readings[XY_READ_LOUD_PERIOD] > 0 ? weight : 0);
    if (readings[XY_READ_LOUD_SYMBOLS] > 0) {
        evidence->loud_blocks += weight;
        evidence->loud_at_start +=
            readings[XY_READ_LAST_LOUD] < EDGE * evidence->symbols ? weight : 0;
        evidence->loud_at_end +=
            readings[XY_READ_FIRST_LOUD] >= (1 - EDGE) * evidence->symbols ? weight : 0;
    }
    for (size_t chain = 0; chain < parts->chains; chain++)
        evidence->by_chain[chain] += weight * parts->by_chain[chain];
    for (size_t k = 0; k < parts->streams; k++)
        for (size_t tone = 0; tone < parts->tones; tone++)
            evidence->by_tone[tone] += weight * (parts->parts[XY_PART_REST][k][tone] +
                                                 parts->parts[XY_PART_LOUD][k][tone]);
}

void xy_evidence_weigh(xy_evidence *own, const xy_run_conditions *run)
{
    /* Distortion makes two soundings differ, as noise does. */
    const double least_change = LEAST_CHANGE + 3 * run->sounding_error * fmax(run->distortion, 0) +
                                0.2 * run->sounding_error / run->snr;
    own->least_level = XY_LEAST_LEVEL + 0.004 / run->snr + 0.01 * fmax(run->distortion, 0) +
                       1e-3 * pow(xy_clamp(run->motion.room_change, 0, 1), 2);
    own->room_moves = xy_room_moves(&run->motion, least_change);
    own->chains_change = xy_reading_of(own, XY_READ_CHAIN_CHANGE) > least_change;
    own->has_long_echoes = xy_reading_of(own, XY_READ_SOUNDING_ECHOES) >
                           LEAST_SOUNDING_ECHOES + 0.2 * fmax(run->distortion, 0);
    own->settles = fabs(xy_reading_of(own, XY_READ_SOUNDING_GROWTH)) > LEAST_GROWTH;
    own->is_cut = own->loud_at_start + own->loud_at_end > own->blocks / 2;
    /* Another signal comes in the guards too. What a radio does to its own signal does not. Fast
     * movement flags blocks as well, so a large flagged share asks for no more. */
    own->loud_guard_share = xy_reading_of(own, XY_READ_LOUD_GUARDS);
    own->is_interfered = own->loud_guard_share > 0.1 * fmin(run->interfered_share, 0.05);
}

bool xy_has_signature(const xy_evidence *evidence, xy_cause cause)
{
    static const xy_reading levels[XY_CAUSES][2] = {
        [XY_CAUSE_ECHOES] = {XY_READ_ECHO_ERROR, XY_READ_ECHO_ERROR},
        [XY_CAUSE_IQ_IMAGE] = {XY_READ_TX_IMAGE, XY_READ_RX_IMAGE},
        [XY_CAUSE_COMPRESSION] = {XY_READ_TX_COMPRESSION, XY_READ_RX_COMPRESSION},
        [XY_CAUSE_PHASE_NOISE] = {XY_READ_PHASE_NOISE, XY_READ_PHASE_NOISE},
        [XY_CAUSE_DC] = {XY_READ_DC, XY_READ_DC}};
    return !levels[cause][0] || (cause == XY_CAUSE_ECHOES && evidence->has_long_echoes) ||
           fmax(xy_reading_of(evidence, levels[cause][0]),
                xy_reading_of(evidence, levels[cause][1])) > evidence->least_level;
}

/* Of a precoded channel that is not the one that the sounding showed. */
static xy_cause cause_of_mismatch(const xy_evidence *evidence, unsigned flags)
{
    if (evidence->room_moves || flags >> XY_FLAG_MOVING & 1)
        return XY_CAUSE_AGEING;
    if (evidence->has_lagging_chain || evidence->chains_change || flags >> XY_FLAG_CALIBRATION & 1)
        return XY_CAUSE_SINGLE_CHAIN;
    return evidence->has_coarse_feedback ? XY_CAUSE_ESTIMATION
           : evidence->has_long_echoes   ? XY_CAUSE_ECHOES
           : evidence->settles           ? XY_CAUSE_BURST_EDGES
                                         : XY_CAUSE_UNEXPLAINED;
}

xy_attribution xy_attribute(const xy_evidence *evidence, unsigned flags)
{
    const xy_cause mismatch = cause_of_mismatch(evidence, flags);
    const bool moves = mismatch == XY_CAUSE_AGEING;
    const xy_cause of_chains = moves ? XY_CAUSE_AGEING : XY_CAUSE_SINGLE_CHAIN;
    const xy_cause of_gain = evidence->settles ? XY_CAUSE_BURST_EDGES
                             : xy_has_signature(evidence, XY_CAUSE_COMPRESSION) && !moves
                                 ? XY_CAUSE_COMPRESSION
                                 : mismatch;
    xy_attribution causes = {
        {
            [XY_PART_ESTIMATION] = XY_CAUSE_ESTIMATION,
            [XY_PART_MISMATCH] = mismatch,
            [XY_PART_GAIN] = of_gain,
            [XY_PART_CHAIN_PHASE] = of_chains,
            [XY_PART_CHAIN_GAIN] = moves || of_gain == XY_CAUSE_UNEXPLAINED ? of_chains : of_gain,
            [XY_PART_CHANGE] = moves ? XY_CAUSE_AGEING : XY_CAUSE_UNEXPLAINED,
            [XY_PART_IMAGE] = XY_CAUSE_IQ_IMAGE,
            [XY_PART_COMPRESSION] = XY_CAUSE_COMPRESSION,
            [XY_PART_DC] = XY_CAUSE_DC,
            [XY_PART_ECHOES] =
                evidence->has_lagging_chain ? XY_CAUSE_SINGLE_CHAIN : XY_CAUSE_ECHOES,
            [XY_PART_PHASE_NOISE] = XY_CAUSE_PHASE_NOISE,
            [XY_PART_REST] = XY_CAUSE_UNEXPLAINED,
            [XY_PART_LOUD] = evidence->is_cut          ? XY_CAUSE_BURST_EDGES
                             : evidence->is_interfered ? XY_CAUSE_INTERFERENCE
                                                       : XY_CAUSE_UNEXPLAINED,
        },
        of_gain};
    for (size_t part = 0; part < XY_PARTS; part++)
        if (!xy_has_signature(evidence, causes.of_part[part]))
            causes.of_part[part] = XY_CAUSE_UNEXPLAINED;
    /* Either spoils the estimates and the symbols in more ways than the fits follow. */
    for (size_t part = 0;
         (evidence->has_lagging_chain || evidence->has_echo_warning) && part < XY_PARTS; part++)
        if (causes.of_part[part] == XY_CAUSE_UNEXPLAINED)
            causes.of_part[part] =
                evidence->has_lagging_chain ? XY_CAUSE_SINGLE_CHAIN : XY_CAUSE_ECHOES;
    /* A signal that hits the pilots passes for any change of the channel. */
    if (flags >> XY_FLAG_INTERFERENCE & 1 && evidence->is_interfered) {
        for (size_t part = XY_PART_MISMATCH; part < XY_PARTS; part++)
            if (part < XY_PART_IMAGE || part > XY_PART_ECHOES)
                causes.of_part[part] = XY_CAUSE_INTERFERENCE;
        causes.of_gain = XY_CAUSE_INTERFERENCE;
    }
    return causes;
}
