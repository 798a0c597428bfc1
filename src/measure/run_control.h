/* What each connection is for. A sweep's visit, a mark and a pause all begin with a connection of
 * their own, so even a block that RX never heard has its target and its mark. */
#ifndef XY_MEASURE_RUN_CONTROL_H
#define XY_MEASURE_RUN_CONTROL_H

#include "engine/rx/receiver.h"
#include "engine/threads/queue.h"
#include "measure/blocks/budget_stage.h"
#include "measure/blocks/totals.h"
#include "run/store/orders.h"

/* For a replay: the connections that the recording's RX asked for, in order. */
typedef struct xy_script {
    const xy_connection_record *connections;
    size_t count;
} xy_script;

/* Set the pointers, and zero the rest; then start it. */
typedef struct xy_run_control {
    xy_receiver *rx;
    xy_budget_stage *budget;
    xy_ledger *ledger;
    xy_totals *totals;
    xy_queue *orders;        /* the user's marks and pauses */
    const xy_script *script; /* or NULL */

    xy_rx_wish wish;
    xy_control_status status;
    uint32_t planned, orders_taken;
    size_t scripted;
    bool order_pending;
    bool named_out_of_reach[XY_NO_TARGET];
    pthread_mutex_t lock;
    xy_control_status published;
} xy_run_control;

/* `last` is the store's last connection. */
void xy_run_control_start(xy_run_control *control, const xy_connection_record *last);

/* On the sample thread: take in orders, and plan a connection that has not yet been asked for. */
xy_rx_wish xy_run_control_update(xy_run_control *control, const xy_rx_progress *link);

/* For any thread. */
xy_control_status xy_run_control_status(xy_run_control *control);

#endif
