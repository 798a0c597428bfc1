/* How a measurement is going, for the progress line and the live page. */
#ifndef XY_MEASURE_RUN_STATUS_H
#define XY_MEASURE_RUN_STATUS_H

#include "engine/endpoint/status.h"
#include "measure/sweep.h"
#include "run/store/records.h"

/* Since RX started. */
typedef struct xy_block_counts {
    uint64_t scored, lost, bits, errors;
    double words, wrong_words;
    double cond; /* of the latest sounding; 0 before the first */
} xy_block_counts;

typedef struct xy_control_status {
    bool paused;
    xy_mark mark;
    xy_sweep_progress sweep;
    uint32_t orders_done;
} xy_control_status;

typedef struct xy_run_status {
    xy_link_status link;
    xy_block_counts counts;
    xy_control_status control;
    double done;       /* from 0 to 1; NaN for a run with no end */
    double limit_used; /* likewise, of the blocks or the seconds that it may take */
} xy_run_status;

/* As xy_console, with the whole status. */
typedef struct xy_run_console {
    void *context;
    void (*notice)(void *context, const xy_notice *notice);
    xy_wish (*progress)(void *context, const xy_run_status *status);
} xy_run_console;

#endif
