#include "lib/base/algebra/cholesky.h"

#include <math.h>

#include "lib/base/wide.h"

/* Column by column, with the upper triangle as a copy, so that the inner loop runs along rows. */
XY_WIDE bool xy_cholesky_factor(xy_symmetric *matrix, size_t size)
{
    for (size_t k = 0; k < size; k++) {
        if (!(matrix->at[k][k] > 0))
            return false;
        const double root = matrix->at[k][k] = sqrt(matrix->at[k][k]);
        for (size_t i = k + 1; i < size; i++)
            matrix->at[k][i] = matrix->at[i][k] /= root;
        for (size_t i = k + 1; i < size; i++) {
            double *restrict row = matrix->at[i];
            const double *restrict column = matrix->at[k];
#pragma GCC unroll 1
            for (size_t j = k + 1; j <= i; j++)
                row[j] -= column[i] * column[j];
        }
    }
    return true;
}

XY_WIDE void xy_cholesky_solve(const xy_symmetric *factor, size_t size, double *restrict values)
{
    for (size_t k = 0; k < size; k++) {
        const double value = values[k] /= factor->at[k][k];
#pragma GCC unroll 1
        for (size_t i = k + 1; i < size; i++)
            values[i] -= factor->at[k][i] * value;
    }
    for (size_t k = size; k-- > 0;) {
        const double value = values[k] /= factor->at[k][k];
#pragma GCC unroll 1
        for (size_t i = 0; i < k; i++)
            values[i] -= factor->at[k][i] * value;
    }
}
