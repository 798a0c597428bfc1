#include "phy/control.h"

#include <string.h>

#include "base/wide.h"

XY_WIDE void xy_control_map(const xy_layout *layout, size_t senders, size_t couple,
                            const float *levels, float *symbols)
{
    const size_t lanes = layout->grid.lanes, tones = layout->grid.tones;
    memset(symbols, 0, xy_floats(&layout->grid, 2 * senders) * sizeof *symbols);
    const float scale = senders > 1 ? 0.5F : sqrtf(0.5F);
    const int8_t *chips = xy_chip_row(layout, XY_CHIPS_CONTROL, 4 * couple);
    float parts[4 * XY_MAX_LANES];
#pragma GCC unroll 1
    for (size_t lane = 0; lane < tones; lane++)
        for (size_t i = 0; i < 4; i++)
            parts[4 * lane + i] = levels[4 * lane + i] * (float)chips[4 * lane + i] * scale;
#pragma GCC unroll 1
    for (size_t lane = 0, second = senders - 1; lane < tones; lane++) {
        const xy_cf a = xy_sample_get((xy_cf *)parts, 2 * lane),
                    b = xy_sample_get((xy_cf *)parts, 2 * lane + 1);
        const size_t first = second + 1 < senders ? second + 1 : 0;
        second = first + 1 < senders ? first + 1 : 0;
        /* With one antenna, the first overwrites the second. */
        xy_lane_set(symbols, lanes, second, lane, b);
        xy_lane_set(symbols, lanes, senders + second, lane, conjf(a));
        xy_lane_set(symbols, lanes, first, lane, a);
        xy_lane_set(symbols, lanes, senders + first, lane, -conjf(b));
    }
}

void xy_control_paths(const xy_layout *layout, const xy_burst_layout *burst, const float *channel,
                      float *paths)
{
    const size_t lanes = layout->grid.lanes, senders = burst->senders;
    for (size_t lane = 0, source = 0; lane < layout->grid.tones; lane++)
        for (size_t k = 0; k < 2; k++, source = source + 1 < senders ? source + 1 : 0)
            for (size_t chain = 0; chain < burst->listeners; chain++)
                xy_lane_set(
                    paths, lanes, 2 * chain + k, lane,
                    k < senders ? xy_lane_get(channel, lanes, chain * senders + source, lane) : 0);
}

/* On one run of lanes, what the couple's symbols show through each antenna of the pair:
 * [symbol][antenna][real, imaginary]. The pointers are at that run. */
static inline void match(size_t chains, size_t runs, const xy_run *symbols, const xy_run *paths,
                         xy_cf turn, xy_run matched[2][2][2])
{
    for (size_t i = 0; i < 4; i++) {
        xy_run real = {0}, imaginary = {0};
#pragma GCC unroll 1
        for (size_t chain = 0; chain < chains; chain++) {
            const xy_run *heard = symbols + 2 * (i / 2 * chains + chain) * runs,
                         *path = paths + 2 * (2 * chain + i % 2) * runs;
            real += heard[0] * path[0] + heard[runs] * path[runs];
            imaginary += heard[runs] * path[0] - heard[0] * path[runs];
        }
        matched[i / 2][i % 2][0] = real * crealf(turn) - imaginary * cimagf(turn);
        matched[i / 2][i % 2][1] = real * cimagf(turn) + imaginary * crealf(turn);
    }
}

/* Alamouti's combining. Against the nearest points, the same terms show the phase that is left. */
XY_WIDE double xy_control_demap(const xy_layout *layout, const xy_burst_layout *burst,
                                size_t couple, const float *paths, double turns,
                                const float *symbols, float *restrict levels)
{
    typedef int32_t bits __attribute__((vector_size(sizeof(xy_run))));
    const size_t tones = layout->grid.tones;
    const xy_cf back = xy_turn(-turns);
    const int8_t *chips = xy_chip_row(layout, XY_CHIPS_CONTROL, 4 * couple);
    float parts[4][XY_MAX_LANES];
    xy_run along = {0}, across = {0};
#pragma GCC unroll 1
    for (size_t run = 0; run < tones / XY_RUN; run++) {
        xy_run m[2][2][2];
        match(burst->listeners, layout->grid.lanes / XY_RUN, (const xy_run *)symbols + run,
              (const xy_run *)paths + run, back, m);
        const xy_run own[] = {m[0][0][0] + m[1][1][0], m[0][0][1] - m[1][1][1],
                              m[0][1][0] - m[1][0][0], m[0][1][1] + m[1][0][1]},
                     turned[] = {m[0][0][1] + m[1][1][1], m[1][1][0] - m[0][0][0],
                                 m[0][1][1] - m[1][0][1], -m[0][1][0] - m[1][0][0]};
        for (size_t i = 0; i < 4; i++) {
            const bits sign = (bits)own[i] & INT32_MIN;
            along += (xy_run)((bits)own[i] ^ sign);
            across += (xy_run)((bits)turned[i] ^ sign);
            ((xy_run *)parts[i])[run] = own[i];
        }
    }
#pragma GCC unroll 1
    for (size_t lane = 0; lane < tones; lane++)
        for (size_t i = 0; i < 4; i++)
            /* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): tones fill whole runs. */
            levels[4 * lane + i] = parts[i][lane];
#pragma GCC unroll 1
    for (size_t i = 0; i < 4 * tones; i++)
        levels[i] *= (float)chips[i];
    return turns + xy_turns_of(xy_complex(xy_run_sum(&along), xy_run_sum(&across)));
}
