#include "modem/phy/spacing.h"

#include "lib/base/rng.h"

enum { SETTLING_SWEEPS = 200, SWEEPS = 6000, BINS = 512, LAST_KNOT = XY_SPACING_KNOTS - 1 };
/* ln(2000). Beyond it, the middle values no longer depend on the weakest. */
#define LAST_LOG_COND 7.6

const char *xy_spacing_name(xy_spacing spacing)
{
    static const char *const names[XY_SPACINGS] = {"even", "rayleigh", "native"};
    return names[spacing];
}

/* The knots lie closest near a condition number of 1, where the ratios bend most. */
static double log_cond_at(size_t knot)
{
    return LAST_LOG_COND * (double)(knot * knot) / (LAST_KNOT * LAST_KNOT);
}

/* The eigenvalues x of H H^H over the largest, in falling order and with a 0 after them. With the
 * scale integrated out of Wishart's density, theirs is proportional to
 * prod x_i^(longer - rank) * prod (x_i - x_j)^2 / (sum x_i)^(rank * longer). */
typedef struct eigenvalues {
    size_t rank, longer;
    double at[XY_MAX_ANTENNAS + 1];
} eigenvalues;

/* Offer eigenvalue k a new place between its neighbours, which keeps the order. */
static void metropolis_step(eigenvalues *x, size_t k, xy_rng *rng)
{
    const double now = x->at[k];
    const double next = x->at[k + 1] + xy_rng_uniform(rng) * (x->at[k - 1] - x->at[k + 1]);
    double sum = 0, gaps_now = 1, gaps_next = 1;
    for (size_t j = 0; j < x->rank; j++) {
        sum += x->at[j];
        gaps_now *= j == k ? 1 : now - x->at[j];
        gaps_next *= j == k ? 1 : next - x->at[j];
    }
    const double gaps = gaps_next / gaps_now;
    double odds = gaps * gaps * pow(sum / (sum + next - now), (double)(x->rank * x->longer));
    for (size_t i = x->rank; i < x->longer; i++)
        odds *= next / now;
    if (xy_rng_uniform(rng) < odds)
        x->at[k] = next;
}

/* From 0 to 1. */
static double median_of(const unsigned *histogram)
{
    double left = SWEEPS / 2.0;
    size_t bin = 0;
    while (histogram[bin] < left)
        left -= histogram[bin++];
    return ((double)bin + left / histogram[bin]) / BINS;
}

static void sample_medians(eigenvalues x, size_t streams, double log_cond, double *log_ratios)
{
    const size_t last = streams - 1;
    const double weakest = exp(-log_cond);
    for (size_t k = 0; k < x.rank; k++)
        x.at[k] = pow(weakest, 2 * (double)k / (double)last);
    unsigned histograms[XY_MAX_ANTENNAS][BINS] = {{0}};
    /* Each knot takes the same random numbers, so that the table is smooth. */
    xy_rng rng = {1};
    for (size_t sweep = 0; sweep < SETTLING_SWEEPS + SWEEPS; sweep++) {
        for (size_t k = 1; k < x.rank; k++)
            if (k != last)
                metropolis_step(&x, k, &rng);
        for (size_t k = 1; sweep >= SETTLING_SWEEPS && k < last; k++) {
            const double place = (sqrt(x.at[k]) - weakest) / (1 - weakest);
            histograms[k][(size_t)xy_clamp(place * BINS, 0, BINS - 1)]++;
        }
    }
    for (size_t k = 1; k < last; k++)
        log_ratios[k] = -log(weakest + (1 - weakest) * median_of(histograms[k]));
}

void xy_spacing_table_make(xy_spacing_table *table, size_t nr, size_t nt, size_t streams)
{
    *table = (xy_spacing_table){.streams = streams};
    const eigenvalues sizes = {.rank = xy_min(nr, nt), .longer = xy_max(nr, nt)};
    for (size_t knot = 1; streams >= 3 && knot <= LAST_KNOT; knot++)
        sample_medians(sizes, streams, log_cond_at(knot), table->log_ratios[knot]);
}

/* The values between the first and the last, over the first. */
static void rayleigh_middle(const xy_spacing_table *table, double cond, double *values)
{
    const double log_cond = xy_clamp(log(cond), 0, LAST_LOG_COND);
    const size_t knot = xy_min((size_t)(LAST_KNOT * sqrt(log_cond / LAST_LOG_COND)), LAST_KNOT - 1);
    const double part =
        (log_cond - log_cond_at(knot)) / (log_cond_at(knot + 1) - log_cond_at(knot));
    const double *below = table->log_ratios[knot], *above = table->log_ratios[knot + 1];
    for (size_t k = 1; k + 1 < table->streams; k++)
        values[k] = exp(-below[k] - part * (above[k] - below[k]));
}

void xy_spaced_values(const xy_spacing_table *table, xy_spacing spacing, double cond,
                      const double *native, double power, double *values)
{
    const size_t count = table->streams;
    if (spacing == XY_SPACING_EVEN || count < 3) {
        xy_values_of_cond(cond, count, power, values);
        return;
    }
    if (spacing == XY_SPACING_RAYLEIGH)
        rayleigh_middle(table, cond, values);
    else
        for (size_t k = 1; k + 1 < count; k++)
            values[k] = xy_clamp(native[k] / native[0], 1 / cond, 1);
    values[0] = 1;
    values[count - 1] = 1 / cond;
    double total = 0;
    for (size_t k = 0; k < count; k++)
        total += values[k] * values[k];
    const double scale = sqrt(power / total);
    for (size_t k = 0; k < count; k++)
        values[k] *= scale;
}
