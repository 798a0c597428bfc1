#include "phy/control.h"

#include <string.h>

#include "base/wide.h"

void xy_control_map(const xy_layout *layout, size_t senders, size_t couple, const float *levels,
                    float *symbols)
{
    const size_t lanes = layout->grid.lanes;
    memset(symbols, 0, xy_floats(&layout->grid, 2 * senders) * sizeof *symbols);
    const float scale = senders > 1 ? 0.5F : sqrtf(0.5F);
    const int8_t *chips = xy_chip_row(layout, XY_CHIPS_CONTROL, 4 * couple);
    for (size_t lane = 0, second = senders - 1; lane < layout->grid.tones; lane++) {
        float parts[4];
        for (size_t i = 0; i < 4; i++)
            parts[i] = levels[4 * lane + i] * (float)chips[4 * lane + i] * scale;
        const xy_cf a = xy_complex(parts[0], parts[1]), b = xy_complex(parts[2], parts[3]);
        const size_t first = second + 1 < senders ? second + 1 : 0;
        second = first + 1 < senders ? first + 1 : 0;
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

XY_WIDE double xy_control_demap(const xy_layout *layout, const xy_burst_layout *burst,
                                size_t couple, const float *paths, double turns,
                                const float *symbols, float *restrict levels)
{
    const size_t lanes = layout->grid.lanes, tones = layout->grid.tones;
    float matched[4][2][XY_MAX_LANES],
        agreement[2][XY_MAX_LANES]; /* by symbol, then by antenna of the pair */
    for (size_t i = 0; i < 4; i++)
        for (size_t chain = 0; chain < burst->listeners; chain++)
            for (size_t lane = 0; lane < tones; lane++) {
                const xy_cf part =
                    xy_mul_conj(xy_lane_get(symbols, lanes, i / 2 * burst->listeners + chain, lane),
                                xy_lane_get(paths, lanes, 2 * chain + i % 2, lane));
                matched[i][0][lane] = (chain ? matched[i][0][lane] : 0) + crealf(part);
                matched[i][1][lane] = (chain ? matched[i][1][lane] : 0) + cimagf(part);
            }
    const xy_cf back = xy_turn(-turns);
    for (size_t lane = 0; lane < tones; lane++) {
        xy_cf m[4];
        for (size_t i = 0; i < 4; i++)
            m[i] = xy_mul(xy_complex(matched[i][0][lane], matched[i][1][lane]), back);
        const xy_cf a = m[0] + conjf(m[3]), b = m[1] - conjf(m[2]);
        const xy_cf agrees = xy_mul_conj(m[0], nearest_point(a)) + xy_mul(m[3], nearest_point(a)) +
                             xy_mul_conj(m[1], nearest_point(b)) - xy_mul(m[2], nearest_point(b));
        agreement[0][lane] = crealf(agrees);
        agreement[1][lane] = cimagf(agrees);
        levels[4 * lane] = crealf(a);
        levels[4 * lane + 1] = cimagf(a);
        levels[4 * lane + 2] = crealf(b);
        levels[4 * lane + 3] = cimagf(b);
    }
    const int8_t *chips = xy_chip_row(layout, XY_CHIPS_CONTROL, 4 * couple);
    for (size_t i = 0; i < 4 * tones; i++)
        levels[i] *= (float)chips[i];
    return turns +
           xy_turns_of(xy_complex(xy_sum_of(agreement[0], tones), xy_sum_of(agreement[1], tones)));
}
