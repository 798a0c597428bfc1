#include "simulator/paper/limits.h"

#include <stdlib.h>

#include "lib/precode/scheme.h"
#include "simulator/sim/draws.h"

enum { LEAST_GAIN_DB = -90, MOST_GAIN_DB = 14, DRAWS = 1024, SHARES = 16 };

/* Of two gains, over their logarithms: the squared singular values, or the squared diagonal of L.
 */
static double density(const double *gains, bool triangular)
{
    const double apart = gains[0] - gains[1];
    return gains[0] * gains[1] * exp(-gains[0] - gains[1]) *
           (triangular  ? gains[0]
            : apart > 0 ? apart * apart
                        : 0);
}

bool xy_limiting_slope(const char *scheme, double *slope, xy_error *error)
{
    const xy_shape shape = xy_scheme_shape(scheme, &(xy_shape){2, 2, 2, 4});
    xy_theory *theory = xy_theory_create(scheme, &shape, XY_THEORY_TABULATED, error);
    double wrong[2] = {0, 0};
    for (int first_db = LEAST_GAIN_DB; theory && first_db <= MOST_GAIN_DB; first_db++)
        for (int second_db = LEAST_GAIN_DB; second_db <= MOST_GAIN_DB; second_db++) {
            const double gains[] = {xy_from_db(first_db), xy_from_db(second_db)};
            const double weight = density(gains, xy_theory_has_own_gains(theory));
            for (size_t i = 0; weight > 1e-26 && i < 2; i++) {
                const double snr = i ? 1e5 : 1e4;
                xy_pair_errors errors[XY_MAX_PAIRS];
                xy_theory_errors(theory, (double[]){snr * gains[0], snr * gains[1]}, errors);
                wrong[i] += weight * errors[0].wrong_bits;
            }
        }
    *slope = log10(wrong[0] / wrong[1]);
    const bool ok = theory != NULL;
    xy_theory_destroy(theory);
    return ok;
}

static double all_right(xy_voronoi *regions, const xy_codebook *code, double beta, double sigma)
{
    xy_voronoi_build(regions, code, beta);
    return pow(1 - xy_voronoi_errors(regions, sigma).symbols, 2);
}

/* Theorem 3 at this SNR and at 1 dB more, and the best share at this SNR. */
static void add_words(const xy_shape *shape, const float *values, double snr_db,
                      xy_voronoi *regions, double *wrong)
{
    double right[3] = {1, 1, 1};
    for (size_t pair = 0; pair < shape->streams / 2; pair++) {
        const double strong = values[pair * DRAWS],
                     beta = strong / values[(shape->streams - 1 - pair) * DRAWS];
        const double sigma = 1 / (strong * sqrt(2 * xy_from_db(snr_db) / (double)shape->streams));
        xy_codebook code = xy_scheme_y_precoder.pairs.design(shape, pair, beta);
        double best = all_right(regions, &code, beta, sigma);
        right[0] *= best;
        right[1] *= all_right(regions, &code, beta, sigma / xy_amplitude_from_db(1));
        for (size_t i = 0; i < SHARES; i++) {
            code.share = 0.05 * (double)i;
            best = fmax(best, all_right(regions, &code, beta, sigma));
        }
        right[2] *= best;
    }
    for (size_t i = 0; i < 3; i++)
        wrong[i] += 1 - right[i];
}

bool xy_least_wer_gain(const xy_shape *shape, double snr_db, double *gain_db, xy_error *error)
{
    const xy_kernels *kernels = xy_kernels_select(error);
    xy_svd *svd = xy_svd_create(shape->nr, shape->nt, DRAWS, XY_SVD_JACOBI, error);
    float *channels = xy_new(shape->nr * shape->nt * DRAWS * sizeof(xy_cf), error);
    const bool ok = kernels && svd && channels;
    double wrong[3] = {0};
    xy_voronoi regions;
    for (size_t i = 0; ok && i < (size_t)4 * DRAWS; i++) {
        if (i % DRAWS == 0) {
            xy_draw_channels(&(xy_draws){.nr = shape->nr, .nt = shape->nt}, kernels, i + 1, DRAWS,
                             channels);
            xy_svd_execute(svd, channels);
        }
        add_words(shape, xy_svd_values(svd) + i % DRAWS, snr_db, &regions, wrong);
    }
    *gain_db = log(wrong[0] / wrong[2]) / log(wrong[0] / wrong[1]);
    free(channels);
    xy_svd_destroy(svd);
    return ok;
}
