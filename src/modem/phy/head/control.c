#include "modem/phy/head/control.h"

#include "lib/base/wide.h"

XY_WIDE void xy_control_map(const xy_layout *layout, const xy_burst_layout *burst,
                            size_t symbol_pair, const float *levels, float *restrict symbols)
{
    const size_t lanes = layout->grid.lanes, tones = layout->grid.tones, senders = burst->senders;
    const float scale = senders > 1 ? 0.5F : sqrtf(0.5F);
    const int8_t *chips = xy_chip_row(layout, XY_CHIPS_CONTROL, 4 * symbol_pair);
    float scrambled[4 * XY_MAX_LANES], parts[4][XY_MAX_LANES];
#pragma GCC unroll 1
    for (size_t i = 0; i < 4 * tones; i++)
        scrambled[i] = levels[i] * (float)chips[i] * scale;
#pragma GCC unroll 1
    for (size_t lane = 0; lane < tones; lane++)
        for (size_t i = 0; i < 4; i++)
            /* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): the count never wraps. */
            parts[i][lane] = scrambled[4 * lane + i];
    for (size_t sender = 0; sender < senders; sender++) {
        float *early = symbols + 2 * sender * lanes, *late = early + 2 * senders * lanes;
        for (size_t lane = 0; lane < tones; lane++) {
            /* The pair sends a and b, and then -b* and a*. A lone antenna is the first. */
            const float first = (float)(burst->control_senders[0][lane] == (int32_t)sender),
                        second = (float)(burst->control_senders[1][lane] == (int32_t)sender) *
                                 (1 - first);
            early[lane] = first * parts[0][lane] + second * parts[2][lane];
            early[lanes + lane] = first * parts[1][lane] + second * parts[3][lane];
            late[lane] = second * parts[0][lane] - first * parts[2][lane];
            late[lanes + lane] = first * parts[3][lane] - second * parts[1][lane];
        }
    }
}

void xy_control_paths(const xy_layout *layout, const xy_burst_layout *burst, const float *channel,
                      float *paths)
{
    const size_t lanes = layout->grid.lanes, senders = burst->senders;
    for (size_t chain = 0; chain < burst->listeners; chain++)
        for (size_t k = 0; k < 2; k++)
            for (size_t lane = 0; lane < layout->grid.tones; lane++) {
                const size_t entry = chain * senders + (size_t)burst->control_senders[k][lane];
                xy_lane_set(paths, lanes, 2 * chain + k, lane,
                            k < senders ? xy_lane_get(channel, lanes, entry, lane) : 0);
            }
}

XY_WIDE double xy_control_demap(const xy_layout *layout, const xy_burst_layout *burst,
                                size_t symbol_pair, const float *paths, double cycles,
                                const float *symbols, float *restrict levels)
{
    const size_t tones = layout->grid.tones;
    const xy_cf back = xy_phasor(-cycles);
    const int8_t *chips = xy_chip_row(layout, XY_CHIPS_CONTROL, 4 * symbol_pair);
    const size_t lanes = layout->grid.lanes;
    float parts[4 * XY_MAX_LANES];
    xy_cf phase;
    layout->grid.kernels->combine_alamouti(
        &(xy_alamouti_pair){burst->listeners, lanes, symbols, paths, parts}, (const float *)&back,
        (float *)&phase);
#pragma GCC unroll 1
    for (size_t lane = 0; lane < tones; lane++)
        for (size_t i = 0; i < 4; i++)
            levels[4 * lane + i] = parts[i * lanes + lane];
#pragma GCC unroll 1
    for (size_t i = 0; i < 4 * tones; i++)
        levels[i] *= (float)chips[i];
    return cycles + xy_cycles_of(phase);
}
