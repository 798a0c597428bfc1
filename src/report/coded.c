#include "report/coded.h"

#include <stdlib.h>

#include "base/maths.h"
#include "precode/bicm_loading.h"
#include "sim/trial.h"

enum { THRESHOLD_STEPS = 40 };

double xy_capacity_of(const xy_parsed_block *block)
{
    const size_t rank = block->header.rank, count = block->header.tones * rank;
    xy_subchannel all[XY_MOST_TONES * XY_MAX_ANTENNAS] = {0};
    for (size_t i = 0; i < count; i++)
        all[i] =
            (xy_subchannel){fmaxf(block->tones[i / rank].used_snr[i % rank], 1e-20F), .bits = 1};
    const double level = xy_water_level(all, count, (float)block->header.tones);
    double bits = 0;
    for (size_t i = 0; i < count; i++)
        bits += fmax(log2(level * all[i].snr), 0);
    return bits * (double)block->header.symbols;
}

/* The simulator gives the information, with the same random numbers at every step. */
size_t xy_predicted_thresholds(const xy_analysis *analysis, size_t scheme, const xy_target *target,
                               xy_range conds, double *thresholds, size_t room)
{
    const xy_shape *shape = &analysis->schemes[scheme].shape;
    const xy_coding coding = {analysis->code, .length = analysis->link->code_length};
    xy_error unused;
    xy_conditioned *spaced = xy_conditioned_create(target->profile, shape->nr, shape->nt,
                                                   analysis->shape.streams, 1, &unused);
    xy_trial *trial = xy_trial_create(analysis->schemes[scheme].name, shape, &coding, &unused);
    const double ratio = pow(conds.high / conds.low, 1.0 / THRESHOLD_STEPS);
    size_t count = 0;
    double before = NAN;
    for (size_t step = 0; spaced && trial && step <= THRESHOLD_STEPS && count < room; step++) {
        const xy_draws draws = {shape->nr, shape->nt, .conditioned = spaced,
                                .cond = conds.low * pow(ratio, (double)step)};
        const xy_trial_counts counts = xy_trial_execute(trial, &draws, target->snr_db, 1);
        const double spare = counts.information / counts.codewords -
                             xy_needed_information(coding.code, coding.length);
        if (spare * before < 0)
            thresholds[count++] = draws.cond / pow(ratio, spare / (spare - before));
        before = spare;
    }
    xy_trial_destroy(trial);
    free(spaced);
    return count;
}
