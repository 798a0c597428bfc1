#include "modem/csi/calibration.h"

#include <string.h>

/* Over cables with no crosstalk, nothing ties one pair of chains to another, and their sizes would
 * keep the imbalance of the start. That magnifies the noise. So the first rounds find only phases.
 */
enum { ROUNDS = 10, ROUNDS_OF_PHASES = 2 };

typedef struct xy_tone_calibration tone_calibration;

static size_t entries_of(const xy_layout *layout)
{
    return layout->air.nr * layout->air.nt;
}

void xy_calibration_start(xy_calibration *calibration, const xy_layout *layout)
{
    calibration->layout = layout;
    xy_calibration_forget(calibration);
    for (size_t lane = 0; lane < layout->grid.tones; lane++)
        for (size_t entry = 0; entry < entries_of(layout); entry++)
            calibration->tones[lane].factors[entry] = 1;
}

void xy_calibration_forget(xy_calibration *calibration)
{
    calibration->pairs = 0;
    for (size_t lane = 0; lane < calibration->layout->grid.tones; lane++) {
        tone_calibration *tone = &calibration->tones[lane];
        memset(tone->products, 0, sizeof tone->products);
        memset(tone->weights, 0, sizeof tone->weights);
    }
}

void xy_calibration_gather(xy_calibration *calibration, const float *forward, const float *reverse)
{
    const xy_grid *grid = &calibration->layout->grid;
    const size_t entries = entries_of(calibration->layout);
    for (size_t lane = 0; lane < grid->tones; lane++) {
        tone_calibration *tone = &calibration->tones[lane];
        xy_cf products[XY_CALIBRATION_ENTRIES], overlap = 0;
        for (size_t entry = 0; entry < entries; entry++) {
            const xy_cf g = xy_lane_get(reverse, grid->lanes, entry, lane);
            products[entry] = xy_mul_conj(xy_lane_get(forward, grid->lanes, entry, lane), g);
            overlap += xy_mul_conj(products[entry], tone->products[entry]);
            tone->weights[entry] += xy_power(g);
        }
        /* Each pair has a common phase of its own, from the two oscillators. */
        const xy_cf back = xy_phasor(-xy_cycles_of(overlap));
        for (size_t entry = 0; entry < entries; entry++)
            tone->products[entry] += xy_mul(products[entry], back);
    }
    calibration->pairs++;
}

/* The least-squares factor of one row or column, given the factors that cross it. */
static xy_cd fit_line(const tone_calibration *tone, size_t first, size_t stride,
                      const xy_cd *crossing, size_t count)
{
    xy_cd sum = 0;
    double weight = 1e-30;
    for (size_t i = 0; i < count; i++) {
        sum += tone->products[first + i * stride] * conj(crossing[i]);
        weight += tone->weights[first + i * stride] * creal(crossing[i] * conj(crossing[i]));
    }
    return sum / weight;
}

static void fit_tone(tone_calibration *tone, size_t nr, size_t nt)
{
    /* Starting from the strongest row keeps opposite phases from cancelling. */
    xy_cd c[XY_MAX_ANTENNAS] = {0}, a[XY_MAX_ANTENNAS];
    float strongest = -1;
    for (size_t r = 0; r < nr; r++) {
        float weight = 0;
        for (size_t t = 0; t < nt; t++)
            weight += tone->weights[r * nt + t];
        if (weight > strongest) {
            strongest = weight;
            for (size_t other = 0; other < nr; other++)
                c[other] = other == r ? 1 : 1e-2;
        }
    }
    for (size_t round = 0; round < ROUNDS; round++) {
        for (size_t t = 0; t < nt; t++)
            a[t] = fit_line(tone, t, nt, c, nr);
        for (size_t r = 0; r < nr; r++) {
            c[r] = fit_line(tone, r * nt, 1, a, nt);
            if (round < ROUNDS_OF_PHASES)
                c[r] /= cabs(c[r]) + 1e-30;
        }
    }
    for (size_t r = 0; r < nr; r++)
        for (size_t t = 0; t < nt; t++)
            tone->factors[r * nt + t] = (xy_cf)(c[r] * a[t]);
}

void xy_calibration_fit(xy_calibration *calibration)
{
    const xy_layout *layout = calibration->layout;
    for (size_t lane = 0; lane < layout->grid.tones; lane++)
        fit_tone(&calibration->tones[lane], layout->air.nr, layout->air.nt);
}

void xy_calibration_scale(xy_calibration *calibration, float factor)
{
    for (size_t lane = 0; lane < calibration->layout->grid.tones; lane++)
        xy_scale_samples(calibration->tones[lane].factors, factor, entries_of(calibration->layout));
}

void xy_calibration_apply(const xy_calibration *calibration, float *reverse)
{
    const xy_grid *grid = &calibration->layout->grid;
    for (size_t entry = 0; entry < entries_of(calibration->layout); entry++)
        for (size_t lane = 0; lane < grid->tones; lane++)
            xy_lane_set(reverse, grid->lanes, entry, lane,
                        xy_mul(xy_lane_get(reverse, grid->lanes, entry, lane),
                               calibration->tones[lane].factors[entry]));
}

double xy_entry_power(const xy_layout *layout, const float *channel)
{
    double total = 0;
    for (size_t i = 0; i < xy_floats(&layout->grid, entries_of(layout)); i++)
        total += channel[i] * channel[i];
    return total / (double)(entries_of(layout) * layout->grid.tones);
}

double xy_misfit(const xy_layout *layout, const float *a, const float *b)
{
    double total = 1e-30, explained = 0;
    for (size_t lane = 0; lane < layout->grid.tones; lane++) {
        xy_cd overlap = 0;
        double power = 1e-30;
        for (size_t entry = 0; entry < entries_of(layout); entry++) {
            const xy_cf from_a = xy_lane_get(a, layout->grid.lanes, entry, lane);
            const xy_cf from_b = xy_lane_get(b, layout->grid.lanes, entry, lane);
            overlap += xy_mul_conj(from_a, from_b);
            power += xy_power(from_b);
            total += xy_power(from_a);
        }
        explained += creal(overlap * conj(overlap)) / power;
    }
    return 1 - explained / total;
}
