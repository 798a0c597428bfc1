/* Running counts of the ledger's final rows, for the progress line and for a sweep. */
#ifndef XY_MEASURE_BLOCKS_TOTALS_H
#define XY_MEASURE_BLOCKS_TOTALS_H

#include <pthread.h>

#include "measure/blocks/ledger.h"
#include "measure/run_status.h"

typedef struct xy_totals {
    const xy_config *config;
    xy_bin_counts bins;        /* the sample thread's, of the whole run */
    xy_bin_counts provisional; /* likewise, as of the last call below */
    pthread_mutex_t lock;
    xy_block_counts counts;
} xy_totals;

/* `totals` starts zeroed. A sweep's bins go on from what the store holds. */
void xy_totals_start(xy_totals *totals, const xy_config *config, xy_store *store);

void xy_totals_add(xy_totals *totals, const xy_block_record *block);

/* The bins as they will be, unless a fault amends the ledger's rows that are not yet final. */
const xy_bin_counts *xy_totals_provisional(xy_totals *totals, const xy_ledger *ledger);

/* For any thread. */
void xy_totals_set_cond(xy_totals *totals, double cond);
xy_block_counts xy_totals_counts(xy_totals *totals);

#endif
