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

void xy_control_demap(const xy_layout *layout, const xy_burst_layout *burst, size_t couple,
                      const float *channel, const float *symbols, float *levels)
{
    const size_t lanes = layout->grid.lanes, senders = burst->senders;
    for (size_t lane = 0; lane < layout->grid.tones; lane++) {
        const size_t first = 2 * lane % senders, second = (2 * lane + 1) % senders;
        xy_cf a = 0, b = 0;
        for (size_t chain = 0; chain < burst->listeners; chain++) {
            const xy_cf h1 = xy_lane_get(channel, lanes, chain * senders + first, lane);
            const xy_cf h2 =
                senders > 1 ? xy_lane_get(channel, lanes, chain * senders + second, lane) : 0;
            const xy_cf early = xy_lane_get(symbols, lanes, chain, lane);
            const xy_cf late = xy_lane_get(symbols, lanes, burst->listeners + chain, lane);
            a += xy_mul_conj(early, h1) + xy_mul_conj(h2, late);
            b += xy_mul_conj(early, h2) - xy_mul_conj(h1, late);
        }
        const float parts[4] = {crealf(a), cimagf(a), crealf(b), cimagf(b)};
        for (size_t i = 0; i < 4; i++)
            levels[4 * lane + i] = parts[i] * scrambler(layout, couple, 4 * lane + i);
    }
}
