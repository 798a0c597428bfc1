/* What the main thread does for RX: it makes the parts, passes orders on, and closes the books. */
#include <stdlib.h>

#include "base/clock.h"
#include "engine/receiver.h"
#include "engine/supervisor.h"

static void attend(void *self, const xy_status_board *status)
{
    xy_receiver *rx = self;
    const xy_outlets *outlets = rx->outlets;
    if (outlets->monitor)
        xy_monitor_set_status(outlets->monitor, status);
    xy_error why;
    if (rx->station.recorder && xy_recorder_has_ended(rx->station.recorder, &why))
        xy_station_notice(&rx->station, why.status == XY_OK ? XY_INFO : XY_WARNING, "record",
                          "the run goes on, but its recording ends here: %s", why.message);
    xy_order order;
    if (rx->order_waits && status->orders_done == rx->orders_given) {
        xy_order_done(outlets->folder);
        rx->order_waits = false;
    } else if (!rx->order_waits && !outlets->script && xy_order_peek(outlets->folder, &order)) {
        rx->order_waits = xy_queue_push(rx->director.orders, &order);
        rx->orders_given += rx->order_waits;
    }
}

static bool set_up(xy_receiver *rx, const xy_port *port, xy_error *error)
{
    const xy_outlets *outlets = rx->outlets;
    xy_store *store = outlets->store;
    if (!xy_station_make(&rx->station, rx->terms, port, XY_RX, error))
        return false;
    rx->station.observing = !store;
    if (!store)
        return true;
    xy_ageing_make(&rx->ageing, &rx->station.arena, rx->terms);
    if (!xy_arena_check(&rx->station.arena, error) || !xy_begin_run(rx->terms, port, store, error))
        return false;
    const xy_store_extent earlier = xy_store_extent_of(store);
    rx->earlier_s = earlier.time_s;
    rx->ledger = xy_ledger_open(rx->terms, store, outlets->monitor, error);
    rx->workers = rx->ledger ? xy_workers_create(rx->terms, rx->ledger, outlets->monitor,
                                                 port->can_wait, error)
                             : NULL;
    xy_books_open(&rx->books, rx->terms, rx->ledger, &earlier);
    rx->director =
        (xy_director){&rx->station, &rx->books, rx->workers,
                      xy_queue_create(1, sizeof(xy_order), error), .script = outlets->script};
    xy_director_start(&rx->director);
    if (!rx->workers || !rx->director.orders || !rx->terms->config->record.iq)
        return rx->workers && rx->director.orders;
    rx->station.recorder =
        xy_recorder_open(rx->terms, port, outlets->folder, earlier.last.connection + 1, error);
    return rx->station.recorder != NULL;
}

bool xy_run_receiver(const xy_terms *terms, const xy_port *port, const xy_outlets *outlets,
                     const xy_console *console, xy_error *error)
{
    xy_receiver *rx = xy_new(sizeof *rx, error);
    if (!rx)
        return false;
    rx->terms = terms;
    rx->outlets = outlets;
    rx->linked_until = INT64_MIN;
    const bool ok =
        set_up(rx, port, error) &&
        xy_supervise(&(xy_duty){&rx->station, xy_receiver_serve, rx, console, rx->ledger,
                                rx->earlier_s, outlets->store ? attend : NULL},
                     error);
    xy_queue_destroy(rx->director.orders);
    xy_station_free(&rx->station);
    xy_workers_destroy(rx->workers);
    /* The samples have stopped, so the last blocks can wait for the disk. */
    xy_error store_failure;
    rx->books.link.stopping = true;
    while (rx->ledger && xy_ledger_check(rx->ledger, &store_failure) &&
           !xy_books_settle(&rx->books))
        xy_sleep(0.05);
    const bool stored = xy_ledger_close(rx->ledger, ok ? error : &store_failure);
    free(rx);
    return ok && stored;
}
