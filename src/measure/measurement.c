/* What the main thread does for RX: it makes the parts, passes orders on, and closes the books. */
#include <stdlib.h>

#include "base/clock.h"
#include "engine/receiver.h"
#include "engine/supervisor.h"

static void attend(void *self, const xy_link_status *status)
{
    xy_receiver *rx = self;
    const xy_outlets *outlets = rx->outlets;
    if (outlets->live_view)
        xy_live_view_set_status(outlets->live_view, status);
    xy_error why;
    if (rx->station.recorder && xy_recorder_has_ended(rx->station.recorder, &why))
        xy_station_notice(&rx->station, why.status == XY_OK ? XY_INFO : XY_WARNING, "record",
                          "the run goes on, but its recording ends here: %s", why.message);
    xy_order order;
    if (rx->order_waits && status->orders_done == rx->orders_given) {
        xy_order_done(outlets->folder);
        rx->order_waits = false;
    } else if (!rx->order_waits && !outlets->script && xy_order_peek(outlets->folder, &order)) {
        rx->order_waits = xy_queue_push(rx->control.orders, &order);
        rx->orders_given += rx->order_waits;
    }
}

static bool set_up(xy_receiver *rx, const xy_port *port, xy_error *error)
{
    const xy_outlets *outlets = rx->outlets;
    xy_store *store = outlets->store;
    if (!xy_station_make(&rx->station, rx->params, port, XY_RX, error))
        return false;
    rx->station.observing = !store;
    if (!store)
        return true;
    xy_ageing_make(&rx->ageing, &rx->station.arena, rx->params);
    if (!xy_arena_check(&rx->station.arena, error) || !xy_begin_run(rx->params, port, store, error))
        return false;
    const xy_store_extent earlier = xy_store_extent_of(store);
    rx->earlier_s = earlier.time_s;
    rx->writer = xy_store_writer_open(rx->params, store, outlets->live_view, error);
    rx->workers = rx->writer ? xy_workers_create(rx->params, rx->writer, outlets->live_view,
                                                 port->can_wait, error)
                             : NULL;
    xy_accounting_open(&rx->accounting, rx->params, rx->writer, &earlier);
    rx->control =
        (xy_run_control){&rx->station, &rx->accounting, rx->workers,
                         xy_queue_create(1, sizeof(xy_order), error), .script = outlets->script};
    xy_run_control_start(&rx->control);
    if (!rx->workers || !rx->control.orders || !rx->params->config->record.iq)
        return rx->workers && rx->control.orders;
    rx->station.recorder =
        xy_recorder_open(rx->params, port, outlets->folder, earlier.last.connection + 1, error);
    return rx->station.recorder != NULL;
}

bool xy_run_receiver(const xy_link_params *params, const xy_port *port, const xy_outlets *outlets,
                     const xy_console *console, xy_error *error)
{
    xy_receiver *rx = xy_new(sizeof *rx, error);
    if (!rx)
        return false;
    rx->params = params;
    rx->outlets = outlets;
    rx->linked_until = INT64_MIN;
    const bool ok =
        set_up(rx, port, error) &&
        xy_supervise(&(xy_supervised){&rx->station, xy_receiver_serve, rx, console, rx->writer,
                                      rx->earlier_s, outlets->store ? attend : NULL},
                     error);
    xy_queue_destroy(rx->control.orders);
    xy_station_free(&rx->station);
    xy_workers_destroy(rx->workers);
    /* The samples have stopped, so the last blocks can wait for the disk. */
    xy_error store_failure;
    rx->accounting.link.stopping = true;
    while (rx->writer && xy_store_writer_check(rx->writer, &store_failure) &&
           !xy_accounting_settle(&rx->accounting))
        xy_sleep(0.05);
    const bool stored = xy_store_writer_close(rx->writer, ok ? error : &store_failure);
    free(rx);
    return ok && stored;
}
