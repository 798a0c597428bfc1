/* The BER measurement: it runs a receiver on test bits or packets, and stores what became of every
 * block. */
#ifndef XY_MEASURE_MEASUREMENT_H
#define XY_MEASURE_MEASUREMENT_H

#include "measure/live/live_view.h"
#include "measure/run_control.h"

typedef struct xy_run_outputs {
    xy_store *store;
    const char *folder;         /* for orders and recordings */
    xy_live_view *live_view;    /* or NULL */
    const xy_script *script;    /* for a replay; or NULL */
    const char *scene, *credit; /* texts to keep with a virtual run; or NULL */
    bool starts_paused;
} xy_run_outputs;

bool xy_measure(const xy_link_params *params, const xy_port *port, const xy_run_outputs *outputs,
                const xy_run_console *console, xy_error *error);

/* What a run's log keeps of the error that ended it. */
xy_notice xy_notice_of_failure(const xy_error *error);

#endif
