#include "modem/phy/noise/whitening.h"

#include <string.h>

#include "lib/base/wide.h"

void xy_whitening_set(xy_whitening *whitening, const xy_grid *grid, size_t chains, size_t lane,
                      const xy_matrix *matrix)
{
    for (size_t row = 0; row < chains; row++)
        for (size_t column = 0; column <= row; column++) {
            xy_lane_set(whitening->entries, grid->lanes, xy_triangle_at(row, column), lane,
                        (xy_cf)matrix->at[row][column]);
            whitening->mixes |= column < row && matrix->at[row][column] != 0;
        }
}

void xy_whitening_diagonal(const xy_whitening *whitening, const xy_grid *grid, size_t chains,
                           float *gains)
{
    for (size_t chain = 0; chain < chains; chain++)
        memcpy(gains + chain * grid->lanes,
               whitening->entries + xy_floats(grid, xy_triangle_at(chain, chain)),
               grid->lanes * sizeof *gains);
}

static inline void add_product(const float *restrict factors, const float *restrict in,
                               size_t lanes, float *restrict out)
{
    for (size_t lane = 0; lane < lanes; lane++)
        xy_lane_set(out, lanes, 0, lane,
                    xy_lane_get(out, lanes, 0, lane) + xy_mul(xy_lane_get(factors, lanes, 0, lane),
                                                              xy_lane_get(in, lanes, 0, lane)));
}

XY_WIDE void xy_whiten(const xy_whitening *whitening, const xy_grid *grid, size_t chains,
                       size_t columns, size_t count, float *entries)
{
    const size_t lanes = grid->lanes, entry = 2 * lanes;
    for (size_t i = 0; i < count; i++, entries += chains * columns * entry)
        for (size_t row = chains; row--;)
            for (size_t column = 0; column < columns; column++) {
                const float *factors = whitening->entries + xy_triangle_at(row, 0) * entry,
                            *restrict diagonal = factors + row * entry;
                float *out = entries + (row * columns + column) * entry;
                for (size_t lane = 0; lane < lanes; lane++) {
                    out[lane] *= diagonal[lane];
                    out[lanes + lane] *= diagonal[lane];
                }
                for (size_t k = 0; whitening->mixes && k < row; k++)
                    add_product(factors + k * entry, entries + (k * columns + column) * entry,
                                lanes, out);
            }
}
