/* Whether the runs of a report may be pooled or compared, and how they differ if they may. */
#ifndef XY_RESULTS_RUNS_H
#define XY_RESULTS_RUNS_H

#include "results/pool.h"

/* Fill in all that the descriptions of its runs give, and their marks. */
bool xy_pool_runs(xy_pool *pool, xy_error *error);

/* Two settings may have another link only by the keys that they are compared by. Any other
 * difference that changes the measurement is noted in both. */
bool xy_check_comparable(xy_pool *one, xy_pool *other, xy_error *error);

#endif
