/* The threads that score blocks, so that the sample thread need not. */
#ifndef XY_ENGINE_WORKERS_H
#define XY_ENGINE_WORKERS_H

#include "engine/scorer.h"

typedef struct xy_workers xy_workers;

xy_workers *xy_workers_create(const xy_terms *terms, xy_ledger *ledger, xy_monitor *monitor,
                              xy_error *error);

/* Finishes the jobs that were submitted. */
void xy_workers_destroy(xy_workers *workers);

/* The next job, to fill in. It waits a little for one, so that a busy host changes no result in
 * simulated time. NULL if none came free. */
xy_job *xy_workers_claim(xy_workers *workers);
void xy_workers_submit(xy_workers *workers);

/* Wait, for no longer than a claim would, until every job is done. */
void xy_workers_drain(xy_workers *workers);

#endif
