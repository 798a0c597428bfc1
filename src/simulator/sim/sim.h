/* Monte Carlo over flat channels. Trials are numbered, and summed in that order up to the first
 * that meets the stopping rule, so the result does not depend on the threads or the ranks. */
#ifndef XY_SIMULATOR_SIM_SIM_H
#define XY_SIMULATOR_SIM_SIM_H

#include "lib/base/cores.h"
#include "simulator/sim/trial.h"
#include "stats/interval.h"

/* Processes that share a job. All make the same calls, and all get the same results. */
typedef struct xy_team {
    size_t rank, size;
    void (*sum)(double *values, size_t count); /* over all the ranks, in place */
} xy_team;

typedef struct xy_sim_plan {
    uint64_t seed;
    double min_errors, max_bits;
    size_t threads;      /* 0 takes all cores */
    const xy_team *team; /* or NULL */
    xy_coding coding;    /* with a code, `min_errors` counts codewords */
} xy_sim_plan;

typedef struct xy_sim_result {
    xy_interval measured;
    double wer;
    xy_interval bler;
    xy_trial_counts total;
} xy_sim_result;

/* Called on the caller's thread, about ten times a second. Returning false abandons the point. */
typedef bool xy_sim_progress(void *context, const xy_trial_counts *so_far);

typedef struct xy_sim xy_sim;

xy_sim *xy_sim_create(const char *scheme, const xy_shape *shape, const xy_sim_plan *plan,
                      xy_error *error);
void xy_sim_destroy(xy_sim *sim);

void xy_sim_set_limits(xy_sim *sim, double min_errors, double max_bits);
/* As xy_codec_set_word_bits. */
void xy_sim_set_word_bits(xy_sim *sim, size_t bits);

/* False if it was abandoned. */
bool xy_sim_point(xy_sim *sim, const xy_draws *draws, double snr_db, xy_sim_progress *progress,
                  void *context, xy_sim_result *result);

#endif
