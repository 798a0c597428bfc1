#include "bench.h"
#include "lib/base/text.h"
#include "peers.h"
#include "simulator/sim/sim.h"

#define SNR_DB 20.0

static size_t size;
static xy_sim_result result;

static bool carry_on(void *context, const xy_trial_counts *so_far)
{
    (void)context, (void)so_far;
    return true;
}

static double run_ours(void *sim)
{
    xy_sim_point(sim, &(xy_draws){.nr = size, .nt = size}, SNR_DB, carry_on, NULL, &result);
    return result.measured.bits / 1e6;
}

static double run_peer(void *unused)
{
    (void)unused;
    peer_simulate((int)size, SNR_DB, 500);
    return (double)(500 * size * 4) / 1e6;
}

void bench_simulators(void)
{
    for (size = 2; size <= 4; size *= 2) {
        char row[16];
        xy_error error;
        xy_format(row, sizeof row, "sim%zu", size);
        if (!bench_wants(row))
            continue;
        xy_sim *sim = xy_sim_create(
            "svd", &(xy_shape){size, size, size, 4 * size},
            &(xy_sim_plan){.seed = 1, .min_errors = 1e15, .max_bits = 4e6, .threads = 1}, &error);
        bench_require(sim, row, error.message);
        run_ours(sim);
        const size_t uses = 100000;
        const double peer_ber =
            (double)peer_simulate((int)size, SNR_DB, uses) / (double)(uses * 4 * size);
        bench_require(fabs(result.measured.ber / peer_ber - 1) < 0.04, row,
                      "the error rates differ");
        bench_row(row, "Mbit/s", (bench_side){"", run_ours, sim},
                  (bench_side){"IT++", run_peer, NULL}, (bench_side){0});
        xy_sim_destroy(sim);
    }
}
