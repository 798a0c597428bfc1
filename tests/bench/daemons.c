/* Each daemon with all its threads, on samples from memory. RX has its store and its loss budget,
 * and TX its predictor. All the air counts, and so does all the CPU time from the radio's start on.
 */
#include <pthread.h>
#include <unistd.h>

#include "engine/tx/transmitter.h"
#include "files/formats/file.h"
#include "lib/base/text.h"
#include "liquid.h"
#include "measure/measurement.h"
#include "memory_air.h"

enum { SPARE_SLOTS = 200 };

typedef struct ends {
    xy_config config;
    xy_link_params params;
    memory_radio radios[2];
    xy_block_counts counts;
    uint64_t checksums[2]; /* of the first pass */
} ends;

static void ignore_notice(void *context, const xy_notice *notice)
{
    (void)context, (void)notice;
}

static bool carry_on(void *context, const xy_link_status *status)
{
    (void)context, (void)status;
    return true;
}

static bool keep_counts(void *context, const xy_run_status *status)
{
    ((ends *)context)->counts = status->counts;
    return true;
}

/* Alone, an end must send just what it sent to the other. Returns the air's samples in millions. */
static double finish(ends *both, xy_end end, double called_cpu_s)
{
    memory_radio *radio = &both->radios[end];
    radio->sent_until = INT64_MAX;
    if (radio->peer)
        both->checksums[end] = radio->checksum;
    else
        bench_leave_out(radio->began_cpu_s - called_cpu_s);
    bench_require(radio->checksum == both->checksums[end], "daemon",
                  "it sent other bursts than before");
    return (double)radio->now * (double)both->config.link.nr / 1e6;
}

static double transmit(void *context)
{
    ends *both = context;
    xy_error error;
    const double called_cpu_s = bench_cpu_s();
    bench_require(xy_run_transmitter(&both->params, &both->radios[XY_TX].port, NULL,
                                     &(xy_console){NULL, ignore_notice, carry_on, NULL}, &error),
                  "daemon-tx", error.message);
    return finish(both, XY_TX, called_cpu_s);
}

static double receive(void *context)
{
    ends *both = context;
    xy_error error;
    char folder[] = "/tmp/xylink-bench-XXXXXX";
    const double called_cpu_s = bench_cpu_s();
    bench_require(mkdtemp(folder), "daemon", "cannot make a folder in /tmp");
    xy_store *store = xy_store_open(folder, XY_STORE_NEW, &error);
    bench_require(store && xy_measure(&both->params, &both->radios[XY_RX].port,
                                      &(xy_run_outputs){store, .folder = folder},
                                      &(xy_run_console){both, ignore_notice, keep_counts}, &error),
                  "daemon", error.message);
    xy_store_close(store);
    unlink(xy_path_in(folder, "run.sqlite").text);
    rmdir(folder);
    bench_require(!both->counts.lost &&
                      (double)both->counts.scored > 0.95 * (double)both->params.blocks &&
                      bench_is_working_ber((double)both->counts.errors / (double)both->counts.bits),
                  "daemon", "blocks are missing, or the BER is not near 1e-3");
    return finish(both, XY_RX, called_cpu_s);
}

static void *run_tx(void *context)
{
    transmit(context);
    return NULL;
}

static void run_first_pass(ends *both)
{
    pthread_t tx;
    for (xy_end end = XY_TX; end <= XY_RX; end++)
        memory_radio_make(&both->radios[end], &both->params, end, both->params.blocks + SPARE_SLOTS,
                          &both->radios[xy_peer_of(end)]);
    bench_require(!pthread_create(&tx, NULL, run_tx, both), "daemon", "cannot start a thread");
    /* FFTW's planner takes one thread at a time. */
    while (!both->radios[XY_TX].sent_until)
        sched_yield();
    receive(both);
    pthread_join(tx, NULL);
    both->radios[XY_TX].peer = both->radios[XY_RX].peer = NULL;
}

void bench_daemons(void)
{
    for (size_t size = 2; size <= 4; size *= 2) {
        char row[16];
        xy_error error;
        xy_format(row, sizeof row, "daemon%zu", size);
        if (!bench_wants(row) && !(size == 2 && bench_wants("daemon-tx2")))
            continue;
        ends *both = xy_new(sizeof *both, &error);
        bench_require(both, row, error.message);
        xy_config_start(&both->config);
        both->config.run.blocks = 4000 / size;
        bench_require(bench_configure(size, &both->config, &both->params, &error), row,
                      error.message);
        run_first_pass(both);
        liquid_link_open(&both->params);
        bench_row(row, "antennas x MS/s", (bench_side){"", receive, both}, liquid_receiver,
                  (bench_side){0});
        if (size == 2)
            bench_row("daemon-tx2", "antennas x MS/s", (bench_side){"", transmit, both},
                      liquid_sender, (bench_side){0});
        liquid_link_close();
        memory_radio_free(&both->radios[XY_TX]);
        memory_radio_free(&both->radios[XY_RX]);
        free(both);
    }
}
