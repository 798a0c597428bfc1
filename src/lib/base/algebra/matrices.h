/* A small complex matrix on each of a group of lanes. */
#ifndef XY_LIB_BASE_ALGEBRA_MATRICES_H
#define XY_LIB_BASE_ALGEBRA_MATRICES_H

#include "lib/base/maths.h"
#include "lib/base/wide.h"

typedef struct xy_matrices {
    _Alignas(64) float at[XY_MAX_ANTENNAS][XY_MAX_ANTENNAS][2][XY_LANE_GROUP];
} xy_matrices;

/* Which of the given rows has come to each place. */
typedef struct xy_row_order {
    int32_t at[XY_MAX_ANTENNAS][XY_LANE_GROUP];
} xy_row_order;

XY_WIDE_PART xy_cf xy_element(const xy_matrices *m, size_t row, size_t column, size_t lane)
{
    return xy_complex(m->at[row][column][0][lane], m->at[row][column][1][lane]);
}

XY_WIDE_PART void xy_set_element(xy_matrices *m, size_t row, size_t column, size_t lane,
                                 xy_cf value)
{
    m->at[row][column][0][lane] = crealf(value);
    m->at[row][column][1][lane] = cimagf(value);
}

XY_WIDE_PART void xy_swap_where(const int32_t *wanted, float *a, float *b)
{
    XY_EACH_LANE (i) {
        const float first = a[i], second = b[i];
        a[i] = xy_either(wanted[i], second, first);
        b[i] = xy_either(wanted[i], first, second);
    }
}

/* As xy_matrix_lq. With `order`, each step takes the row that has least left of it. */
void xy_matrices_lq(xy_matrices *m, size_t rows, size_t columns, xy_matrices *lower,
                    xy_row_order *order);

#endif
