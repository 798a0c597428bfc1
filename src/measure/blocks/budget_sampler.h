/* Chooses the blocks whose error vectors go into the loss budget. It knows no clock and no thread,
 * so a simulated run takes the same blocks as a real one. */
#ifndef XY_MEASURE_BLOCKS_BUDGET_SAMPLER_H
#define XY_MEASURE_BLOCKS_BUDGET_SAMPLER_H

#include "measure/sweep.h"
#include "modem/link/params.h"
#include "run/store/records.h"

/* A few bad blocks can hold most of the errors, so they are sampled apart, and more densely. */
typedef struct xy_stratum {
    uint32_t passed, sampled; /* since the last that was sampled; and in all */
} xy_stratum;

/* Of one scheme at one target. */
typedef struct xy_sampled_bin {
    xy_stratum usual, bad, interfered;
    uint32_t clean_in_a_row;
    uint32_t overdue; /* usual blocks that could not be afforded */
    float errors;     /* the usual blocks' running mean */
} xy_sampled_bin;

/* Costs are in slots of one core's time. */
typedef struct xy_budget_sampler {
    double search_cost, last_cost, saved;
    xy_sampled_bin bins[XY_NO_TARGET + 1][XY_LIST_SIZE];
} xy_budget_sampler;

/* One block's place in the sample, and what its split has shown. */
typedef struct xy_budget_sample {
    xy_sampled_bin *bin;
    uint32_t weight; /* how many blocks it stands for; 0 if it is passed over */
    double charged;
    bool searched, clean;
} xy_budget_sample;

/* The sampler starts zeroed. Its blocks take about a fifth of one core at most. */
void xy_budget_sampler_start(xy_budget_sampler *sampler, const xy_link_config *link);

/* Call it for each scored block, in the order of sending. */
xy_budget_sample xy_budget_sampler_choose(xy_budget_sampler *sampler, size_t target, size_t scheme,
                                          const xy_block_record *block, bool can_split);

void xy_budget_sampler_learn(xy_budget_sampler *sampler, const xy_budget_sample *sample);

#endif
