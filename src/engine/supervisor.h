/* Running an end's sample thread, and doing beside it all that may block: the log, the radio's
 * sensors and the waits by the wall clock. */
#ifndef XY_ENGINE_SUPERVISOR_H
#define XY_ENGINE_SUPERVISOR_H

#include "engine/station.h"
#include "measure/store_writer.h"

typedef struct xy_supervised {
    xy_station *station;
    /* The sample thread. It must return soon after `station->abort` is set. */
    bool (*serve)(void *self, xy_error *error);
    void *self;
    const xy_console *console;
    xy_store_writer *writer; /* or NULL */
    double earlier_s;        /* the run's time when it resumed */
    /* The end's own chores, on the supervising thread. May be NULL. */
    void (*attend)(void *self, const xy_link_status *status);
} xy_supervised;

bool xy_supervise(const xy_supervised *end, xy_error *error);

#endif
