/* Running counts of the blocks, for the progress line and for a sweep's next target. Any thread may
 * use them. */
#ifndef XY_MEASURE_TOTALS_H
#define XY_MEASURE_TOTALS_H

#include <pthread.h>

#include "link/params.h"
#include "measure/run_status.h"
#include "store/store.h"

typedef struct xy_totals {
    const xy_link_params *params;
    pthread_mutex_t lock;
    xy_block_counts counts;
    xy_bin_counts bins;
} xy_totals;

/* `totals` starts zeroed. A sweep's bins go on from what the store holds. */
void xy_totals_start(xy_totals *totals, const xy_link_params *params, xy_store *store);

/* A scored block, or `slots` lost ones in a row. */
void xy_totals_add(xy_totals *totals, const xy_block_record *block, uint32_t slots);

void xy_totals_set_cond(xy_totals *totals, double cond);

xy_block_counts xy_totals_counts(xy_totals *totals);
xy_bin_count xy_totals_bin(xy_totals *totals, size_t target, size_t scheme);
xy_sweep_progress xy_totals_sweep(xy_totals *totals, uint32_t connection);

#endif
