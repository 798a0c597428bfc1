#include "diagnosis/budget/fields.h"

#include <string.h>

#include "lib/base/wide.h"

enum { ROW = 2 * XY_MAX_LANES, ROUNDS = 200 };

/* out += a * b, or a * conj(b), lane by lane. */
static void add_products(const float *a, const float *b, bool conjugate, size_t lanes,
                         float *restrict out)
{
    for (size_t lane = 0; lane < lanes; lane++) {
        const xy_cf x = xy_lane_get(a, lanes, 0, lane), y = xy_lane_get(b, lanes, 0, lane);
        xy_lane_set(out, lanes, 0, lane,
                    xy_lane_get(out, lanes, 0, lane) + xy_mul(x, conjugate ? conjf(y) : y));
    }
}

static inline xy_cd sum_of_lanes(const float *row, size_t lanes)
{
    return xy_complex(xy_sum_of(row, lanes), xy_sum_of(row + lanes, lanes));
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

/* Rows `first` to `first + count` of a field. */
typedef struct rows {
    const xy_field *field;
    size_t first, count;
} rows;

static xy_symbol_rows rows_of(const xy_field *field, size_t row, rows others, const float *envelope)
{
    const size_t lanes = field->lanes;
    return (xy_symbol_rows){field->symbols,
                            lanes,
                            others.count,
                            xy_field_row(field, 0, row),
                            xy_field_row(others.field, 0, others.first),
                            2 * field->rows * lanes,
                            2 * others.field->rows * lanes,
                            envelope};
}

/* On each tone, the sum over the symbols of one row times the conjugate of each of `others`. */
static void correlate(const xy_field *field, size_t row, rows others, const float *envelope,
                      float *sums)
{
    const xy_symbol_rows work = rows_of(field, row, others, envelope);
    field->kernels->correlate(&work, sums);
}

/* Add each of `others`, times its own row of `factors` and the sign, to one row. */
static void add_rows(const float *factors, rows others, const float *envelope, float sign,
                     xy_field *field, size_t row)
{
    const xy_symbol_rows work = rows_of(field, row, others, envelope);
    field->kernels->add_rows(&work, factors, sign);
}

/* A few symbols at a time, which stay in the cache for all the rows. */
static void multiply(const float *matrix, const xy_field *in, float sign, bool clears,
                     xy_field *out)
{
    enum { SYMBOLS = 8 };
    for (size_t first = 0; first < out->symbols; first += SYMBOLS) {
        const size_t count = xy_min(SYMBOLS, out->symbols - first);
        const xy_field from = {count, in->rows, in->lanes, xy_field_row(in, first, 0), in->kernels};
        xy_field to = {count, out->rows, out->lanes, xy_field_row(out, first, 0), out->kernels};
        if (clears)
            memset(to.at, 0, xy_field_bytes(&to));
        for (size_t row = 0; row < to.rows; row++)
            add_rows(matrix + 2 * row * in->rows * in->lanes, (rows){&from, 0, in->rows}, NULL,
                     sign, &to, row);
    }
}

void xy_field_multiply_add(const float *matrix, const xy_field *in, float sign, xy_field *out)
{
    multiply(matrix, in, sign, false, out);
}

void xy_field_multiply(const float *matrix, const xy_field *in, xy_field *out)
{
    multiply(matrix, in, 1, true, out);
}

void xy_field_orthonormalise(xy_field *field)
{
    const size_t lanes = field->lanes;
    for (size_t row = 0; row < field->rows; row++) {
        float scales[ROW];
        for (size_t k = 0; k < row; k++) {
            correlate(field, row, (rows){field, k, 1}, NULL, scales);
            add_rows(scales, (rows){field, k, 1}, NULL, -1, field, row);
        }
        correlate(field, row, (rows){field, row, 1}, NULL, scales);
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

/* The rows are orthonormal already, so one pass finds all their factors. */
void xy_field_project_out(const xy_field *basis, size_t count, xy_field *field)
{
    float factors[XY_MOST_TERMS * ROW];
    for (size_t row = 0; row < field->rows; row++) {
        correlate(field, row, (rows){basis, 0, count}, NULL, factors);
        add_rows(factors, (rows){basis, 0, count}, NULL, -1, field, row);
    }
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

/* Of term i with term j, whose signals have that overlap in time. */
static xy_cd overlap(const xy_terms *terms, size_t chains, const float *in_time, size_t i, size_t j)
{
    const size_t lanes = terms->signals->lanes;
    float in_space[ROW] = {0}, products[ROW] = {0};
    for (size_t chain = 0; chain < chains; chain++)
        add_products(direction_of(terms, chain, i), direction_of(terms, chain, j), true, lanes,
                     in_space);
    add_products(in_space, in_time, false, lanes, products);
    return sum_of_lanes(products, lanes);
}

void xy_field_fit(xy_terms *terms, xy_field *error)
{
    const size_t count = terms->signals->rows, lanes = error->lanes;
    const rows all = {terms->signals, 0, count};
    float squared[XY_MAX_PAYLOAD_SYMBOLS] = {0}, by_term[XY_MOST_TERMS * ROW];
    for (size_t symbol = 0; symbol < error->symbols; symbol++)
        squared[symbol] = terms->envelope ? terms->envelope[symbol] * terms->envelope[symbol] : 1;
    xy_cd gram[XY_MOST_TERMS][XY_MOST_TERMS], rhs[XY_MOST_TERMS] = {0};
    for (size_t chain = 0; chain < error->rows; chain++) {
        correlate(error, chain, all, terms->envelope, by_term);
        for (size_t i = 0; i < count; i++) {
            float products[ROW] = {0};
            add_products(by_term + 2 * i * lanes, direction_of(terms, chain, i), true, lanes,
                         products);
            rhs[i] += sum_of_lanes(products, lanes);
        }
    }
    for (size_t i = 0; i < count; i++) {
        correlate(terms->signals, i, (rows){terms->signals, 0, i + 1}, squared, by_term);
        for (size_t j = 0; j <= i; j++)
            gram[i][j] =
                conj(gram[j][i] = overlap(terms, error->rows, by_term + 2 * j * lanes, i, j));
    }
    terms->held_out = 0;
    for (size_t i = 0; terms->known && i < count; i++) {
        xy_cd twice_less_own = 2 * rhs[i];
        for (size_t j = 0; j < count; j++)
            twice_less_own -= gram[i][j] * terms->known[j];
        terms->held_out += creal(conj(terms->known[i]) * twice_less_own);
    }
    solve_normal_equations(gram, rhs, count, terms->along, terms->factors);
    for (size_t i = 0; i < count; i++)
        terms->energies[i] = creal(conj(terms->factors[i]) * rhs[i]);
    for (size_t chain = 0; chain < error->rows; chain++) {
        for (size_t i = 0; i < count; i++)
            for (size_t lane = 0; lane < lanes; lane++)
                xy_lane_set(by_term, lanes, i, lane,
                            xy_mul((xy_cf)terms->factors[i],
                                   xy_lane_get(direction_of(terms, chain, i), lanes, 0, lane)));
        add_rows(by_term, all, terms->envelope, -1, error, chain);
    }
}
