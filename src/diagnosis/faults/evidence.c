#include "diagnosis/faults/rows.h"

/* A steady fault shows in most trials, and in at least so many. Noise passes one trial in well
 * under a hundred, so even the second count is no chance. */
enum { STEADY_TRIALS = 3, REPEATED_TRIALS = 3 };
/* A fit takes about one sample's share of the error for each of its parameters. None has over 16
 * on a pair of chains, and this is twelve deviations more. */
#define FITTED_SAMPLES 64
/* The share of one fault's error that can pass for another's signature. */
#define SPILL 0.01

static bool is_spoilt(const xy_trial *block)
{
    return block->flags & (XY_SPOILING_FLAGS | XY_CLIPPED);
}

void xy_evidence_add_block(xy_evidence *own, const xy_trial *block)
{
    own->least_snr =
        own->blocks++ > 0 ? fmin(own->least_snr, block->native_snr) : block->native_snr;
    for (size_t flag = 0; flag < XY_FLAG_KINDS; flag++)
        own->flagged[flag] += block->flags >> flag & 1;
    xy_moments_add(&own->snr, block->snr, 1);
    xy_moments_add(&own->age_ms, block->age_ms, 1);
    xy_moments_add(&own->doppler_hz, block->doppler_hz, 1);
    xy_moments_add(&own->leak, block->leak, 1);
    xy_moments_add(&own->sounding_error, block->sounding_error, 1);
    /* A flagged block has its cause already, and would pass for a second one. */
    if (block->flags & ~(XY_FLAG(MOVING) | XY_FLAG(OFF_TARGET)))
        return;
    xy_moments_add(&own->change, block->change, 1);
    xy_moments_add(&own->distortion, block->distortion, 1);
}

bool xy_can_try(const xy_fault_row *row, const xy_trial *sample)
{
    return row->shows && !(sample->flags & row->spoilt_by);
}

static void try_fault(xy_trials *trials, const xy_fault_row *row, const xy_trial *sample)
{
    const float *readings = sample->parts->readings;
    const bool shown = row->shows(sample);
    xy_trial_count *at_target = &trials->by_target[sample->target % XY_MOST_TRIED_TARGETS];
    trials->all = (xy_trial_count){trials->all.tried + 1, trials->all.shown + shown};
    *at_target = (xy_trial_count){at_target->tried + 1, at_target->shown + shown};
    if (!shown)
        return;
    trials->shown_blocks += readings[XY_READ_WEIGHT];
    for (size_t i = 0; i < XY_READINGS; i++)
        trials->sums[i] += readings[XY_READ_WEIGHT] * readings[i];
}

void xy_evidence_add_sample(xy_evidence *own, const xy_trial *sample)
{
    const float *readings = sample->parts->readings;
    const double weight = readings[XY_READ_WEIGHT];
    own->sampled_blocks += weight;
    own->symbols = sample->symbols;
    xy_moments_add(&own->loud_guards, readings[XY_READ_LOUD_GUARDS], weight);
    for (size_t i = 0; !is_spoilt(sample) && i < XY_READINGS; i++)
        xy_moments_add(&own->readings[i], readings[i], weight);
    for (xy_fault fault = 0; fault < XY_FAULTS; fault++)
        if (xy_can_try(xy_row_of(fault), sample))
            try_fault(&own->trials[fault], xy_row_of(fault), sample);
    const size_t port = (size_t)xy_clamp(readings[XY_READ_STEP_PORT], 0, 2 * XY_MAX_ANTENNAS - 1);
    own->steps_by_port[port] += xy_chain_steps.shows(sample);
}

void xy_evidence_weigh(xy_evidence *own)
{
    for (xy_fault fault = 0; fault < XY_FAULTS; fault++)
        own->present[fault] =
            xy_row_of(fault)->is_present && xy_row_of(fault)->is_present(own, fault);
}

static bool is_most(const xy_trial_count *count, double least)
{
    return count->shown >= least && 2 * count->shown > count->tried;
}

bool xy_shows_steadily(const xy_evidence *evidence, xy_fault self)
{
    const xy_trials *trials = &evidence->trials[self];
    bool steady = is_most(&trials->all, STEADY_TRIALS);
    /* Each target is one more chance of a fluke, so it needs one more trial. */
    for (size_t i = 0; i < XY_MOST_TRIED_TARGETS; i++)
        steady |= is_most(&trials->by_target[i], STEADY_TRIALS + 1);
    return steady;
}

bool xy_shows_repeatedly(const xy_evidence *evidence, xy_fault self)
{
    return evidence->trials[self].all.shown >= REPEATED_TRIALS;
}

bool xy_was_warned_of(const xy_evidence *evidence, xy_fault self)
{
    return evidence->warned[self];
}

bool xy_was_flagged(const xy_evidence *evidence, xy_fault self)
{
    bool any = false;
    for (size_t flag = 0; flag < XY_FLAG_KINDS; flag++)
        any |= xy_row_of(self)->flag >> flag & 1 && evidence->flagged[flag] > 0;
    return any;
}

double xy_left_on_chains(const xy_error_parts *parts)
{
    double mean = 0;
    for (size_t chain = 0; chain < parts->chains; chain++)
        mean += parts->by_chain[chain] / (double)parts->chains;
    return mean;
}

double xy_excess_level(const xy_trial *trial)
{
    const xy_error_parts *parts = trial->parts;
    double level = fmax(xy_left_on_chains(parts), 0) / trial->snr;
    for (xy_reading fitted = XY_READ_TX_IMAGE; fitted <= XY_READ_ECHO_ERROR; fitted++)
        level += fmax(parts->readings[fitted], 0);
    return level;
}

double xy_least_level(const xy_trial *trial)
{
    const double samples = trial->symbols * (double)(trial->parts->tones * trial->parts->chains),
                 excess = xy_excess_level(trial);
    return XY_LEAST_LEVEL + FITTED_SAMPLES / samples * (1 / trial->snr + excess) + SPILL * excess;
}

double xy_size_of_part(const xy_error_parts *parts, size_t part)
{
    if (part == XY_PART_POWER)
        return 1 / parts->readings[XY_READ_GAIN] - 1;
    double most = -INFINITY;
    for (size_t k = 0; k < parts->streams; k++)
        most = fmax(most, xy_mean_of_part(parts, part, k));
    return most;
}
