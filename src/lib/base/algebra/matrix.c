#include "lib/base/algebra/matrix.h"

static xy_cd inner(const xy_cd *a, const xy_cd *b, size_t length)
{
    xy_cd sum = 0;
    for (size_t i = 0; i < length; i++)
        sum += a[i] * conj(b[i]);
    return sum;
}

void xy_matrix_lq(xy_matrix *m, size_t rows, size_t columns, xy_matrix *lower)
{
    for (size_t k = 0; k < rows; k++) {
        xy_cd *row = m->at[k];
        const double whole = creal(inner(row, row, columns));
        for (size_t j = 0; j < k; j++) {
            lower->at[k][j] = inner(row, m->at[j], columns);
            for (size_t i = 0; i < columns; i++)
                row[i] -= lower->at[k][j] * m->at[j][i];
        }
        const double left = creal(inner(row, row, columns));
        const double length = left > 1e-24 * whole ? sqrt(left) : 0;
        lower->at[k][k] = length;
        for (size_t i = 0; i < columns; i++)
            row[i] *= length > 0 ? 1 / length : 0;
    }
}

void xy_matrix_whitening(const xy_matrix *covariance, size_t size, xy_matrix *whitening)
{
    /* Cholesky's factor, and its inverse, row by row. */
    for (size_t i = 0; i < size; i++) {
        xy_cd *row = whitening->at[i];
        double left = creal(covariance->at[i][i]);
        for (size_t j = 0; j < size; j++)
            row[j] = i == j;
        for (size_t j = 0; j < i; j++) {
            const xy_cd factor = inner(covariance->at[i], whitening->at[j], j + 1);
            left -= creal(factor * conj(factor));
            for (size_t k = 0; k <= j; k++)
                row[k] -= factor * whitening->at[j][k];
        }
        const double scale = 1 / sqrt(fmax(left, 1e-7 * creal(covariance->at[i][i]) + 1e-30));
        for (size_t j = 0; j <= i; j++)
            row[j] *= scale;
    }
}

void xy_matrix_invert(const xy_matrix *covariance, size_t size, xy_matrix *inverse)
{
    xy_matrix whitening;
    xy_matrix_whitening(covariance, size, &whitening);
    for (size_t i = 0; i < size; i++)
        for (size_t j = 0; j < size; j++) {
            inverse->at[i][j] = 0;
            for (size_t k = xy_max(i, j); k < size; k++)
                inverse->at[i][j] += conj(whitening.at[k][i]) * whitening.at[k][j];
        }
}

/* Gram-Schmidt on Gaussian rows. */
void xy_matrix_draw_basis(xy_rng *rng, size_t length, size_t count, xy_matrix *basis)
{
    xy_matrix unused;
    for (size_t row = 0; row < count; row++)
        for (size_t k = 0; k < length; k++)
            basis->at[row][k] = xy_rng_gaussian(rng);
    xy_matrix_lq(basis, count, length, &unused);
}

void xy_matrix_with_values(xy_rng *rng, const double *values, size_t size, size_t count,
                           xy_matrix *m)
{
    xy_matrix_draw_basis(rng, size, size, m);
    for (size_t row = 0; row < size; row++)
        for (size_t k = 0; k < count; k++)
            m->at[row][k] *= values[k];
}
