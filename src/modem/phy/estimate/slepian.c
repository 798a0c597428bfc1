#include "modem/phy/estimate/slepian.h"

#include <lapacke.h>
#include <stdlib.h>
#include <string.h>

#include "lib/base/arena.h"
#include "lib/base/wide.h"

/* Into `kernel`, as columns, the best concentrated last. */
static bool find_eigenvectors(const xy_grid *grid, size_t samples, double *kernel)
{
    const size_t tones = grid->tones;
    double values[XY_MAX_LANES];
    for (size_t row = 0; row < tones; row++)
        for (size_t column = 0; column < tones; column++) {
            const int apart = xy_tone_of_lane(grid, row) - xy_tone_of_lane(grid, column);
            const double x = XY_PI * (double)samples * apart / (double)grid->fft;
            kernel[row * tones + column] = apart ? sin(x) / x : 1;
        }
    return !LAPACKE_dsyev(LAPACK_COL_MAJOR, 'V', 'U', (int)tones, kernel, (int)tones, values);
}

/* The two ends may have different LAPACKs, and must agree on each vector's sign. */
static void take_with_signs(const double *eigenvectors, size_t tones, size_t count,
                            float (*rows)[XY_MAX_LANES])
{
    for (size_t v = 0; v < count; v++) {
        const double *vector = eigenvectors + (tones - 1 - v) * tones;
        double lean = 0;
        for (size_t lane = tones / 2; lane < tones; lane++)
            lean += pow(vector[lane], 3);
        for (size_t lane = 0; lane < tones; lane++)
            rows[v][lane] = (float)(lean < 0 ? -vector[lane] : vector[lane]);
    }
}

/* A long window's eigenvalues are equal to rounding, so LAPACKs agree only on the space that the
 * vectors span. Cosines that are projected into it, and made orthonormal in turn, are the same
 * everywhere. */
static void take_by_cosines(const double *eigenvectors, size_t tones, size_t count,
                            float (*rows)[XY_MAX_LANES])
{
    for (size_t v = 0; v < count; v++) {
        double cosine[XY_MAX_LANES], vector[XY_MAX_LANES] = {0}, energy = 0;
        for (size_t lane = 0; lane < tones; lane++)
            cosine[lane] = cos(XY_PI * (double)v * ((double)lane + 0.5) / (double)tones);
        for (const double *own = eigenvectors + (tones - count) * tones;
             own < eigenvectors + tones * tones; own += tones) {
            double overlap = 0;
            for (size_t lane = 0; lane < tones; lane++)
                overlap += own[lane] * cosine[lane];
            for (size_t lane = 0; lane < tones; lane++)
                vector[lane] += overlap * own[lane];
        }
        for (size_t earlier = 0; earlier < v; earlier++) {
            double overlap = 0;
            for (size_t lane = 0; lane < tones; lane++)
                overlap += rows[earlier][lane] * vector[lane];
            for (size_t lane = 0; lane < tones; lane++)
                vector[lane] -= overlap * rows[earlier][lane];
        }
        for (size_t lane = 0; lane < tones; lane++)
            energy += vector[lane] * vector[lane];
        for (size_t lane = 0; lane < tones; lane++)
            rows[v][lane] = (float)(vector[lane] / sqrt(energy));
    }
}

bool xy_slepian_make(xy_slepian *slepian, const xy_layout *layout, xy_error *error)
{
    const size_t tones = layout->grid.tones;
    double *kernel = xy_new(tones * tones * sizeof *kernel, error);
    if (!kernel)
        return false;
    slepian->grid = layout->grid;
    slepian->windows = layout->windows;
    bool ok = true;
    for (size_t i = 0, row = 0; ok && i < layout->windows.count;
         row += layout->windows.vectors[i++]) {
        slepian->first_rows[i] = row;
        memset(slepian->vectors[row], 0, layout->windows.vectors[i] * sizeof *slepian->vectors);
        ok = find_eigenvectors(&layout->grid, layout->windows.samples[i], kernel);
        (i ? take_by_cosines : take_with_signs)(kernel, tones, layout->windows.vectors[i],
                                                slepian->vectors + row);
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
    return xy_cycles_of(xy_tone_step(grid, responses, entries)) * (double)grid->fft;
}

/* In cycles for each tone. */
static double centre_of(const xy_slepian *slepian, xy_window window)
{
    return (window.start_samples + (double)slepian->windows.samples[window.index] / 2) /
           (double)slepian->grid.fft;
}

XY_WIDE void xy_slepian_fit(const xy_slepian *slepian, const float *responses, size_t entries,
                            xy_window window, xy_cf *coefficients)
{
    const size_t lanes = slepian->grid.lanes;
    float ramp[2 * XY_MAX_LANES], centred[2 * XY_MAX_LANES], products[2 * XY_MAX_LANES];
    const float(*vectors)[XY_MAX_LANES] = slepian->vectors + slepian->first_rows[window.index];
    xy_phase_ramp(&slepian->grid, -centre_of(slepian, window), ramp);
    for (size_t entry = 0; entry < entries; entry++) {
        for (size_t lane = 0; lane < lanes; lane++)
            xy_lane_set(centred, lanes, 0, lane,
                        xy_mul_conj(xy_lane_get(responses, lanes, entry, lane),
                                    xy_lane_get(ramp, lanes, 0, lane)));
        for (size_t v = 0; v < slepian->windows.vectors[window.index]; v++) {
            for (size_t lane = 0; lane < lanes; lane++)
                xy_lane_set(products, lanes, 0, lane,
                            vectors[v][lane] * xy_lane_get(centred, lanes, 0, lane));
            *coefficients++ =
                xy_complex(xy_sum_of(products, lanes), xy_sum_of(products + lanes, lanes));
        }
    }
}

XY_WIDE void xy_slepian_expand(const xy_slepian *slepian, const xy_cf *coefficients, size_t entries,
                               xy_window window, float *responses)
{
    const size_t lanes = slepian->grid.lanes;
    float ramp[2 * XY_MAX_LANES], sums[2 * XY_MAX_LANES];
    const float(*vectors)[XY_MAX_LANES] = slepian->vectors + slepian->first_rows[window.index];
    xy_phase_ramp(&slepian->grid, -centre_of(slepian, window), ramp);
    for (size_t entry = 0; entry < entries; entry++) {
        memset(sums, 0, lanes * sizeof(xy_cf));
        for (size_t v = 0; v < slepian->windows.vectors[window.index]; v++, coefficients++)
            for (size_t lane = 0; lane < lanes; lane++)
                xy_lane_set(sums, lanes, 0, lane,
                            xy_lane_get(sums, lanes, 0, lane) + vectors[v][lane] * *coefficients);
        for (size_t lane = 0; lane < lanes; lane++)
            xy_lane_set(
                responses, lanes, entry, lane,
                xy_mul(xy_lane_get(sums, lanes, 0, lane), xy_lane_get(ramp, lanes, 0, lane)));
    }
}

float xy_slepian_echoes(const xy_slepian *slepian, const float *raw, const float *smooth,
                        size_t entries, xy_window window)
{
    const xy_grid *grid = &slepian->grid;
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
    const float kept = (float)slepian->windows.vectors[window.index] / (float)grid->tones,
                unlike = sinf((float)XY_PI * kept) / ((float)XY_PI * (1 - kept));
    const float along = crealf(xy_mul_conj(alike, xy_phasor(centre_of(slepian, window))));
    return (along + unlike * power) / (float)(entries * grid->tones);
}
