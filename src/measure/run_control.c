#include "measure/run_control.h"

void xy_run_control_start(xy_run_control *control)
{
    control->planned = control->accounting->link.tally.connection;
    memcpy(control->mark, control->accounting->mark, sizeof control->mark);
    memcpy(control->station->status.mark, control->mark, sizeof control->mark);
}

static void take_order(xy_run_control *control, const xy_order *order)
{
    xy_station *station = control->station;
    xy_rx_link *link = &control->accounting->link;
    if (order->kind == XY_ORDER_MARK) {
        memcpy(control->mark, order->mark, sizeof control->mark);
        memcpy(station->status.mark, order->mark, sizeof control->mark);
        xy_station_notice(station, XY_INFO, "mark", "mark: %s",
                          *order->mark ? order->mark : "none");
    } else {
        control->paused = order->kind == XY_ORDER_PAUSE;
        xy_station_notice(station, XY_INFO, "pause", control->paused ? "paused" : "counting again");
    }
    if (!link->confirmed)
        memcpy(control->accounting->mark, control->mark, sizeof control->mark);
    control->orders_taken++;
    control->obeying =
        order->kind == XY_ORDER_PAUSE || (order->kind == XY_ORDER_MARK && link->confirmed);
    if (control->obeying)
        link->most_blocks = 1;
}

static void name_what_is_out_of_reach(xy_run_control *control, size_t target)
{
    const xy_config *config = control->accounting->params->config;
    for (size_t i = 0; target != XY_NO_TARGET && !control->named_out_of_reach[target] &&
                       i < config->link.schemes.count;
         i++) {
        const xy_bin_count fill = xy_store_writer_fill(control->accounting->writer, target, i);
        const xy_target missed = xy_sweep_target(config, target);
        control->named_out_of_reach[target] = xy_is_out_of_reach(config, &fill);
        if (control->named_out_of_reach[target])
            xy_station_notice(control->station, XY_INFO, "sweep", "%s is out of TX's reach",
                              xy_name_of_target(&missed).text);
    }
}

static void plan_visit(xy_run_control *control)
{
    xy_accounting *accounting = control->accounting;
    const xy_config *config = accounting->params->config;
    name_what_is_out_of_reach(control, accounting->target);
    const xy_sweep_progress progress =
        xy_store_writer_review(accounting->writer, accounting->link.tally.connection);
    control->station->status.sweep = progress;
    if (accounting->link.stopping && progress.next != XY_NO_TARGET)
        xy_station_notice(control->station, XY_INFO, "sweep",
                          "the sweep ends with %zu of %zu bins full. To go on, use --resume, with "
                          "more sweep.max_seconds if that ended it.",
                          progress.full, progress.bins);
    accounting->target = progress.next;
    accounting->link.target = xy_sweep_target(config, progress.next);
    accounting->link.most_blocks =
        (uint32_t)(config->sweep.visit_blocks * config->link.schemes.count);
    accounting->link.stopping |= progress.next == XY_NO_TARGET;
}

static void follow_script(xy_run_control *control)
{
    xy_rx_link *link = &control->accounting->link;
    const xy_script *script = control->script;
    while (control->scripted < script->count &&
           script->connections[control->scripted].connection < link->tally.connection)
        control->scripted++;
    link->stopping |= control->scripted == script->count;
    if (link->stopping)
        return;
    const xy_connection_record *next = &script->connections[control->scripted];
    link->tally.connection = next->connection;
    link->tally.token = next->token;
    link->target = next->target;
    memcpy(control->accounting->mark, next->mark, sizeof next->mark);
    /* Each target has its own idea of how rough a block usually is. */
    control->accounting->target =
        xy_sweep_index(control->accounting->params->config, &next->target);
}

static void plan(xy_run_control *control)
{
    xy_accounting *accounting = control->accounting;
    accounting->link.most_blocks = 0;
    accounting->link.target = (xy_target){0};
    memcpy(accounting->mark, control->mark, sizeof control->mark);
    if (control->script)
        follow_script(control);
    else if (xy_is_sweep(accounting->params->config))
        plan_visit(control);
    control->planned = accounting->link.tally.connection;
    control->station->status.target = accounting->link.target;
}

/* A sweep's next target follows from the counts of all the blocks so far. Until the workers have
 * made those, RX goes on hearing TX, and asks for no connection. */
static bool can_plan(const xy_run_control *control)
{
    return control->script || !xy_is_sweep(control->accounting->params->config) ||
           xy_workers_are_idle(control->workers) || control->accounting->link.stopping;
}

void xy_run_control_steer(xy_run_control *control)
{
    xy_rx_link *link = &control->accounting->link;
    xy_link_status *status = &control->station->status;
    xy_order order;
    if (xy_queue_pop(control->orders, &order))
        take_order(control, &order);
    const bool fresh = link->tally.connection != control->planned;
    link->paused = fresh && control->paused;
    link->withheld = link->paused || (fresh && !can_plan(control));
    if (fresh && !link->withheld)
        plan(control);
    /* An order is done once no block can come under the old one. */
    control->obeying &= !fresh && control->station->tracker.locked && link->tally.connection;
    status->orders_done = control->obeying ? status->orders_done : control->orders_taken;
    status->paused = control->paused;
}
