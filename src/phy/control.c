#include "phy/control.h"

#include <string.h>

static float scrambler(const xy_layout *layout, size_t couple, size_t level)
{
    return xy_chip(layout, XY_CHIPS_CONTROL, 4 * couple, level);
}

void xy_control_map(const xy_layout *layout, size_t senders, size_t couple, const float *levels,
                    float *symbols)
{
    const size_t lanes = layout->grid.lanes;
    memset(symbols, 0, xy_floats(&layout->grid, 2 * senders) * sizeof *symbols);
    for (size_t lane = 0; lane < layout->grid.tones; lane++) {
        float parts[4];
        for (size_t i = 0; i < 4; i++)
            parts[i] = levels[4 * lane + i] * scrambler(layout, couple, 4 * lane + i) *
                       (senders > 1 ? 0.5F : sqrtf(0.5F));
        const xy_cf a = xy_complex(parts[0], parts[1]), b = xy_complex(parts[2], parts[3]);
        const size_t first = 2 * lane % senders, second = (2 * lane + 1) % senders;
        /* With one antenna, the first overwrites the second. */
        xy_lane_set(symbols, lanes, second, lane, b);
        xy_lane_set(symbols, lanes, senders + second, lane, conjf(a));
        xy_lane_set(symbols, lanes, first, lane, a);
        xy_lane_set(symbols, lanes, senders + first, lane, -conjf(b));
    }
}

static xy_cf nearest_point(xy_cf value)
{
    return xy_complex(copysignf(1, crealf(value)), copysignf(1, cimagf(value)));
}

double xy_control_demap(const xy_layout *layout, const xy_burst_layout *burst, size_t couple,
                        const float *channel, double turns, const float *symbols, float *levels)
{
    const size_t lanes = layout->grid.lanes, senders = burst->senders;
    const xy_cf back = xy_turn(-turns);
    xy_cf agreement = 0;
    for (size_t lane = 0; lane < layout->grid.tones; lane++) {
        const size_t sources[2] = {2 * lane % senders, (2 * lane + 1) % senders};
        xy_cf matched[2][2] = {{0}}; /* [symbol][antenna of the pair] */
        for (size_t i = 0; i < 2 * burst->listeners; i++) {
            const size_t symbol = i >= burst->listeners, chain = i - symbol * burst->listeners;
            const xy_cf value = xy_mul(xy_lane_get(symbols, lanes, i, lane), back);
            for (size_t k = 0; k < xy_min(senders, 2); k++)
                matched[symbol][k] += xy_mul_conj(
                    value, xy_lane_get(channel, lanes, chain * senders + sources[k], lane));
        }
        const xy_cf a = matched[0][0] + conjf(matched[1][1]),
                    b = matched[0][1] - conjf(matched[1][0]);
        agreement +=
            xy_mul_conj(matched[0][0], nearest_point(a)) + xy_mul(matched[1][1], nearest_point(a)) +
            xy_mul_conj(matched[0][1], nearest_point(b)) - xy_mul(matched[1][0], nearest_point(b));
        const float parts[4] = {crealf(a), cimagf(a), crealf(b), cimagf(b)};
        for (size_t i = 0; i < 4; i++)
            levels[4 * lane + i] = parts[i] * scrambler(layout, couple, 4 * lane + i);
    }
    return turns + xy_turns_of(agreement);
}
