#include "precode/theory.h"

#include <stdlib.h>

#include "base/maths.h"
#include "precode/rate_table.h"
#include "precode/scheme.h"
#include "precode/voronoi.h"

#define TABLE_ROW_DB 0.125

typedef struct pair_rule {
    const xy_theory *theory;
    size_t pair;
} pair_rule;

struct xy_theory {
    const xy_scheme *scheme;
    xy_shape shape;
    pair_rule rules[XY_MAX_PAIRS];
    xy_rate_table *tables[XY_MAX_PAIRS];
    xy_voronoi voronoi;
};

static xy_codebook codebook_of(const void *context, double beta)
{
    const pair_rule *rule = context;
    return rule->theory->scheme->design(&rule->theory->shape, rule->pair, beta);
}

xy_theory *xy_theory_create(const char *scheme, const xy_shape *shape, xy_theory_mode mode,
                            xy_error *error)
{
    const xy_scheme *found = xy_scheme_find(scheme, shape, error);
    xy_theory *theory = found ? xy_new(sizeof *theory, error) : NULL;
    if (!theory)
        return NULL;
    theory->scheme = found;
    theory->shape = *shape;
    for (size_t pair = 0; pair < xy_pairs_of(shape); pair++) {
        theory->rules[pair] = (pair_rule){theory, pair};
        if (mode == XY_THEORY_EXACT || !found->design)
            continue;
        theory->tables[pair] =
            xy_rate_table_create(codebook_of, &theory->rules[pair], TABLE_ROW_DB, error);
        if (!theory->tables[pair]) {
            xy_theory_destroy(theory);
            return NULL;
        }
    }
    return theory;
}

void xy_theory_destroy(xy_theory *theory)
{
    for (size_t pair = 0; theory && pair < XY_MAX_PAIRS; pair++)
        xy_rate_table_destroy(theory->tables[pair]);
    free(theory);
}

void xy_theory_errors(xy_theory *theory, const double *snr, xy_pair_errors *pairs)
{
    theory->scheme->family->theory(theory, snr, pairs);
}

const xy_scheme *xy_theory_scheme(const xy_theory *theory)
{
    return theory->scheme;
}

const xy_shape *xy_theory_shape(const xy_theory *theory)
{
    return &theory->shape;
}

xy_pair_errors xy_theory_of_pair(xy_theory *theory, size_t pair, double strong_snr, double weak_snr)
{
    const double bits = 2 * (double)xy_bits_per_stream(&theory->shape);
    if (theory->tables[pair]) {
        /* A precoder treats all pairs alike, so one table serves them. */
        xy_rate_table *table = theory->tables[theory->scheme->settles_at ? 0 : pair];
        return (xy_pair_errors){bits, bits * xy_rate_table_ber(table, strong_snr, weak_snr), NAN};
    }
    const double beta = xy_clamp(sqrt(strong_snr / weak_snr), 1, 1e6);
    const xy_codebook codebook = codebook_of(&theory->rules[pair], beta);
    xy_voronoi_build(&theory->voronoi, &codebook, beta);
    const xy_symbol_errors real =
        xy_voronoi_errors(&theory->voronoi, 1 / sqrt(xy_clamp(strong_snr, 1e-12, 1e30)));
    return (xy_pair_errors){bits, 2 * real.bits, 2 * log1p(-real.symbols)};
}

static double change_between(const xy_theory *theory, double low, double high)
{
    const xy_codebook a = codebook_of(&theory->rules[0], low);
    const xy_codebook b = codebook_of(&theory->rules[0], high);
    return fabs(a.angle - b.angle) + fabs(a.share - b.share);
}

size_t xy_theory_jumps(const xy_theory *theory, double *betas, size_t room)
{
    if (!theory->scheme->settles_at)
        return 0;
    const double ratio = 1.03, last = theory->scheme->settles_at(&theory->shape);
    size_t count = 0;
    for (size_t i = 0; pow(ratio, (double)i) < last && count < room; i++) {
        /* A smooth change vanishes as its interval is halved, and a jump does not. */
        double low = pow(ratio, (double)i), high = low * ratio;
        while (high / low > 1 + 1e-6 && change_between(theory, low, high) > 0.01) {
            const double middle = sqrt(low * high);
            if (change_between(theory, low, middle) > change_between(theory, middle, high))
                high = middle;
            else
                low = middle;
        }
        if (change_between(theory, low, high) > 0.01)
            betas[count++] = high;
    }
    return count;
}

bool xy_exact_rates(const char *scheme, const xy_shape *shape, const double *singular_values,
                    double noise, xy_error_rates *rates, xy_error *error)
{
    if (!xy_scheme_check(scheme, shape, error))
        return false;
    double snr[XY_MAX_ANTENNAS];
    for (size_t i = 0; i < shape->streams; i++) {
        const double value = singular_values[i];
        if (!(value >= 0 && noise > 0) || (i && value > singular_values[i - 1]))
            return xy_refuse(error, "give singular values of 0 or more, largest first, "
                                    "and a noise above 0.");
        snr[i] = value * value / noise;
    }
    xy_theory *theory = xy_theory_create(scheme, shape, XY_THEORY_EXACT, error);
    if (!theory)
        return false;
    xy_pair_errors pairs[XY_MAX_PAIRS], sum = {0};
    xy_theory_errors(theory, snr, pairs);
    xy_theory_destroy(theory);
    for (size_t pair = 0; pair < xy_pairs_of(shape); pair++) {
        sum.wrong_bits += pairs[pair].wrong_bits;
        sum.log_all_right += pairs[pair].log_all_right;
    }
    *rates = (xy_error_rates){sum.wrong_bits / (double)shape->bits, -expm1(sum.log_all_right)};
    return true;
}
