#include "budget/fields.h"

#include <string.h>

#include "base/wide.h"

enum { ROW = 2 * XY_MAX_LANES, ROUNDS = 200 };

/* out += factor * a * b, or a * conj(b), lane by lane. */
static inline void add_products(const float *restrict a, const float *restrict b, bool conjugate,
                                float factor, size_t lanes, float *restrict out)
{
    const float sign = conjugate ? -1 : 1;
    const size_t runs = lanes / XY_RUN;
    const xy_run *x = (const xy_run *)a, *y = (const xy_run *)b;
    xy_run *sum = (xy_run *)out;
    for (size_t i = 0; i < runs; i++) {
        const xy_run real = factor * y[i], imaginary = factor * sign * y[runs + i], x_real = x[i],
                     x_imaginary = x[runs + i];
        sum[i] += x_real * real - x_imaginary * imaginary;
        sum[runs + i] += x_imaginary * real + x_real * imaginary;
    }
}

static inline xy_cd sum_of_lanes(const float *row, size_t lanes)
{
    return xy_complex(xy_sum_of(row, lanes), xy_sum_of(row + lanes, lanes));
}

XY_WIDE void xy_field_multiply_add(const float *matrix, const xy_field *in, float sign,
                                   xy_field *out)
{
    for (size_t symbol = 0; symbol < in->symbols; symbol++)
        for (size_t row = 0; row < out->rows; row++)
            for (size_t k = 0; k < in->rows; k++)
                add_products(matrix + 2 * (row * in->rows + k) * in->lanes,
                             xy_field_row(in, symbol, k), false, sign, in->lanes,
                             xy_field_row(out, symbol, row));
}

void xy_field_multiply(const float *matrix, const xy_field *in, xy_field *out)
{
    memset(out->at, 0, xy_field_bytes(out));
    xy_field_multiply_add(matrix, in, 1, out);
}

XY_WIDE void xy_field_power(const xy_field *field, const float *weights, float *restrict powers)
{
    const size_t lanes = field->lanes;
    float count = 0;
    memset(powers, 0, field->rows * lanes * sizeof *powers);
    for (size_t symbol = 0; symbol < field->symbols; symbol++) {
        if (weights && weights[symbol] == 0)
            continue;
        count++;
        for (size_t row = 0; row < field->rows; row++) {
            const float *values = xy_field_row(field, symbol, row);
            for (size_t lane = 0; lane < lanes; lane++)
                powers[row * lanes + lane] += xy_power(xy_lane_get(values, lanes, 0, lane));
        }
    }
    for (size_t i = 0; i < field->rows * lanes; i++)
        powers[i] /= fmaxf(count, 1);
}

/* On each tone, the sum over the symbols of one row times the conjugate of another. */
XY_WIDE static void correlate(const xy_field *a, size_t a_row, const xy_field *b, size_t b_row,
                              const float *envelope, float *sums)
{
    const size_t runs = a->lanes / XY_RUN, a_step = 2 * a->rows * runs, b_step = 2 * b->rows * runs;
    xy_run *totals = (xy_run *)sums;
    memset(sums, 0, 2 * a->lanes * sizeof *sums);
    for (size_t first = 0; first < a->symbols; first += XY_SYMBOLS_IN_CACHE)
        for (size_t run = 0; run < runs; run++) {
            const xy_run *x = (const xy_run *)xy_field_row(a, first, a_row) + run,
                         *y = (const xy_run *)xy_field_row(b, first, b_row) + run;
            xy_run real = totals[run], imaginary = totals[runs + run];
#pragma GCC unroll 1
            for (size_t symbol = first; symbol < xy_min(first + XY_SYMBOLS_IN_CACHE, a->symbols);
                 symbol++, x += a_step, y += b_step) {
                const float factor = envelope ? envelope[symbol] : 1;
                real += factor * (x[0] * y[0] + x[runs] * y[runs]);
                imaginary += factor * (x[runs] * y[0] - x[0] * y[runs]);
            }
            totals[run] = real;
            totals[runs + run] = imaginary;
        }
}

/* Take `factors` times one row out of another. */
XY_WIDE static void subtract(const float *factors, const xy_field *from, size_t from_row,
                             const float *envelope, xy_field *field, size_t row)
{
    const size_t lanes = field->lanes;
    for (size_t symbol = 0; symbol < field->symbols; symbol++)
        add_products(factors, xy_field_row(from, symbol, from_row), false,
                     envelope ? -envelope[symbol] : -1, lanes, xy_field_row(field, symbol, row));
}

static void project_out(const xy_field *basis, size_t count, xy_field *field, size_t row)
{
    float factors[ROW];
    for (size_t k = 0; k < count; k++) {
        correlate(field, row, basis, k, NULL, factors);
        subtract(factors, basis, k, NULL, field, row);
    }
}

void xy_field_orthonormalise(xy_field *field)
{
    const size_t lanes = field->lanes;
    for (size_t row = 0; row < field->rows; row++) {
        float scales[ROW];
        project_out(field, row, field, row);
        correlate(field, row, field, row, NULL, scales);
        for (size_t lane = 0; lane < lanes; lane++)
            scales[lanes + lane] = scales[lane] =
                scales[lane] > 1e-4F ? 1 / sqrtf(scales[lane]) : 0;
        for (size_t symbol = 0; symbol < field->symbols; symbol++) {
            float *values = xy_field_row(field, symbol, row);
            for (size_t i = 0; i < 2 * lanes; i++)
                values[i] *= scales[i];
        }
    }
}

void xy_field_project_out(const xy_field *basis, size_t count, xy_field *field)
{
    for (size_t row = 0; row < field->rows; row++)
        project_out(basis, count, field, row);
}

/* By Gauss-Seidel, which bears terms that nearly repeat each other. */
static void solve_normal_equations(xy_cd (*gram)[XY_MOST_TERMS], const xy_cd *rhs, size_t count,
                                   xy_cf along, xy_cd *x)
{
    memset(x, 0, count * sizeof *x);
    for (size_t step = 0, i = 0, settled = 0; step < ROUNDS * count && settled < count;
         step++, i = i + 1 < count ? i + 1 : 0) {
        xy_cd left = rhs[i];
        for (size_t j = 0; j < count; j++)
            left -= xy_mul((xy_cf)gram[i][j], (xy_cf)x[j]);
        left /= creal(gram[i][i]) + 1e-30;
        left = along == 0 ? left : along * creal(left * conj(along));
        x[i] += left;
        /* A step that takes so little of the noise's energy out of the error changes nothing. */
        settled = xy_power((xy_cf)left) * creal(gram[i][i]) < 1e-4 ? settled + 1 : 0;
    }
}

static const float *direction_of(const xy_terms *terms, size_t chain, size_t term)
{
    return terms->directions +
           2 * (chain * terms->columns + term % terms->columns) * terms->signals->lanes;
}

/* Of term j with term i. */
static xy_cd overlap(const xy_terms *terms, size_t chains, const float *squared, size_t i, size_t j)
{
    const size_t lanes = terms->signals->lanes;
    float in_space[ROW] = {0}, in_time[ROW], products[ROW] = {0};
    for (size_t chain = 0; chain < chains; chain++)
        add_products(direction_of(terms, chain, j), direction_of(terms, chain, i), true, 1, lanes,
                     in_space);
    correlate(terms->signals, j, terms->signals, i, squared, in_time);
    add_products(in_space, in_time, false, 1, lanes, products);
    return sum_of_lanes(products, lanes);
}

void xy_field_fit(xy_terms *terms, xy_field *error)
{
    const size_t count = terms->signals->rows, lanes = error->lanes;
    float squared[XY_MAX_PAYLOAD_SYMBOLS] = {0}, row[ROW];
    for (size_t symbol = 0; symbol < error->symbols; symbol++)
        squared[symbol] = terms->envelope ? terms->envelope[symbol] * terms->envelope[symbol] : 1;
    xy_cd gram[XY_MOST_TERMS][XY_MOST_TERMS], rhs[XY_MOST_TERMS];
    for (size_t i = 0; i < count; i++) {
        float products[ROW] = {0};
        for (size_t chain = 0; chain < error->rows; chain++) {
            correlate(error, chain, terms->signals, i, terms->envelope, row);
            add_products(row, direction_of(terms, chain, i), true, 1, lanes, products);
        }
        rhs[i] = sum_of_lanes(products, lanes);
        for (size_t j = 0; j <= i; j++)
            gram[j][i] = conj(gram[i][j] = overlap(terms, error->rows, squared, i, j));
    }
    solve_normal_equations(gram, rhs, count, terms->along, terms->factors);
    for (size_t i = 0; i < count; i++)
        terms->energies[i] = creal(conj(terms->factors[i]) * rhs[i]);
    for (size_t i = 0; i < count; i++)
        for (size_t chain = 0; chain < error->rows; chain++) {
            for (size_t lane = 0; lane < lanes; lane++)
                xy_lane_set(row, lanes, 0, lane,
                            xy_mul((xy_cf)terms->factors[i],
                                   xy_lane_get(direction_of(terms, chain, i), lanes, 0, lane)));
            subtract(row, terms->signals, i, terms->envelope, error, chain);
        }
}
