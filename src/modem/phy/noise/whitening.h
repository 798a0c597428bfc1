/* What turns a receiver's noise into independent noise of power 1: a lower triangular matrix across
 * the chains, on each tone. */
#ifndef XY_MODEM_PHY_NOISE_WHITENING_H
#define XY_MODEM_PHY_NOISE_WHITENING_H

#include "lib/base/algebra/matrix.h"
#include "modem/phy/subcarriers.h"

enum { XY_MOST_TRIANGLE = XY_MAX_ANTENNAS * (XY_MAX_ANTENNAS + 1) / 2 };

/* Where an entry lies in a lower triangle that is kept row by row. Row `size`, column 0 gives its
 * length. */
static inline size_t xy_triangle_at(size_t row, size_t column)
{
    return row * (row + 1) / 2 + column;
}

typedef struct xy_whitening {
    bool mixes; /* if not, only the diagonal is read */
    XY_ALIGNED float entries[2 * XY_MOST_TRIANGLE * XY_MAX_LANES];
} xy_whitening;

void xy_whitening_set(xy_whitening *whitening, const xy_grid *grid, size_t chains, size_t lane,
                      const xy_matrix *matrix);

static inline xy_cf xy_whitening_at(const xy_whitening *whitening, const xy_grid *grid, size_t row,
                                    size_t column, size_t lane)
{
    return xy_lane_get(whitening->entries, grid->lanes, xy_triangle_at(row, column), lane);
}

/* As [chain][lane]. It is all of a whitening that does not mix. */
void xy_whitening_diagonal(const xy_whitening *whitening, const xy_grid *grid, size_t chains,
                           float *gains);

/* Whiten `count` matrices of [chain][column] entries in place. */
void xy_whiten(const xy_whitening *whitening, const xy_grid *grid, size_t chains, size_t columns,
               size_t count, float *entries);

#endif
