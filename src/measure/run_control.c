#include "measure/run_control.h"

#include "base/thread.h"

void xy_run_control_start(xy_run_control *control)
{
    control->planned = control->rx->link.tally.connection;
    memcpy(control->status.mark, control->accounting->mark, XY_MARK_SIZE);
    control->published = control->status;
    xy_mutex_init(&control->lock);
}

static void take_order(xy_run_control *control, const xy_order *order)
{
    xy_station *station = &control->rx->station;
    xy_rx_link *link = &control->rx->link;
    xy_control_status *status = &control->status;
    if (order->kind == XY_ORDER_MARK) {
        memcpy(status->mark, order->mark, XY_MARK_SIZE);
        xy_station_notice(station, XY_INFO, "mark", "mark: %s",
                          *order->mark ? order->mark : "none");
    } else {
        status->paused = order->kind == XY_ORDER_PAUSE;
        xy_station_notice(station, XY_INFO, "pause", status->paused ? "paused" : "counting again");
    }
    if (!link->confirmed)
        xy_accounting_set_mark(control->accounting, status->mark);
    control->orders_taken++;
    control->order_pending =
        order->kind == XY_ORDER_PAUSE || (order->kind == XY_ORDER_MARK && link->confirmed);
    if (control->order_pending)
        xy_rx_link_close(link);
}

static void name_if_out_of_reach(xy_run_control *control, const xy_target *target)
{
    const xy_config *config = control->rx->params->config;
    const size_t index = xy_sweep_index(config, target);
    for (size_t i = 0; index != XY_NO_TARGET && !control->named_out_of_reach[index] &&
                       i < config->link.schemes.count;
         i++) {
        const xy_bin_count bin = xy_totals_bin(control->accounting->totals, index, i);
        control->named_out_of_reach[index] = xy_is_out_of_reach(config, &bin);
        if (control->named_out_of_reach[index])
            xy_station_notice(&control->rx->station, XY_INFO, "sweep", "%s is out of TX's reach",
                              xy_name_of_target(target).text);
    }
}

static void plan_visit(xy_run_control *control)
{
    xy_rx_link *link = &control->rx->link;
    const xy_config *config = control->rx->params->config;
    name_if_out_of_reach(control, &link->target);
    const xy_sweep_progress progress =
        xy_totals_sweep(control->accounting->totals, link->tally.connection);
    control->status.sweep = progress;
    if (link->stopping && progress.next != XY_NO_TARGET)
        xy_station_notice(&control->rx->station, XY_INFO, "sweep",
                          "the sweep ends with %zu of %zu bins full. To go on, use --resume, with "
                          "more sweep.max_seconds if that ended it.",
                          progress.full, progress.bins);
    const xy_target target = xy_sweep_target(config, progress.next);
    xy_rx_link_ask(link, &target,
                   (uint32_t)(config->sweep.visit_blocks * config->link.schemes.count));
    if (progress.next == XY_NO_TARGET)
        xy_rx_link_stop(link);
}

static void follow_script(xy_run_control *control)
{
    xy_rx_link *link = &control->rx->link;
    const xy_script *script = control->script;
    while (control->scripted < script->count &&
           script->connections[control->scripted].connection < link->tally.connection)
        control->scripted++;
    if (control->scripted == script->count)
        xy_rx_link_stop(link);
    if (link->stopping)
        return;
    const xy_connection_record *next = &script->connections[control->scripted];
    xy_rx_link_renumber(link, next->connection, next->token);
    xy_rx_link_ask(link, &next->target, 0);
    xy_accounting_set_mark(control->accounting, next->mark);
}

static void plan_connection(xy_run_control *control)
{
    xy_accounting_set_mark(control->accounting, control->status.mark);
    if (control->script)
        follow_script(control);
    else if (xy_is_sweep(control->rx->params->config))
        plan_visit(control);
    else
        xy_rx_link_ask(&control->rx->link, &(xy_target){0}, 0);
    control->planned = control->rx->link.tally.connection;
}

/* A sweep's next target follows from the counts of all the blocks so far. Until the workers have
 * made those, RX goes on hearing TX, and asks for no connection. */
static bool can_plan(const xy_run_control *control)
{
    return control->script || !xy_is_sweep(control->rx->params->config) ||
           xy_workers_are_idle(control->rx->workers) || control->rx->link.stopping;
}

void xy_run_control_update(xy_run_control *control)
{
    xy_rx_link *link = &control->rx->link;
    xy_order order;
    if (xy_queue_pop(control->orders, &order))
        take_order(control, &order);
    const bool unplanned = link->tally.connection != control->planned;
    xy_rx_link_hold(link, !unplanned               ? XY_NO_HOLD
                          : control->status.paused ? XY_HOLD_PAUSED
                          : can_plan(control)      ? XY_NO_HOLD
                                                   : XY_HOLD_BRIEFLY);
    if (unplanned && !link->hold)
        plan_connection(control);
    /* An order is done once no more blocks can come in the connection that it interrupted. */
    control->order_pending &=
        !unplanned && control->rx->station.tracker.locked && link->tally.connection;
    if (!control->order_pending)
        control->status.orders_done = control->orders_taken;
    pthread_mutex_lock(&control->lock);
    control->published = control->status;
    pthread_mutex_unlock(&control->lock);
}

xy_control_status xy_run_control_status(xy_run_control *control)
{
    pthread_mutex_lock(&control->lock);
    const xy_control_status status = control->published;
    pthread_mutex_unlock(&control->lock);
    return status;
}
