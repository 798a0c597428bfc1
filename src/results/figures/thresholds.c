#include <stdlib.h>

#include "results/figures/figures.h"
#include "simulator/sim/trial.h"

enum { THRESHOLD_STEPS = 40 };

/* The simulator gives the information, with the same random numbers at every step. */
size_t xy_predicted_thresholds(const xy_pool *pool, const xy_pooled_scheme *scheme,
                               const xy_target *target, xy_range conds, double *thresholds,
                               size_t room)
{
    const xy_shape *shape = &scheme->shape;
    const xy_coding coding = {pool->code, .length = pool->link->code_length};
    xy_error unused;
    xy_conditioned *spaced = xy_conditioned_create(target->profile, shape->nr, shape->nt,
                                                   pool->shape.streams, 1, &unused);
    xy_trial *trial = xy_trial_create(scheme->name, shape, &coding, &unused);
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
