#include "phy/slepian.h"

#include <lapacke.h>
#include <stdlib.h>
#include <string.h>

#include "base/arena.h"
#include "base/wide.h"

#define WINDOW_SAMPLES 12.0
/* Echoes come after the mean delay more than before it. */
#define CENTRE_AFTER_MEAN 2.0

bool xy_slepian_make(xy_slepian *slepian, const xy_grid *grid, xy_error *error)
{
    const size_t tones = grid->tones;
    double *kernel = xy_new(tones * tones * sizeof *kernel, error), values[XY_MAX_LANES];
    if (!kernel)
        return false;
    for (size_t i = 0; i < tones * tones; i++) {
        const int apart = xy_tone_of_lane(grid, i / tones) - xy_tone_of_lane(grid, i % tones);
        const double x = XY_PI * WINDOW_SAMPLES * apart / (double)grid->fft;
        kernel[i] = apart ? sin(x) / x : 1;
    }
    const bool ok =
        !LAPACKE_dsyev(LAPACK_COL_MAJOR, 'V', 'U', (int)tones, kernel, (int)tones, values);
    *slepian = (xy_slepian){.grid = *grid};
    for (size_t v = 0; v < XY_SLEPIAN_VECTORS; v++) {
        /* The two ends may have different LAPACKs, and must agree on each vector's sign. */
        const double *vector = kernel + (tones - 1 - v) * tones;
        double lean = 0;
        for (size_t lane = tones / 2; lane < tones; lane++)
            lean += pow(vector[lane], 3);
        for (size_t lane = 0; lane < tones; lane++)
            slepian->vectors[v][lane] = (float)(lean < 0 ? -vector[lane] : vector[lane]);
    }
    free(kernel);
    return ok || xy_fail(error, "LAPACK could not compute the Slepian vectors.");
}

xy_cf xy_tone_step(const xy_grid *grid, const float *responses, size_t entries)
{
    xy_cf step = 0;
    for (size_t entry = 0; entry < entries; entry++)
        for (size_t lane = 1; lane < grid->tones; lane++)
            if (lane != grid->tones / 2)
                step += xy_mul_conj(xy_lane_get(responses, grid->lanes, entry, lane - 1),
                                    xy_lane_get(responses, grid->lanes, entry, lane));
    return step;
}

double xy_mean_delay(const xy_grid *grid, const float *responses, size_t entries)
{
    return xy_turns_of(xy_tone_step(grid, responses, entries)) * (double)grid->fft;
}

static void make_ramp(const xy_grid *grid, double delay, float *ramp)
{
    xy_phase_ramp(grid, -(delay + CENTRE_AFTER_MEAN) / (double)grid->fft, ramp);
}

XY_WIDE void xy_slepian_fit(const xy_slepian *slepian, const float *responses, size_t entries,
                            double delay, xy_cf *coefficients)
{
    const size_t lanes = slepian->grid.lanes;
    float ramp[2 * XY_MAX_LANES], centred[2 * XY_MAX_LANES], products[2 * XY_MAX_LANES];
    make_ramp(&slepian->grid, delay, ramp);
    for (size_t entry = 0; entry < entries; entry++) {
        for (size_t lane = 0; lane < lanes; lane++)
            xy_lane_set(centred, lanes, 0, lane,
                        xy_mul_conj(xy_lane_get(responses, lanes, entry, lane),
                                    xy_lane_get(ramp, lanes, 0, lane)));
        for (size_t v = 0; v < XY_SLEPIAN_VECTORS; v++) {
            for (size_t lane = 0; lane < lanes; lane++)
                xy_lane_set(products, lanes, 0, lane,
                            slepian->vectors[v][lane] * xy_lane_get(centred, lanes, 0, lane));
            *coefficients++ =
                xy_complex(xy_sum_of(products, lanes), xy_sum_of(products + lanes, lanes));
        }
    }
}

XY_WIDE void xy_slepian_expand(const xy_slepian *slepian, const xy_cf *coefficients, size_t entries,
                               double delay, float *responses)
{
    const size_t lanes = slepian->grid.lanes;
    float ramp[2 * XY_MAX_LANES], sums[2 * XY_MAX_LANES];
    make_ramp(&slepian->grid, delay, ramp);
    for (size_t entry = 0; entry < entries; entry++) {
        memset(sums, 0, lanes * sizeof(xy_cf));
        for (size_t v = 0; v < XY_SLEPIAN_VECTORS; v++, coefficients++)
            for (size_t lane = 0; lane < lanes; lane++)
                xy_lane_set(sums, lanes, 0, lane,
                            xy_lane_get(sums, lanes, 0, lane) +
                                slepian->vectors[v][lane] * *coefficients);
        for (size_t lane = 0; lane < lanes; lane++)
            xy_lane_set(
                responses, lanes, entry, lane,
                xy_mul(xy_lane_get(sums, lanes, 0, lane), xy_lane_get(ramp, lanes, 0, lane)));
    }
}

float xy_slepian_echoes(const xy_grid *grid, const float *raw, const float *smooth, size_t entries,
                        double delay)
{
    xy_cf alike = 0;
    float power = 0;
    for (size_t entry = 0; entry < entries; entry++) {
        xy_cf last = 0;
        for (size_t lane = 0; lane < grid->tones; lane++) {
            const xy_cf rest = xy_lane_get(raw, grid->lanes, entry, lane) -
                               xy_lane_get(smooth, grid->lanes, entry, lane);
            alike += xy_mul_conj(last, rest);
            power += xy_power(rest);
            last = rest;
        }
    }
    /* Smoothing leaves a residual in which even white noise is correlated from tone to tone, by
     * this much. */
    const float unlike = XY_SLEPIAN_VECTORS / (float)(grid->tones - XY_SLEPIAN_VECTORS);
    const float along =
        crealf(xy_mul_conj(alike, xy_turn((delay + CENTRE_AFTER_MEAN) / (double)grid->fft)));
    return (along + 0.9F * unlike * power) / (float)(entries * grid->tones);
}
