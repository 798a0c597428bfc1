/* Where time stands still while the host works, the sample thread waits for the other threads, so
 * that a busy host changes no result. Each wait is bounded all the same. */
#ifndef XY_ENGINE_THREADS_PATIENCE_H
#define XY_ENGINE_THREADS_PATIENCE_H

#include "lib/base/clock.h"

#define XY_LONGEST_WAIT_S 5.0

/* It belongs to the sample thread. */
typedef struct xy_patience {
    bool can_wait;
    const char *outlasted_by; /* what a wait was last given up on; NULL if none was */
} xy_patience;

/* One turn of a wait for `what`, whose `deadline_s` starts at 0. False if it may not go on. */
static inline bool xy_wait_for(xy_patience *patience, const char *what, pthread_cond_t *change,
                               pthread_mutex_t *lock, double *deadline_s)
{
    if (!patience->can_wait)
        return false;
    if (*deadline_s == 0)
        *deadline_s = xy_wall_s() + XY_LONGEST_WAIT_S;
    if (xy_wait_until(change, lock, *deadline_s))
        return true;
    patience->outlasted_by = what;
    return false;
}

#endif
