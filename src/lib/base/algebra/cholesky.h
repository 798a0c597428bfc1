/* Small real systems that are symmetric and positive definite. LAPACK would do, but may allocate.
 */
#ifndef XY_LIB_BASE_ALGEBRA_CHOLESKY_H
#define XY_LIB_BASE_ALGEBRA_CHOLESKY_H

#include <stdbool.h>
#include <stddef.h>

enum { XY_MOST_UNKNOWNS = 64 };

typedef struct xy_symmetric {
    double at[XY_MOST_UNKNOWNS][XY_MOST_UNKNOWNS];
} xy_symmetric;

/* The lower triangle becomes its factor. False unless it is positive definite. */
bool xy_cholesky_factor(xy_symmetric *matrix, size_t size);

/* The right-hand side becomes the solution. */
void xy_cholesky_solve(const xy_symmetric *factor, size_t size, double *values);

#endif
