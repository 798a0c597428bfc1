/* What each connection is for. A sweep's visit, a mark and a pause all begin with a connection of
 * their own, so even a block that RX never heard has its target and its mark. */
#ifndef XY_MEASURE_RUN_CONTROL_H
#define XY_MEASURE_RUN_CONTROL_H

#include "engine/station.h"
#include "engine/workers.h"
#include "measure/block_accounting.h"
#include "store/orders.h"

/* For a replay: the connections that the recording's RX asked for, in order. */
typedef struct xy_script {
    const xy_connection_record *connections;
    size_t count;
} xy_script;

/* Set the pointers, and zero the rest; then start it. */
typedef struct xy_run_control {
    xy_station *station;
    xy_accounting *accounting;
    xy_workers *workers;
    xy_queue *orders;
    const xy_script *script; /* or NULL */

    uint32_t planned, orders_taken;
    size_t scripted;
    bool paused, obeying;
    char mark[XY_MARK_SIZE];
    bool named_out_of_reach[XY_NO_TARGET];
} xy_run_control;

void xy_run_control_start(xy_run_control *control);

/* On the sample thread: take in orders, and plan a connection that has not yet been asked for. */
void xy_run_control_steer(xy_run_control *control);

#endif
