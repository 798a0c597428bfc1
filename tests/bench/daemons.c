/* Each daemon on samples from memory. All the air counts, and so does all the CPU time from the
 * radio's start on. */
#include "../memory_air/ends.h"
#include "lib/base/arena.h"
#include "lib/base/text.h"
#include "liquid.h"

/* Alone, an end must send just what it sent to the other. Returns the air's samples in millions. */
static double run_alone(memory_ends *both, xy_end end)
{
    const memory_radio *radio = &both->radios[end];
    const uint64_t checksum = radio->checksum;
    const double called_cpu_s = memory_cpu_s();
    xy_error error;
    bench_require(memory_ends_run(both, end, &error), "daemon", error.message);
    bench_leave_out(radio->began_cpu_s - called_cpu_s);
    bench_require(radio->checksum == checksum, "daemon", "it sent other bursts than before");
    return (double)radio->now * (double)both->config.link.nr / 1e6;
}

static double transmit(void *both)
{
    return run_alone(both, XY_TX);
}

static double receive(void *context)
{
    const memory_ends *both = context;
    const xy_block_counts *counts = &both->rx.counts;
    const double samples = run_alone(context, XY_RX);
    bench_require(!counts->lost && (double)counts->scored > 0.95 * (double)both->params.blocks &&
                      bench_is_working_ber((double)counts->errors / (double)counts->bits),
                  "daemon", "blocks are missing, or the BER is not near 1e-3");
    return samples;
}

void bench_daemons(void)
{
    for (size_t size = 2; size <= 4; size *= 2) {
        char row[16];
        xy_error error;
        xy_format(row, sizeof row, "daemon%zu", size);
        if (!bench_wants(row) && !(size == 2 && bench_wants("daemon-tx2")))
            continue;
        memory_ends *both = xy_new(sizeof *both, &error);
        bench_require(both, row, error.message);
        xy_config_start(&both->config);
        both->config.run.blocks = 4000 / size;
        bench_require(memory_configure(size, &both->config, &both->params, &error) &&
                          memory_ends_link(both, 0, &error),
                      row, error.message);
        liquid_link_open(&both->params);
        bench_row(row, "antennas x MS/s", (bench_side){"", receive, both}, liquid_receiver,
                  (bench_side){0});
        if (size == 2)
            bench_row("daemon-tx2", "antennas x MS/s", (bench_side){"", transmit, both},
                      liquid_sender, (bench_side){0});
        liquid_link_close();
        memory_ends_free(both);
    }
}
