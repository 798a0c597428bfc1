#include "modem/phy/head/control.h"

#include "lib/base/wide.h"

XY_WIDE void xy_control_map(const xy_layout *layout, const xy_burst_layout *burst,
                            size_t symbol_pair, const float *levels, float *symbols)
{
    const size_t vectors = layout->grid.lanes / XY_VEC8_LANES, tones = layout->grid.tones,
                 senders = burst->senders;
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
#pragma GCC unroll 1
    for (size_t vector = 0; vector < tones / XY_VEC8_LANES; vector++) {
        xy_vec8_bits pair[2], own[4];
        for (size_t lane = 0; lane < 2 * XY_VEC8_LANES; lane++)
            pair[lane / XY_VEC8_LANES][lane % XY_VEC8_LANES] =
                burst->control_senders[lane / XY_VEC8_LANES]
                                      [vector * XY_VEC8_LANES + lane % XY_VEC8_LANES];
        for (size_t i = 0; i < 4; i++)
            own[i] = (xy_vec8_bits)((const xy_vec8 *)parts[i])[vector];
#pragma GCC unroll 1
        for (size_t sender = 0; sender < senders; sender++) {
            /* The pair sends a and b, and then -b* and a*. A lone antenna is the first. */
            const xy_vec8_bits first = pair[0] == (int32_t)sender,
                               second = (pair[1] == (int32_t)sender) & ~first;
            xy_vec8 *early = (xy_vec8 *)symbols + 2 * sender * vectors + vector,
                    *late = early + 2 * senders * vectors;
            early[0] = (xy_vec8)((own[0] & first) | (own[2] & second));
            early[vectors] = (xy_vec8)((own[1] & first) | (own[3] & second));
            late[0] = (xy_vec8)(((own[2] ^ INT32_MIN) & first) | (own[0] & second));
            late[vectors] = (xy_vec8)((own[3] & first) | ((own[1] ^ INT32_MIN) & second));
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
                const size_t entry = chain * senders + burst->control_senders[k][lane];
                xy_lane_set(paths, lanes, 2 * chain + k, lane,
                            k < senders ? xy_lane_get(channel, lanes, entry, lane) : 0);
            }
}

/* On one vector of lanes, what the pair's symbols show through each antenna of the pair:
 * [symbol][antenna][real, imaginary]. The pointers are at that vector. */
static inline void match(size_t chains, size_t vectors, const xy_vec8 *symbols,
                         const xy_vec8 *paths, xy_cf turn, xy_vec8 matched[2][2][2])
{
    for (size_t i = 0; i < 4; i++) {
        xy_vec8 real = {0}, imaginary = {0};
#pragma GCC unroll 1
        for (size_t chain = 0; chain < chains; chain++) {
            const xy_vec8 *heard = symbols + 2 * (i / 2 * chains + chain) * vectors,
                          *path = paths + 2 * (2 * chain + i % 2) * vectors;
            real += heard[0] * path[0] + heard[vectors] * path[vectors];
            imaginary += heard[vectors] * path[0] - heard[0] * path[vectors];
        }
        matched[i / 2][i % 2][0] = real * crealf(turn) - imaginary * cimagf(turn);
        matched[i / 2][i % 2][1] = real * cimagf(turn) + imaginary * crealf(turn);
    }
}

/* Alamouti's combining. Against the nearest points, the same terms show the phase that is left. */
XY_WIDE double xy_control_demap(const xy_layout *layout, const xy_burst_layout *burst,
                                size_t symbol_pair, const float *paths, double cycles,
                                const float *symbols, float *restrict levels)
{
    const size_t tones = layout->grid.tones;
    const xy_cf back = xy_phasor(-cycles);
    const int8_t *chips = xy_chip_row(layout, XY_CHIPS_CONTROL, 4 * symbol_pair);
    float parts[4][XY_MAX_LANES];
    xy_vec8 along = {0}, across = {0};
#pragma GCC unroll 1
    for (size_t vector = 0; vector < tones / XY_VEC8_LANES; vector++) {
        xy_vec8 m[2][2][2];
        match(burst->listeners, layout->grid.lanes / XY_VEC8_LANES,
              (const xy_vec8 *)symbols + vector, (const xy_vec8 *)paths + vector, back, m);
        const xy_vec8 own[] = {m[0][0][0] + m[1][1][0], m[0][0][1] - m[1][1][1],
                               m[0][1][0] - m[1][0][0], m[0][1][1] + m[1][0][1]},
                      turned[] = {m[0][0][1] + m[1][1][1], m[1][1][0] - m[0][0][0],
                                  m[0][1][1] - m[1][0][1], -m[0][1][0] - m[1][0][0]};
        for (size_t i = 0; i < 4; i++) {
            const xy_vec8_bits sign = (xy_vec8_bits)own[i] & INT32_MIN;
            along += (xy_vec8)((xy_vec8_bits)own[i] ^ sign);
            across += (xy_vec8)((xy_vec8_bits)turned[i] ^ sign);
            ((xy_vec8 *)parts[i])[vector] = own[i];
        }
    }
#pragma GCC unroll 1
    for (size_t lane = 0; lane < tones; lane++)
        for (size_t i = 0; i < 4; i++)
            /* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): tones fill each vector. */
            levels[4 * lane + i] = parts[i][lane];
#pragma GCC unroll 1
    for (size_t i = 0; i < 4 * tones; i++)
        levels[i] *= (float)chips[i];
    return cycles + xy_cycles_of(xy_complex(xy_vec8_sum(&along), xy_vec8_sum(&across)));
}
