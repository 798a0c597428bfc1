#include "lib/precode/theory/theory.h"

#include <stdlib.h>

#include "lib/precode/theory/rate_table.h"
#include "lib/precode/theory/stored_theory.h"

#define TABLE_ROW_DB 0.125
#define SAMPLED_ROW_DB 0.5
enum { MOST_RULES = 256, TABLE_SAMPLES = 1 << 13, UNITARY_DRAWS = 1 << 14 };

typedef struct pair_rule {
    const xy_theory *theory;
    size_t index;
    xy_rate_table *table;
} pair_rule;

struct xy_theory {
    const xy_scheme *scheme;
    xy_own_code own;
    xy_shape shape;
    xy_theory_mode mode;
    bool averaging; /* over random channels */
    pair_rule rules[MOST_RULES];
    xy_voronoi voronoi;
};

static xy_codebook codebook_of(const void *context, double beta)
{
    const pair_rule *rule = context;
    const xy_theory *theory = rule->theory;
    if (theory->scheme->pairs.listed)
        return theory->scheme->pairs.listed[rule->index].codebook;
    return theory->scheme->pairs.entry
               ? theory->scheme->pairs.entry(&theory->shape, rule->index)
               : xy_scheme_design(theory->scheme, &theory->shape, &theory->own, rule->index, beta);
}

static double sampled_ber(const void *context, double beta, double sigma)
{
    const pair_rule *rule = context;
    const xy_shape *shape = &rule->theory->shape;
    return rule->theory->scheme->family
               ->sampled_errors(rule->theory, rule->index, beta, sigma, TABLE_SAMPLES)
               .bits /
           (double)(2 * xy_bits_per_stream(shape));
}

static xy_theory *create(const xy_scheme *found, xy_own_code own, const xy_shape *shape,
                         xy_theory_mode mode, xy_error *error)
{
    xy_theory *theory = found ? xy_new(sizeof *theory, error) : NULL;
    if (!theory)
        return NULL;
    theory->scheme = found;
    theory->own = own;
    theory->shape = *shape;
    theory->mode = mode;
    for (size_t i = 0; i < MOST_RULES; i++)
        theory->rules[i] = (pair_rule){theory, i, NULL};
    return theory;
}

xy_theory *xy_theory_create(const char *scheme, const xy_shape *shape, xy_theory_mode mode,
                            xy_error *error)
{
    xy_own_code own;
    const xy_scheme *found = xy_scheme_find(scheme, shape, &own, error);
    return create(found, own, shape, mode, error);
}

xy_theory *xy_theory_create_stored(const xy_shape *shape, bool exists, xy_error *error)
{
    static const xy_family no_theory = {.traits = XY_NO_THEORY};
    static const xy_scheme none = {.name = "a plug-in", .family = &no_theory};
    if (shape->streams < 1 || shape->streams > xy_rank_of(shape)) {
        xy_error_set(error, XY_BAD_INPUT, "a plug-in's streams do not fit its antennas.");
        return NULL;
    }
    return create(exists ? &xy_scheme_stored : &none, (xy_own_code){0}, shape, XY_THEORY_TABULATED,
                  error);
}

void xy_theory_destroy(xy_theory *theory)
{
    for (size_t i = 0; theory && i < MOST_RULES; i++)
        xy_rate_table_destroy(theory->rules[i].table);
    free(theory);
}

bool xy_theory_has_own_gains(const xy_theory *theory)
{
    return xy_theory_gain_count(theory) > 0;
}

size_t xy_theory_gain_count(const xy_theory *theory)
{
    return theory->scheme == &xy_scheme_stored ? xy_stored_gain_count(&theory->shape)
                                               : xy_gain_count_of(theory->scheme, &theory->shape);
}

bool xy_theory_has(const xy_theory *theory, xy_trait trait)
{
    return xy_has_trait(theory->scheme, trait);
}

bool xy_theory_wants_precision(const xy_theory *theory)
{
    return theory->mode == XY_THEORY_EXACT && !theory->averaging;
}

bool xy_theory_exists(const xy_theory *theory)
{
    return !xy_theory_has(theory, XY_NO_THEORY);
}

bool xy_theory_follows_from_values(const xy_theory *theory)
{
    return xy_theory_exists(theory) &&
           (!xy_theory_has_own_gains(theory) || theory->scheme->draw_gains);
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

/* NULL without memory for it, which costs only time. */
static xy_rate_table *table_of(xy_theory *theory, pair_rule *rule)
{
    xy_error unused;
    if (theory->mode == XY_THEORY_TABULATED && !rule->table)
        rule->table = theory->scheme->family->sampled_errors
                          ? xy_rate_table_create(NULL, sampled_ber, rule, SAMPLED_ROW_DB, &unused)
                          : xy_rate_table_create(codebook_of, NULL, rule, TABLE_ROW_DB, &unused);
    return rule->table;
}

xy_pair_errors xy_theory_of_pair(xy_theory *theory, size_t rule, double strong_snr, double weak_snr)
{
    const xy_scheme *scheme = theory->scheme;
    const double bits =
        2 * (double)(scheme->pairs.entry ? scheme->pairs.entry(&theory->shape, rule).bits
                                         : xy_bits_per_stream(&theory->shape));
    if (bits == 0)
        return (xy_pair_errors){0};
    xy_rate_table *table = table_of(theory, &theory->rules[rule]);
    if (table)
        return (xy_pair_errors){bits, bits * xy_rate_table_ber(table, strong_snr, weak_snr), NAN};
    const double beta = xy_clamp(sqrt(strong_snr / weak_snr), 1, 1e6);
    const double sigma = 1 / sqrt(xy_clamp(strong_snr, 1e-8, 1e30));
    if (scheme->family->sampled_errors) {
        const xy_symbol_errors both =
            scheme->family->sampled_errors(theory, rule, beta, sigma, XY_EXACT_SAMPLES);
        return (xy_pair_errors){bits, both.bits, log1p(-fmin(both.symbols, 1))};
    }
    const xy_codebook codebook = codebook_of(&theory->rules[rule], beta);
    xy_voronoi_build(&theory->voronoi, &codebook, beta);
    const xy_symbol_errors real = xy_voronoi_errors(&theory->voronoi, sigma);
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
    if (theory->scheme->family->jumps)
        return theory->scheme->family->jumps(theory, betas, room);
    if (!theory->scheme->pairs.settles_at || !room)
        return 0;
    const double ratio = 1.03, last = theory->scheme->pairs.settles_at(&theory->shape);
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

static xy_error_rates rates_at(xy_theory *theory, const double *snr)
{
    xy_pair_errors pairs[XY_MAX_PAIRS], sum = {0};
    xy_theory_errors(theory, snr, pairs);
    for (size_t pair = 0; pair < xy_pairs_of(&theory->shape); pair++) {
        sum.wrong_bits += pairs[pair].wrong_bits;
        sum.log_all_right += pairs[pair].log_all_right;
    }
    return (xy_error_rates){sum.wrong_bits / (double)theory->shape.bits, -expm1(sum.log_all_right)};
}

xy_error_rates xy_theory_rates(xy_theory *theory, const double *singular_values, double noise)
{
    const xy_shape *shape = &theory->shape;
    if (!xy_theory_follows_from_values(theory))
        return (xy_error_rates){NAN, NAN};
    const size_t draws = !theory->scheme->draw_gains       ? 1
                         : theory->mode == XY_THEORY_EXACT ? UNITARY_DRAWS
                                                           : UNITARY_DRAWS / 16;
    xy_error_rates mean = {0, 0};
    xy_rng rng = {0};
    theory->averaging = draws > 1;
    for (size_t draw = 0; draw < draws; draw++) {
        double snr[XY_MOST_GAINS] = {0};
        if (theory->scheme->draw_gains)
            theory->scheme->draw_gains(shape, singular_values, &rng, snr);
        for (size_t i = 0; i < shape->streams; i++)
            snr[i] = (theory->scheme->draw_gains ? snr[i] : pow(singular_values[i], 2)) / noise;
        const xy_error_rates rates = rates_at(theory, snr);
        mean = (xy_error_rates){mean.ber + rates.ber / (double)draws,
                                mean.wer + rates.wer / (double)draws};
    }
    theory->averaging = false;
    return mean;
}

bool xy_exact_rates(const char *scheme, const xy_shape *shape, const double *singular_values,
                    double noise, xy_error_rates *rates, xy_error *error)
{
    xy_theory *theory = xy_theory_create(scheme, shape, XY_THEORY_EXACT, error);
    if (!theory)
        return false;
    if (!xy_theory_follows_from_values(theory)) {
        xy_theory_destroy(theory);
        return xy_refuse(
            error, "%s has no exact error rates from singular values alone. Simulate it instead.",
            scheme);
    }
    bool ok = noise > 0;
    for (size_t i = 0; i < (xy_theory_has_own_gains(theory) ? xy_rank_of(shape) : shape->streams);
         i++)
        ok = ok && singular_values[i] >= 0 && (!i || singular_values[i] <= singular_values[i - 1]);
    if (ok)
        *rates = xy_theory_rates(theory, singular_values, noise);
    xy_theory_destroy(theory);
    return ok ||
           xy_refuse(error,
                     "give singular values of 0 or more, largest first, and a noise above 0.");
}
