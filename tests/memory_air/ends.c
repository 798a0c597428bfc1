#include "ends.h"

#include <pthread.h>
#include <stdlib.h>
#include <unistd.h>

#include "engine/threads/thread.h"
#include "engine/tx/transmitter.h"
#include "files/formats/file.h"
#include "measure/measurement.h"

enum { SPARE_SLOTS = 200 };

static void ignore_notice(void *context, const xy_notice *notice)
{
    (void)context, (void)notice;
}

static xy_wish keep_tx_status(void *context, const xy_link_status *status)
{
    ((memory_ends *)context)->tx = *status;
    return XY_GO_ON;
}

static xy_wish keep_rx_status(void *context, const xy_run_status *status)
{
    ((memory_ends *)context)->rx = *status;
    return XY_GO_ON;
}

static bool count_block(void *context, const xy_block_record *block)
{
    struct memory_stored *stored = context;
    ++*(block->lost == XY_SCORED ? &stored->scored : &stored->lost);
    stored->busy += block->lost == XY_LOST_BUSY;
    stored->split += block->budget_size > 0;
    stored->bits += (double)block->bits;
    stored->errors += (double)block->errors;
    return true;
}

static bool receive(memory_ends *both, xy_error *error)
{
    char folder[] = "/tmp/xylink-memory-XXXXXX";
    if (!mkdtemp(folder))
        return xy_fail(error, "cannot make a folder in /tmp");
    xy_store *store = xy_store_open(folder, XY_STORE_NEW, error);
    const bool ok =
        store && xy_measure(&both->params, &both->radios[XY_RX].port,
                            &(xy_run_outputs){store, .folder = folder},
                            &(xy_run_console){both, ignore_notice, keep_rx_status}, error);
    both->stored = (struct memory_stored){0};
    if (ok && !both->radios[XY_RX].port.can_wait)
        xy_store_each_block(store, count_block, &both->stored);
    xy_store_close(store);
    unlink(xy_path_in(folder, "run.sqlite").text);
    rmdir(folder);
    return ok;
}

bool memory_ends_run(memory_ends *both, xy_end end, xy_error *error)
{
    const xy_console console = {both, ignore_notice, .progress = keep_tx_status};
    const bool ok = end == XY_RX ? receive(both, error)
                                 : xy_run_transmitter(&both->params, &both->radios[XY_TX].port,
                                                      NULL, &console, error);
    both->radios[end].sent_until = INT64_MAX;
    return ok;
}

static void *transmit(void *both)
{
    xy_error error;
    return memory_ends_run(both, XY_TX, &error) ? both : NULL;
}

bool memory_ends_link(memory_ends *both, float image, xy_error *error)
{
    for (xy_end end = XY_TX; end <= XY_RX; end++)
        if (!memory_radio_make(&both->radios[end], &both->params, end,
                               both->params.blocks + SPARE_SLOTS, &both->radios[xy_peer_of(end)],
                               error))
            return false;
    both->radios[XY_TX].image = image;
    both->radios[XY_TX].doppler_hz = both->radios[XY_RX].doppler_hz = both->doppler_hz;
    pthread_t tx;
    if (!xy_thread_start(&tx, "tx", transmit, both, error))
        return false;
    /* FFTW's planner takes one thread at a time. */
    while (!both->radios[XY_TX].sent_until)
        sched_yield();
    const bool ok = memory_ends_run(both, XY_RX, error);
    void *tx_ok;
    pthread_join(tx, &tx_ok);
    both->radios[XY_TX].peer = both->radios[XY_RX].peer = NULL;
    return ok && (tx_ok || xy_fail(error, "TX has failed"));
}

void memory_ends_free(memory_ends *both)
{
    memory_radio_free(&both->radios[XY_TX]);
    memory_radio_free(&both->radios[XY_RX]);
    free(both);
}
