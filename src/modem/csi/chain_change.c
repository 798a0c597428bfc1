#include "modem/csi/chain_change.h"

#include "lib/base/wide.h"

enum { ENTRIES = XY_MAX_ANTENNAS * XY_MAX_ANTENNAS, ROUNDS = 6 };

/* Each entry of H changed by the factor 1 + changes / weights, over all tones. */
typedef struct entry_changes {
    size_t nr, nt;
    xy_cd changes[ENTRIES];
    double weights[ENTRIES], total;
} entry_changes;

XY_WIDE static void compare(const xy_layout *layout, const float *now, const float *then,
                            entry_changes *sums)
{
    const size_t lanes = layout->grid.lanes, entries = sums->nr * sums->nt;
    float common[2 * XY_MAX_LANES] = {0}, powers[XY_MAX_LANES] = {0}, products[2 * XY_MAX_LANES],
                     weights[XY_MAX_LANES];
    for (size_t entry = 0; entry < entries; entry++)
        for (size_t lane = 0; lane < lanes; lane++) {
            const xy_cf old = xy_lane_get(then, lanes, entry, lane);
            xy_lane_set(common, lanes, 0, lane,
                        xy_lane_get(common, lanes, 0, lane) +
                            xy_mul_conj(xy_lane_get(now, lanes, entry, lane), old));
            powers[lane] += xy_power(old) + 1e-20F;
        }
    for (size_t entry = 0; entry < entries; entry++) {
        for (size_t lane = 0; lane < lanes; lane++) {
            const xy_cf fit = xy_mul(xy_lane_get(then, lanes, entry, lane),
                                     xy_lane_get(common, lanes, 0, lane) * (1 / powers[lane]));
            xy_lane_set(products, lanes, 0, lane,
                        xy_mul_conj(xy_lane_get(now, lanes, entry, lane) - fit, fit));
            weights[lane] = xy_power(fit);
        }
        sums->changes[entry] =
            xy_complex(xy_sum_of(products, lanes), xy_sum_of(products + lanes, lanes));
        sums->total += sums->weights[entry] = xy_sum_of(weights, lanes) + 1e-20;
    }
}

static bool is_on_chain(const entry_changes *sums, size_t entry, size_t chain)
{
    return chain < sums->nr ? entry / sums->nt == chain : entry % sums->nt == chain - sums->nr;
}

static xy_cd change_on(const entry_changes *sums, size_t chain, double *weight)
{
    xy_cd change = *weight = 0;
    for (size_t entry = 0; entry < sums->nr * sums->nt; entry++)
        if (is_on_chain(sums, entry, chain)) {
            change += sums->changes[entry];
            *weight += sums->weights[entry];
        }
    return change;
}

double xy_change_of_chains(const xy_layout *layout, const float *now, const float *then)
{
    entry_changes sums = {.nr = layout->air.nr, .nt = layout->air.nt};
    compare(layout, now, then, &sums);
    double by_one = 0, by_phases = 0, weight;
    /* With one antenna at RX, any change of a flat channel is a factor on TX's chains. */
    for (size_t chain = 0; sums.nr > 1 && chain < sums.nr + sums.nt; chain++) {
        const double size = cabs(change_on(&sums, chain, &weight));
        by_one = fmax(by_one, size * size / (weight * fmax(1 - weight / sums.total, 0.02)));
    }
    for (size_t step = 0; step < ROUNDS * (sums.nr + sums.nt); step++) {
        const size_t chain = step % (sums.nr + sums.nt);
        const double turn = cimag(change_on(&sums, chain, &weight));
        by_phases += turn * turn / weight;
        for (size_t entry = 0; entry < sums.nr * sums.nt; entry++)
            if (is_on_chain(&sums, entry, chain))
                sums.changes[entry] -= I * turn * sums.weights[entry] / weight;
    }
    return fmax(by_one, by_phases) / sums.total;
}

XY_WIDE double xy_change_of_sizes(const xy_layout *layout, const float *now, const float *then)
{
    const size_t lanes = layout->grid.lanes, entries = layout->air.nr * layout->air.nt,
                 floats = xy_floats(&layout->grid, entries);
    float products[XY_MAX_LANES] = {0};
    for (size_t entry = 0; entry < entries; entry++)
        for (size_t lane = 0; lane < lanes; lane++)
            products[lane] += sqrtf(xy_power(xy_lane_get(now, lanes, entry, lane)) *
                                    xy_power(xy_lane_get(then, lanes, entry, lane)));
    return 1 - pow(xy_sum_of(products, lanes), 2) /
                   ((double)xy_energy_of(now, floats) * xy_energy_of(then, floats) + 1e-30);
}
