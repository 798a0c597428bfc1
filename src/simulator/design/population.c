#include "simulator/design/population.h"

#include <stdlib.h>

#include "lib/base/arena.h"
#include "lib/base/rng.h"

enum { LANES = 256, BATCHES = 1024, COARSE_CELLS = 5 };
#define CELL_DB 0.2
#define LEAST_GAIN_DB (-55)

/* Until it is closed, a cell sums its weights and its gains in dB. */
static void add(xy_pooled_pair *pooled, double cell_db, double weight, double strong_db,
                double weak_db)
{
    const size_t row = (size_t)xy_clamp((strong_db - weak_db) / cell_db, 0, XY_BETA_CELLS - 1);
    const size_t column =
        (size_t)xy_clamp((strong_db - LEAST_GAIN_DB) / cell_db, 0, XY_GAIN_CELLS - 1);
    xy_gain_cell *sums = &pooled->cells[row * XY_GAIN_CELLS + column];
    *sums = (xy_gain_cell){sums->weight + weight, sums->strong + weight * strong_db,
                           sums->weak + weight * weak_db};
}

static void close_cells(xy_pooled_pair *pooled)
{
    double total = 0;
    for (size_t i = 0; i < XY_COUNT(pooled->cells); i++)
        total += pooled->cells[i].weight;
    for (size_t i = 0; i < XY_COUNT(pooled->cells); i++) {
        const xy_gain_cell sums = pooled->cells[i];
        if (sums.weight > 0)
            pooled->cells[pooled->count++] =
                (xy_gain_cell){sums.weight / total, xy_from_db(sums.strong / sums.weight),
                               xy_from_db(sums.weak / sums.weight)};
    }
}

/* The total gain is Gamma-distributed, and independent of the ratios between the values. Returns
 * the weight of a gain that is drawn evenly in dB, over all but 1e-14 of that distribution. */
static double redraw_gain(const xy_draws *draws, xy_rng *rng, double *mean_gain_db)
{
    const double entries = (double)(draws->nr * draws->nt), above_db = 5 + 6 / sqrt(entries);
    const double below_db = 4 + 140 / entries;
    *mean_gain_db = (above_db + below_db) * xy_rng_uniform(rng) - below_db;
    const double gain = xy_from_db(*mean_gain_db);
    return exp(entries * (log(gain) - gain + 1));
}

static void add_batch(xy_population *all, const xy_draws *draws, const float *values, xy_rng *rng)
{
    for (size_t lane = 0; lane < LANES; lane++) {
        double gains_db[XY_MAX_ANTENNAS] = {0}, total = 0, weight = 1, shift_db = 0;
        for (size_t i = 0; i < xy_min(draws->nr, draws->nt); i++) {
            const double gain = pow(fmax(values[i * LANES + lane], 1e-12), 2);
            gains_db[i] = xy_to_db(gain);
            total += gain / (double)(draws->nr * draws->nt);
        }
        if (!draws->set) {
            weight = redraw_gain(draws, rng, &shift_db);
            shift_db -= xy_to_db(total);
        }
        for (size_t pair = 0; pair < all->streams / 2; pair++) {
            const double strong_db = gains_db[pair] + shift_db,
                         weak_db = gains_db[all->streams - 1 - pair] + shift_db;
            add(&all->fine[pair], CELL_DB, weight, strong_db, weak_db);
            add(&all->coarse[pair], COARSE_CELLS * CELL_DB, weight, strong_db, weak_db);
        }
    }
}

xy_population *xy_population_create(const xy_draws *draws, size_t streams, uint64_t seed,
                                    xy_error *error)
{
    const xy_kernels *kernels = xy_kernels_select(error);
    xy_svd *svd = kernels ? xy_svd_create(draws->nr, draws->nt, LANES, XY_SVD_JACOBI, error) : NULL;
    float *channels = svd ? xy_new(draws->nr * draws->nt * LANES * sizeof(xy_cf), error) : NULL;
    xy_population *all = channels ? xy_new(sizeof *all, error) : NULL;
    xy_rng rng = {seed};
    for (size_t batch = 0; all && batch < BATCHES; batch++) {
        all->streams = streams;
        xy_draw_channels(draws, kernels, xy_seed_for(seed, batch), LANES, channels);
        xy_svd_execute(svd, channels);
        add_batch(all, draws, xy_svd_values(svd), &rng);
    }
    for (size_t pair = 0; all && pair < streams / 2; pair++) {
        close_cells(&all->fine[pair]);
        close_cells(&all->coarse[pair]);
    }
    free(channels);
    xy_svd_destroy(svd);
    return all;
}
