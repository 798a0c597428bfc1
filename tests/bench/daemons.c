/* Each daemon on samples from memory. All the air counts, and so does all the CPU time from the
 * radio's start on. */
#include "../memory_air/ends.h"
#include "lib/base/arena.h"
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
    return (double)radio->now / 1e6;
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
    static const struct {
        size_t size;
        const char *code, *rx_row, *tx_row;
    } links[] = {{2, "link.code=none", "daemon2", "daemon-tx2"},
                 {4, "link.code=none", "daemon4", "daemon-tx4"},
                 {2, "link.code=ldpc-3/4", "daemon-coded2", "daemon-coded-tx2"}};
    for (size_t i = 0; i < XY_COUNT(links); i++) {
        xy_error error;
        if (!bench_wants(links[i].rx_row) && !bench_wants(links[i].tx_row))
            continue;
        memory_ends *both = xy_new(sizeof *both, &error);
        bench_require(both, "daemon", error.message);
        xy_config_start(&both->config);
        both->config.run.blocks = 4000 / links[i].size;
        bench_require(xy_settings_assign(&both->config.settings, links[i].code, &error) &&
                          memory_configure(links[i].size, &both->config, &both->params, &error) &&
                          memory_ends_link(both, 0, &error),
                      "daemon", error.message);
        const size_t slot = both->params.layout.slot;
        liquid_link_open(&both->params);
        liquid_rows(links[i].rx_row, XY_RX, (bench_side){"", receive, both}, slot);
        liquid_rows(links[i].tx_row, XY_TX, (bench_side){"", transmit, both}, slot);
        liquid_link_close();
        memory_ends_free(both);
    }
}
