/* One small complex matrix, for work that is not worth spreading over lanes. */
#ifndef XY_LIB_BASE_ALGEBRA_MATRIX_H
#define XY_LIB_BASE_ALGEBRA_MATRIX_H

#include "lib/base/rng.h"
#include "xylink/precode.h"

typedef struct xy_matrix {
    xy_cd at[XY_MAX_ANTENNAS][XY_MAX_ANTENNAS];
} xy_matrix;

/* m = L Q: make the rows of `m` orthonormal in turn, and write the triangle L. A row that depends
 * on those before it becomes 0. */
void xy_matrix_lq(xy_matrix *m, size_t rows, size_t columns, xy_matrix *lower);

/* For a Hermitian, positive definite `covariance`, of which only the lower triangle is read: the
 * lower triangular W with W covariance W^H = I. */
void xy_matrix_whitening(const xy_matrix *covariance, size_t size, xy_matrix *whitening);

/* Of such a matrix too. */
void xy_matrix_invert(const xy_matrix *covariance, size_t size, xy_matrix *inverse);

/* Its first `count` rows become uniformly random orthonormal vectors of this length. */
void xy_matrix_draw_basis(xy_rng *rng, size_t length, size_t count, xy_matrix *basis);

/* U diag(values), for a uniformly random U of `size` rows and `count` orthonormal columns. */
void xy_matrix_with_values(xy_rng *rng, const double *values, size_t size, size_t count,
                           xy_matrix *m);

#endif
