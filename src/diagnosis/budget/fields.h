/* Least squares on a whole payload. A field has some rows of complex values on every symbol and
 * tone: [symbol][row][real, imaginary][lane]. */
#ifndef XY_DIAGNOSIS_BUDGET_FIELDS_H
#define XY_DIAGNOSIS_BUDGET_FIELDS_H

#include "modem/phy/layout.h"

enum { XY_MOST_TERMS = 4 * XY_MAX_ANTENNAS };

typedef struct xy_field {
    size_t symbols, rows, lanes;
    float *at;
    const xy_kernels *kernels;
} xy_field;

static inline float *xy_field_row(const xy_field *field, size_t symbol, size_t row)
{
    return field->at + 2 * (symbol * field->rows + row) * field->lanes;
}

static inline size_t xy_field_bytes(const xy_field *field)
{
    return 2 * field->symbols * field->rows * field->lanes * sizeof(float);
}

/* out += sign * matrix * in, on each tone. The matrix is [out's row][in's row]. */
void xy_field_multiply_add(const float *matrix, const xy_field *in, float sign, xy_field *out);
void xy_field_multiply(const float *matrix, const xy_field *in, xy_field *out);

/* The mean power of each row, [row][lane], over the symbols whose weight is not 0. NULL takes all.
 */
void xy_field_power(const xy_field *field, const float *weights, float *powers);

/* On each tone, make the rows orthonormal over the symbols. One that adds nothing becomes 0. */
void xy_field_orthonormalise(xy_field *field);

/* On each tone, take out of `field` whatever the first `count` of such rows explain. */
void xy_field_project_out(const xy_field *basis, size_t count, xy_field *field);

/* A term is a row of `signals` that reaches the chains through a column of `directions`, which is
 * [chain][columns], times one unknown factor. */
typedef struct xy_terms {
    const xy_field *signals;
    const float *directions;
    size_t columns;        /* row j takes column j modulo this */
    const float *envelope; /* a further factor for each symbol, or NULL */
    xy_cf along;           /* the factors are real multiples of this; 0 leaves them free */

    const xy_cd *known; /* factors from other blocks, or NULL; */
    double held_out;    /* and what those would take out of the error */
    xy_cd factors[XY_MOST_TERMS];
    double energies[XY_MOST_TERMS]; /* that each takes out of the error */
} xy_terms;

/* Fit the factors together, and take the terms out of `error`. */
void xy_field_fit(xy_terms *terms, xy_field *error);

#endif
