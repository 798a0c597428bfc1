#include "simulator/sim/conditioned.h"

#include <stdlib.h>

#include "lib/base/arena.h"
#include "simulator/sim/draws.h"

enum { LANES = 256, NATIVE_DRAWS = 256 * LANES };

struct xy_conditioned {
    xy_spacing spacing;
    xy_spacing_table table;
    size_t nr, nt, draws;
    double native[][XY_MAX_ANTENNAS];
};

static bool draw_native_values(xy_conditioned *conditioned, uint64_t seed, xy_error *error)
{
    const xy_draws rayleigh = {.nr = conditioned->nr, .nt = conditioned->nt};
    const xy_kernels *kernels = xy_kernels_select(error);
    xy_svd *svd =
        kernels ? xy_svd_create(rayleigh.nr, rayleigh.nt, LANES, XY_SVD_JACOBI, error) : NULL;
    float *channels = svd ? xy_new(rayleigh.nr * rayleigh.nt * LANES * sizeof(xy_cf), error) : NULL;
    const bool ok = channels != NULL;
    for (size_t first = 0; ok && first < conditioned->draws; first += LANES) {
        xy_draw_channels(&rayleigh, kernels, xy_seed_for(seed, first), LANES, channels);
        xy_svd_execute(svd, channels);
        for (size_t i = 0; i < xy_min(rayleigh.nr, rayleigh.nt) * LANES; i++)
            conditioned->native[first + i % LANES][i / LANES] = xy_svd_values(svd)[i];
    }
    free(channels);
    xy_svd_destroy(svd);
    return ok;
}

xy_conditioned *xy_conditioned_create(xy_spacing spacing, size_t nr, size_t nt, size_t streams,
                                      uint64_t seed, xy_error *error)
{
    const size_t draws = spacing == XY_SPACING_NATIVE && streams >= 3 ? NATIVE_DRAWS : 0;
    xy_conditioned *conditioned =
        xy_new(sizeof *conditioned + draws * sizeof *conditioned->native, error);
    if (!conditioned)
        return NULL;
    *conditioned = (xy_conditioned){.spacing = spacing, .nr = nr, .nt = nt, .draws = draws};
    xy_spacing_table_make(&conditioned->table, nr, nt, streams);
    if (!draws || draw_native_values(conditioned, seed, error))
        return conditioned;
    free(conditioned);
    return NULL;
}

void xy_conditioned_draw(const xy_conditioned *conditioned, double cond, xy_rng *rng,
                         double *values)
{
    const double *native =
        conditioned->draws ? conditioned->native[xy_rng_next(rng) % conditioned->draws] : NULL;
    memset(values, 0, xy_min(conditioned->nr, conditioned->nt) * sizeof *values);
    xy_spaced_values(&conditioned->table, conditioned->spacing, cond, native,
                     (double)(conditioned->nr * conditioned->nt), values);
}
