#include "engine/director.h"

void xy_director_start(xy_director *director)
{
    director->planned = director->books->link.tally.connection;
    memcpy(director->mark, director->books->mark, sizeof director->mark);
    memcpy(director->station->status.mark, director->mark, sizeof director->mark);
}

static void take_order(xy_director *director, const xy_order *order)
{
    xy_station *station = director->station;
    xy_rx_link *link = &director->books->link;
    if (order->kind == XY_ORDER_MARK) {
        memcpy(director->mark, order->mark, sizeof director->mark);
        memcpy(station->status.mark, order->mark, sizeof director->mark);
        xy_station_notice(station, XY_INFO, "mark", "mark: %s",
                          *order->mark ? order->mark : "none");
    } else {
        director->paused = order->kind == XY_ORDER_PAUSE;
        xy_station_notice(station, XY_INFO, "pause",
                          director->paused ? "paused" : "counting again");
    }
    if (!link->confirmed)
        memcpy(director->books->mark, director->mark, sizeof director->mark);
    director->orders_taken++;
    director->obeying =
        order->kind == XY_ORDER_PAUSE || (order->kind == XY_ORDER_MARK && link->confirmed);
    if (director->obeying)
        link->most_blocks = 1;
}

static void name_what_is_out_of_reach(xy_director *director, size_t target)
{
    const xy_config *config = director->books->terms->config;
    for (size_t i = 0; target != XY_NO_TARGET && !director->named_out_of_reach[target] &&
                       i < config->link.schemes.count;
         i++) {
        const xy_fill fill = xy_ledger_fill(director->books->ledger, target, i);
        const xy_target missed = xy_sweep_target(config, target);
        director->named_out_of_reach[target] = xy_is_out_of_reach(config, &fill);
        if (director->named_out_of_reach[target])
            xy_station_notice(director->station, XY_INFO, "sweep", "%s is out of TX's reach",
                              xy_name_of_target(&missed).text);
    }
}

static void plan_visit(xy_director *director)
{
    xy_books *books = director->books;
    const xy_config *config = books->terms->config;
    name_what_is_out_of_reach(director, books->target);
    const xy_sweep_progress progress =
        xy_ledger_review(books->ledger, books->link.tally.connection);
    director->station->status.sweep = progress;
    if (books->link.stopping && progress.next != XY_NO_TARGET)
        xy_station_notice(director->station, XY_INFO, "sweep",
                          "the sweep ends with %zu of %zu bins full. To go on, use --resume, with "
                          "more sweep.max_seconds if that ended it.",
                          progress.full, progress.bins);
    books->target = progress.next;
    books->link.target = xy_sweep_target(config, progress.next);
    books->link.most_blocks = (uint32_t)(config->sweep.visit_blocks * config->link.schemes.count);
    books->link.stopping |= progress.next == XY_NO_TARGET;
}

static void follow_script(xy_director *director)
{
    xy_rx_link *link = &director->books->link;
    const xy_script *script = director->script;
    while (director->scripted < script->count &&
           script->connections[director->scripted].connection < link->tally.connection)
        director->scripted++;
    link->stopping |= director->scripted == script->count;
    if (link->stopping)
        return;
    const xy_connection_record *next = &script->connections[director->scripted];
    link->tally.connection = next->connection;
    link->tally.token = next->token;
    link->target = next->target;
    memcpy(director->books->mark, next->mark, sizeof next->mark);
    /* Each target has its own idea of how rough a block usually is. */
    director->books->target = xy_sweep_index(director->books->terms->config, &next->target);
}

static void plan(xy_director *director)
{
    xy_books *books = director->books;
    books->link.most_blocks = 0;
    books->link.target = (xy_target){0};
    memcpy(books->mark, director->mark, sizeof director->mark);
    if (director->script)
        follow_script(director);
    else if (xy_is_sweep(books->terms->config))
        plan_visit(director);
    director->planned = books->link.tally.connection;
    director->station->status.target = books->link.target;
}

/* A sweep's next target follows from the counts of all the blocks so far. Until the workers have
 * made those, RX goes on hearing TX, and asks for no connection. */
static bool can_plan(const xy_director *director)
{
    return director->script || !xy_is_sweep(director->books->terms->config) ||
           xy_workers_are_idle(director->workers) || director->books->link.stopping;
}

void xy_director_steer(xy_director *director)
{
    xy_rx_link *link = &director->books->link;
    xy_status_board *status = &director->station->status;
    xy_order order;
    if (xy_queue_pop(director->orders, &order))
        take_order(director, &order);
    const bool fresh = link->tally.connection != director->planned;
    link->paused = fresh && director->paused;
    link->withheld = link->paused || (fresh && !can_plan(director));
    if (fresh && !link->withheld)
        plan(director);
    /* An order is done once no block can come under the old one. */
    director->obeying &= !fresh && director->station->listener.locked && link->tally.connection;
    status->orders_done = director->obeying ? status->orders_done : director->orders_taken;
    status->paused = director->paused;
}
