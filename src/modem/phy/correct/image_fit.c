#include "modem/phy/correct/image_fit.h"

#include "lib/base/algebra/cholesky.h"
#include "lib/base/wide.h"

/* In fits. One alone leaves an error 25 dB under the noise, so a short memory is enough. */
enum { MEMORY = 8, LEVEL_MEMORY = 64 };
/* With no carrier offset and no crosstalk, the two ends' images look alike, and any split between
 * them cancels. So a step is damped by these shares of the diagonal: lightly, and for one sounding
 * alone. */
#define DAMPING 2e-3
#define DAMPING_OF_ONE 0.02
#define LEAST_DISTINCT 0.05
/* An image of -20 dBc. */
#define PRIOR_VARIANCE 0.01

typedef struct span {
    size_t first, end;
} span;

static span terms_of(const xy_sounding_residue *residue, xy_image_side side)
{
    const size_t middle = 2 * residue->listeners;
    return side == XY_LISTENERS ? (span){0, middle} : (span){middle, middle + 2 * residue->senders};
}

/* The sums over the tones of the values times the frequency's powers from 0 to 2. */
typedef struct moments {
    xy_cd of[3];
} moments;

static inline moments moments_of(const float *values, const float *frequencies, size_t lanes)
{
    float weighted[2][2 * XY_MAX_LANES];
    for (size_t part = 0; part < 2 * lanes; part += lanes)
        for (size_t lane = 0; lane < lanes; lane++) {
            weighted[0][part + lane] = values[part + lane] * frequencies[lane];
            weighted[1][part + lane] = weighted[0][part + lane] * frequencies[lane];
        }
    const float *rows[] = {values, weighted[0], weighted[1]};
    moments sums;
    for (size_t i = 0; i < XY_COUNT(rows); i++)
        sums.of[i] = xy_complex(xy_sum_of(rows[i], lanes), xy_sum_of(rows[i] + lanes, lanes));
    return sums;
}

/* From a chain's signature times the conjugate of another's, whose terms start at `row`. A skew's
 * signature is the flat one's, times j and the frequency. */
static void add_to_gram(xy_image_equations *to, size_t row, size_t column, moments sums)
{
    const xy_cd block[2][2] = {{sums.of[0], I * sums.of[1]}, {-I * sums.of[1], sums.of[2]}};
    for (size_t i = 0; i < 2; i++)
        for (size_t j = 0; j < 2; j++) {
            to->gram[row + i][column + j] += block[i][j];
            if (row != column)
                to->gram[column + j][row + i] += conj(block[i][j]);
        }
}

/* From the error times a signature's conjugate. */
static void add_to_right(xy_image_equations *to, size_t row, moments sums)
{
    to->right[row] += sums.of[0];
    to->right[row + 1] -= I * sums.of[1];
}

/* On each lane, over the symbols: one listener's row of `one`, times the conjugate of its row of
 * `other`. */
static void correlate(const xy_sounding_residue *residue, size_t listener, float *one,
                      const float *other, float *sums)
{
    const size_t at = xy_floats(residue->grid, listener),
                 stride = xy_floats(residue->grid, residue->listeners);
    residue->grid->kernels->correlate(&(xy_symbol_rows){residue->symbols, residue->grid->lanes, 1,
                                                        one + at, other + at, stride,
                                                        .others_stride = stride},
                                      sums);
}

/* Into the listener's rows of `signature`. */
static inline void write_signature(const xy_sounding_residue *residue, size_t listener,
                                   size_t sender, float *restrict signature)
{
    const size_t lanes = residue->grid->lanes, tones = residue->grid->tones;
    for (size_t symbol = 0; symbol < residue->symbols; symbol++)
        for (size_t lane = 0; lane < tones; lane++)
            xy_lane_set(
                signature, lanes, symbol * residue->listeners + listener, lane,
                xy_mul_conj(xy_lane_get(residue->channel, lanes,
                                        listener * residue->senders + sender, lane),
                            xy_lane_get(residue->known, lanes, symbol * residue->senders + sender,
                                        tones - 1 - lane)));
}

/* The senders' signatures are orthogonal to each other, as their pilots are. */
XY_WIDE_UNFUSED static void form_equations(xy_image_equations *to,
                                           const xy_sounding_residue *residue)
{
    const size_t lanes = residue->grid->lanes;
    float frequencies[XY_MAX_LANES], sums[2 * XY_MAX_LANES], *signature = residue->expected;
    for (size_t lane = 0; lane < lanes; lane++)
        frequencies[lane] = xy_frequency_of_lane(residue->grid, lane);
    memset(to, 0, sizeof *to);
    for (size_t listener = 0, own = 0; listener < residue->listeners; listener++, own += 2) {
        correlate(residue, listener, residue->conjugate, residue->conjugate, sums);
        add_to_gram(to, own, own, moments_of(sums, frequencies, lanes));
        correlate(residue, listener, residue->error, residue->conjugate, sums);
        add_to_right(to, own, moments_of(sums, frequencies, lanes));
        for (size_t sender = 0, its = terms_of(residue, XY_SENDERS).first;
             sender < residue->senders; sender++, its += 2) {
            write_signature(residue, listener, sender, signature);
            correlate(residue, listener, signature, signature, sums);
            add_to_gram(to, its, its, moments_of(sums, frequencies, lanes));
            correlate(residue, listener, residue->error, signature, sums);
            add_to_right(to, its, moments_of(sums, frequencies, lanes));
            correlate(residue, listener, signature, residue->conjugate, sums);
            add_to_gram(to, own, its, moments_of(sums, frequencies, lanes));
        }
    }
}

static xy_cd row_times(const xy_image_equations *equations, size_t row, span columns,
                       const xy_cd *values)
{
    xy_cd sum = 0;
    for (size_t column = columns.first; column < columns.end; column++)
        sum += equations->gram[row][column] * values[column];
    return sum;
}

/* One damped step from `values` towards the solution, with the real and imaginary parts as
 * unknowns. Returns the least share of a term's signature that the terms before it cannot mimic. */
static double solve(const xy_image_equations *equations, span all, double damping, xy_cd *values)
{
    _Static_assert(2 * XY_MOST_IMAGE_TERMS <= XY_MOST_UNKNOWNS, "the parts must fit");
    xy_symmetric system;
    xy_cd steps[XY_MOST_IMAGE_TERMS];
    for (size_t i = 0; i < all.end; i++) {
        steps[i] =
            equations->right[i] - row_times(equations, i, all, values) - values[i] / PRIOR_VARIANCE;
        for (size_t j = 0; j <= i; j++) {
            const xy_cd entry = equations->gram[i][j];
            system.at[2 * i][2 * j] = system.at[2 * i + 1][2 * j + 1] =
                i == j ? creal(entry) * (1 + damping) + 1 / PRIOR_VARIANCE : creal(entry);
            system.at[2 * i][2 * j + 1] = -cimag(entry);
            system.at[2 * i + 1][2 * j] = cimag(entry);
        }
    }
    if (!xy_cholesky_factor(&system, 2 * all.end))
        return 0;
    xy_cholesky_solve(&system, 2 * all.end, (double *)steps);
    double distinct = 1;
    for (size_t i = 0; i < all.end; i++) {
        const double pivot = system.at[2 * i][2 * i];
        values[i] += steps[i];
        distinct = fmin(distinct, pivot * pivot / creal(equations->gram[i][i]));
    }
    return distinct;
}

/* The energy of these terms, over the error's power, has a mean of 1 for each if they are only
 * noise. Returns it against a limit that noise does not reach. */
static double significance(const xy_image_equations *equations, span terms, const xy_cd *values)
{
    double energy = 0;
    for (size_t i = terms.first; i < terms.end; i++)
        energy += creal(conj(values[i]) * row_times(equations, i, terms, values));
    return energy / (20 + 5 * (double)(terms.end - terms.first));
}

static xy_image image_at(const xy_cd *values, size_t term)
{
    return (xy_image){(xy_cf)values[term], (xy_cf)values[term + 1]};
}

/* Once applied, they stay until they are only half as significant. */
static void apply(xy_image_fit *fit, span terms, xy_image_side side, const xy_cd *left)
{
    const bool pays =
        significance(&fit->all, terms, fit->best) > (xy_has_images(&fit->applied[side]) ? 0.5 : 1);
    for (size_t chain = 0, term = terms.first; term < terms.end; chain++, term += 2) {
        const xy_image image = image_at(fit->best, term);
        xy_image_level *level = &fit->levels[side][chain];
        fit->applied[side].chains[chain] =
            pays && xy_image_power(image) < XY_LARGEST_IMAGE ? image : (xy_image){0, 0};
        level->own +=
            ((float)xy_image_power(image) - level->own) / (float)xy_min(fit->fits, MEMORY);
        /* The first fits have had no earlier ones to correct them. */
        level->left += ((float)xy_image_power(image_at(left, term)) - level->left) /
                       (float)xy_clamp((double)fit->fits - 2, 1, LEVEL_MEMORY);
    }
}

/* The latest equations are for what the applied images have left. */
static void add_latest(xy_image_fit *fit, span all, const xy_cd *applied)
{
    const double kept = fit->fits++ ? 1 - 1.0 / MEMORY : 0;
    for (size_t i = 0; i < all.end; i++) {
        fit->all.right[i] = kept * fit->all.right[i] + fit->latest.right[i] +
                            row_times(&fit->latest, i, all, applied);
        for (size_t j = 0; j < all.end; j++)
            fit->all.gram[i][j] = kept * fit->all.gram[i][j] + fit->latest.gram[i][j];
    }
    fit->is_ambiguous = solve(&fit->all, all, DAMPING, fit->best) < LEAST_DISTINCT;
}

/* Whether no images explain both the latest sounding and those before it, as after a change of
 * gain. */
static bool have_jumped(const xy_image_fit *fit, span all, const xy_cd *applied)
{
    xy_cd step[XY_MOST_IMAGE_TERMS] = {0}, missed[XY_MOST_IMAGE_TERMS] = {0};
    for (size_t i = 0; i < all.end; i++)
        missed[i] = step[i] = fit->best[i] - applied[i];
    solve(&fit->latest, all, DAMPING_OF_ONE, missed);
    for (size_t i = 0; i < all.end; i++)
        missed[i] -= step[i];
    return significance(&fit->latest, all, missed) > 1;
}

void xy_image_fit_add(xy_image_fit *fit, const xy_sounding_residue *residue)
{
    const span all = {0, terms_of(residue, XY_SENDERS).end};
    xy_cd applied[XY_MOST_IMAGE_TERMS] = {0}, left[XY_MOST_IMAGE_TERMS] = {0};
    for (xy_image_side side = 0; side < XY_IMAGE_SIDES; side++)
        for (size_t chain = 0, term = terms_of(residue, side).first;
             term < terms_of(residue, side).end; chain++, term += 2) {
            applied[term] = fit->applied[side].chains[chain].flat;
            applied[term + 1] = fit->applied[side].chains[chain].skew;
        }
    form_equations(&fit->latest, residue);
    add_latest(fit, all, applied);
    if (have_jumped(fit, all, applied)) {
        fit->fits = 0;
        add_latest(fit, all, applied);
    }
    solve(&fit->latest, all, DAMPING_OF_ONE, left);
    for (xy_image_side side = 0; side < XY_IMAGE_SIDES; side++)
        apply(fit, terms_of(residue, side), side, left);
}
