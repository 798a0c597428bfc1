#include "modem/phy/leak.h"

#include "lib/base/wide.h"

/* Of two squared singular values, against the larger. */
#define LEAST_GAP 0.2F

/* Column 0's conjugate times column k, and column k's power, on every lane. */
XY_WIDE static void multiply_columns(const xy_layout *layout, const float *effective,
                                     size_t streams, size_t k, float *restrict overlaps,
                                     float *restrict powers)
{
    const size_t lanes = layout->grid.lanes;
    for (size_t chain = 0; chain < layout->air.nr; chain++)
        for (size_t lane = 0; lane < lanes; lane++) {
            const xy_cf own = xy_lane_get(effective, lanes, chain * streams + k, lane);
            xy_lane_set(overlaps, lanes, 0, lane,
                        (chain ? xy_lane_get(overlaps, lanes, 0, lane) : 0) +
                            xy_mul_conj(own, xy_lane_get(effective, lanes, chain * streams, lane)));
            powers[lane] = (chain ? powers[lane] : 0) + xy_power(own);
        }
}

/* Each other stream is taken by itself, through the angle of one Jacobi rotation. That is exact for
 * two streams, and to first order for more. */
xy_leak xy_leak_of(const xy_layout *layout, const float *effective, size_t streams, double error)
{
    float overlaps[2 * XY_MAX_LANES] = {0}, strongest[XY_MAX_LANES] = {0},
                       powers[XY_MAX_LANES] = {0};
    xy_leak leak = {0, 0};
    multiply_columns(layout, effective, streams, 0, overlaps, strongest);
    for (size_t k = 1; k < streams; k++) {
        float share = 0, harmful = 0, tones_used = 0;
        multiply_columns(layout, effective, streams, k, overlaps, powers);
        for (const size_t *lane = layout->data_lanes;
             lane < layout->data_lanes + layout->data_tones; lane++) {
            const float sum = strongest[*lane] + powers[*lane],
                        apart = strongest[*lane] - powers[*lane], noise = (float)error * sum,
                        overlap = xy_power(xy_lane_get(overlaps, layout->grid.lanes, 0, *lane)),
                        gap = sqrtf(apart * apart + 4 * overlap), weight = 2 * gap / (sum + gap);
            if (!(weight > LEAST_GAP && gap * gap > 32 * noise))
                continue;
            const float own = (1 - fabsf(apart) / gap) / 2 - noise / (gap * gap);
            tones_used++;
            share += own;
            harmful += weight * weight * own;
        }
        const float tones = 2 * tones_used > (float)layout->data_tones ? tones_used : NAN;
        leak = (xy_leak){leak.share + share / tones, leak.harmful + harmful / tones};
    }
    return streams > 1 ? leak : (xy_leak){NAN, NAN};
}
