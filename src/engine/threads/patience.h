/* Where time stands still while the host works, a thread waits for the stages that it feeds, so
 * that a busy host changes no result. Each wait is bounded all the same. */
#ifndef XY_ENGINE_THREADS_PATIENCE_H
#define XY_ENGINE_THREADS_PATIENCE_H

#include <stdbool.h>

#define XY_LONGEST_WAIT_S 5.0

typedef struct xy_patience {
    bool can_wait;
    const char *_Atomic outlasted_by; /* the stage that a wait was last given up on; or NULL */
} xy_patience;

#endif
