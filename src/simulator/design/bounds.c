#include "simulator/design/bounds.h"

#include <stdlib.h>

#include "lib/precode/scheme.h"

double xy_bound_38(const xy_codebook *code, double snr_db, bool as_printed)
{
    const int size = (int)xy_codebook_size(code);
    double sum = 0;
    for (int p = 1 - size; p < size; p++)
        for (int q = 1 - size; q < size; q++)
            if (p || q)
                sum += (as_printed ? 1 : (size - abs(p)) * (size - abs(q))) /
                       (pow(p * cos(code->angle) + q * sin(code->angle), 6) * (p * p + q * q));
    return sum * 70 / 81 * pow((size * size - 1) / xy_from_db(snr_db), 4) / (size * size);
}

static double tail(double squared_distance, double snr)
{
    return erfc(sqrt(squared_distance * snr / 8)) / 2;
}

/* Between two points that lie p columns and q rows apart, with the weak axis at this power. */
static double squared_distance(const xy_lattice *code, double p, double q, double weak_power)
{
    const double strong = p * code->per_column.strong + q * code->per_row.strong;
    const double weak = p * code->per_column.weak + q * code->per_row.weak;
    return strong * strong + weak_power * weak * weak;
}

double xy_bound_43(const xy_population *population, size_t pair, size_t bits_per_stream,
                   double snr_db)
{
    const xy_pooled_pair *pooled = &population->fine[pair];
    const xy_shape shape = {2, 2, 2, 2 * bits_per_stream};
    double sum = 0, designed_beta = 0;
    xy_lattice code = {0};
    for (const xy_gain_cell *at = pooled->cells; at < pooled->cells + pooled->count; at++) {
        const double beta = sqrt(at->strong / at->weak);
        if (fabs(beta / designed_beta - 1) > 0.02) {
            const xy_codebook best = xy_scheme_x_precoder.pairs.design(&shape, 0, beta);
            code = xy_codebook_lattice(&best);
            designed_beta = beta;
        }
        double least = INFINITY;
        for (int q = 0; q < (int)code.rows; q++)
            for (int p = q ? 1 - (int)code.columns : 1; p < (int)code.columns; p++)
                least = fmin(least, squared_distance(&code, p, q, at->weak / at->strong));
        sum += at->weight * tail(least, xy_snr_scale(population, snr_db) * at->strong);
    }
    return (double)(code.rows * code.columns - 1) * sum;
}

double xy_x_union_ber(const xy_population *population, size_t pair, const xy_codebook *code,
                      double snr_db)
{
    const xy_lattice lattice = xy_codebook_lattice(code);
    const size_t size = lattice.columns;
    /* The share of levels that have another this far on, and their wrong bits. */
    double exists[XY_MAX_ROWS] = {0}, bits[XY_MAX_ROWS] = {0};
    for (size_t apart = 0; apart < size; apart++)
        for (size_t level = 0; level + apart < size; level++) {
            exists[apart] += 1 / (double)size;
            bits[apart] += xy_gray_distance(level, level + apart) / (double)size;
        }
    const xy_pooled_pair *pooled = &population->coarse[pair];
    const double scale = xy_snr_scale(population, snr_db);
    double sum = 0;
    for (const xy_gain_cell *at = pooled->cells; at < pooled->cells + pooled->count; at++) {
        const double weak_power = at->weak / at->strong,
                     column = squared_distance(&lattice, 1, 0, weak_power);
        const double shear = (squared_distance(&lattice, 1, 1, weak_power) -
                              squared_distance(&lattice, 1, -1, weak_power)) /
                             4 / column;
        double wrong = bits[1] * tail(column, scale * at->strong);
        /* In each other row, only the two nearest columns are neighbours. */
        for (size_t i = 2; i < 2 * size; i++) {
            const size_t q = i / 2, p = (size_t)fabs(shear * (double)q) + i % 2;
            const double squared =
                squared_distance(&lattice, copysign((double)p, -shear), (double)q, weak_power);
            if (p < size && squared * scale * at->strong < 200)
                wrong +=
                    (bits[p] * exists[q] + bits[q] * exists[p]) * tail(squared, scale * at->strong);
        }
        sum += at->weight * fmin(2 * wrong / (double)code->bits, 0.2);
    }
    return sum;
}
