#include "measure/run_control.h"

#include <string.h>

#include "engine/threads/thread.h"

#define SAY(control, ...) xy_receiver_notice((control)->rx, XY_INFO, __VA_ARGS__)

void xy_run_control_start(xy_run_control *control, const xy_connection_record *last)
{
    control->planned = last->connection;
    control->wish.target = last->target;
    control->status.mark = last->mark;
    control->published = control->status;
    xy_mutex_init(&control->lock);
}

static void take_order(xy_run_control *control, const xy_order *order, const xy_rx_progress *link)
{
    xy_control_status *status = &control->status;
    if (order->kind == XY_ORDER_MARK) {
        status->mark = order->mark;
        xy_ledger_set_mark(control->ledger, &status->mark);
        SAY(control, "mark", "mark: %s", *order->mark.label ? order->mark.label : "none");
    } else {
        status->paused = order->kind == XY_ORDER_PAUSE;
        SAY(control, "pause", status->paused ? "paused" : "counting again");
    }
    control->orders_taken++;
    control->order_pending =
        order->kind == XY_ORDER_PAUSE || (order->kind == XY_ORDER_MARK && link->confirmed);
    /* TX closes a connection that has reached its limit. */
    if (control->order_pending)
        control->wish.most_blocks = 1;
}

static void name_if_out_of_reach(xy_run_control *control, const xy_bin_counts *bins)
{
    const xy_config *config = control->totals->config;
    const xy_target *target = &control->wish.target;
    const size_t index = xy_sweep_index(config, target);
    for (size_t i = 0; index != XY_NO_TARGET && !control->named_out_of_reach[index] &&
                       i < config->link.schemes.count;
         i++) {
        control->named_out_of_reach[index] = xy_is_out_of_reach(config, &bins->at[index][i]);
        if (control->named_out_of_reach[index])
            SAY(control, "sweep", "%s is out of TX's reach", xy_name_of_target(target).text);
    }
}

/* The next target follows from all the blocks so far, so it waits for the workers. It need not wait
 * until their rows are final, but the sweep's end does. False while it waits. */
static bool plan_visit(xy_run_control *control, const xy_rx_progress *link)
{
    const xy_config *config = control->totals->config;
    xy_receiver_await_blocks(control->rx);
    xy_budget_stage_drain(control->budget);
    if (!xy_ledger_is_complete(control->ledger) && !link->stopping)
        return false;
    xy_ledger_advance(control->ledger);
    const xy_bin_counts *bins = xy_totals_provisional(control->totals, control->ledger);
    const xy_sweep_progress progress = xy_sweep_next(config, bins, link->connection);
    if (progress.next == XY_NO_TARGET && !xy_ledger_is_final(control->ledger) && !link->stopping)
        return false;
    name_if_out_of_reach(control, bins);
    control->status.sweep = progress;
    if (link->stopping && progress.next != XY_NO_TARGET)
        SAY(control, "sweep",
            "the sweep ends with %zu of %zu bins full. To go on, use --resume, with more "
            "sweep.max_seconds if that ended it.",
            progress.full, progress.bins);
    control->wish = (xy_rx_wish){
        .target = xy_sweep_target(config, progress.next),
        .most_blocks = (uint32_t)(config->sweep.visit_blocks * config->link.schemes.count),
        .stop = progress.next == XY_NO_TARGET};
    return true;
}

static void follow_script(xy_run_control *control, const xy_rx_progress *link)
{
    const xy_script *script = control->script;
    while (control->scripted < script->count &&
           script->connections[control->scripted].connection < link->connection)
        control->scripted++;
    control->wish = (xy_rx_wish){.stop = control->scripted == script->count};
    if (control->wish.stop || link->stopping)
        return;
    const xy_connection_record *next = &script->connections[control->scripted];
    control->wish =
        (xy_rx_wish){next->target, .connection = next->connection, .token = next->token};
    xy_ledger_set_mark(control->ledger, &next->mark);
}

/* False if it cannot be planned yet. */
static bool plan_connection(xy_run_control *control, const xy_rx_progress *link)
{
    if (control->script)
        follow_script(control, link);
    else if (!xy_ledger_is_entered(control->ledger))
        return false;
    else if (xy_is_sweep(control->totals->config))
        return plan_visit(control, link);
    else
        control->wish = (xy_rx_wish){.target = xy_held_target(control->totals->config)};
    return true;
}

xy_rx_wish xy_run_control_update(xy_run_control *control, const xy_rx_progress *link)
{
    xy_order order;
    if (xy_queue_pop(control->orders, &order))
        take_order(control, &order, link);
    const bool unplanned = link->connection != control->planned;
    if (unplanned && control->status.paused)
        control->wish.hold = XY_HOLD_PAUSED;
    else if (unplanned && !plan_connection(control, link))
        control->wish.hold = XY_HOLD_BRIEFLY;
    else if (unplanned)
        control->planned = control->wish.connection ? control->wish.connection : link->connection;
    /* An order is done once no more blocks can come in the connection that it interrupted. */
    control->order_pending &= !unplanned && link->tracking && link->connection;
    if (!control->order_pending)
        control->status.orders_done = control->orders_taken;
    pthread_mutex_lock(&control->lock);
    control->published = control->status;
    pthread_mutex_unlock(&control->lock);
    const xy_rx_wish wish = control->wish;
    control->wish.connection = 0;
    return wish;
}

xy_control_status xy_run_control_status(xy_run_control *control)
{
    pthread_mutex_lock(&control->lock);
    const xy_control_status status = control->published;
    pthread_mutex_unlock(&control->lock);
    return status;
}
