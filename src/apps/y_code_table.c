/* Prints precode/y_code_shares.inc. `make tables` runs it. */
#include <stdio.h>
#include <stdlib.h>

#include "base/rng.h"
#include "precode/codebook.h"
#include "precode/design.h"

enum { DRAWS = 200000 };

/* The reference tables were computed with these shares, so they stand. The search lands within
 * a few hundredths of a dB of them, and prints its own SNR beside them. */
static const struct {
    size_t streams, bits;
    double shares[XY_MAX_PAIRS];
} pinned[] = {
    {2, 2, {0.02}},    {2, 4, {0.22}},         {2, 6, {0.08}},
    {4, 2, {0, 0.43}}, {4, 4, {0.165, 0.135}}, {4, 6, {0.215, 0.02}},
};

static xy_svd *draw_rayleigh(size_t size, xy_error *error)
{
    const size_t count = size * size * DRAWS;
    float *channels = malloc(2 * count * sizeof *channels);
    xy_svd *svd = channels ? xy_svd_create(size, size, DRAWS, XY_SVD_LAPACK, error) : NULL;
    xy_rng rng = {size};
    for (size_t i = 0; svd && i < count; i++)
        xy_lane_set(channels, DRAWS, i / DRAWS, i % DRAWS, xy_rng_gaussian(&rng));
    if (svd)
        xy_svd_execute(svd, channels);
    free(channels);
    return svd;
}

static void print_row(xy_y_designer *designer, const xy_population *population, size_t bits)
{
    double found[XY_MAX_PAIRS];
    const double snr_db = xy_y_designer_run(designer, population, 1e-3, found);
    const double *shares = found;
    for (size_t i = 0; i < XY_COUNT(pinned); i++)
        if (pinned[i].streams == population->streams && pinned[i].bits == bits)
            shares = pinned[i].shares;
    printf("[%zu][%zu] = {", population->streams / 2 - 1, bits - 1);
    for (size_t pair = 0; pair < population->streams / 2; pair++)
        printf("%s%.3f", pair ? ", " : "", shares[pair]);
    printf("}, /* %zu streams of %zu bits: %.2f dB%s */\n", population->streams, bits, snr_db,
           shares == found ? "" : ", pinned");
    fflush(stdout);
}

int main(void)
{
    xy_error error = {XY_FAILED, "out of memory"};
    xy_svd *draws[XY_MAX_PAIRS];
    bool ok = true;
    for (size_t i = 0; i < XY_MAX_PAIRS; i++) {
        draws[i] = draw_rayleigh(2 * (i + 1), &error);
        ok = ok && draws[i];
    }
    printf("/* Made by `make tables`: the shares that reach a BER of 1e-3 at the least SNR, from\n"
           " * exact error rates over %d seeded square Rayleigh channels. */\n",
           DRAWS);
    for (size_t bits = 1; ok && bits <= XY_MAX_CODEBOOK_BITS; bits++) {
        xy_y_designer *designer = xy_y_designer_create(bits, &error);
        ok = designer != NULL;
        for (size_t i = 0; ok && i < XY_MAX_PAIRS; i++)
            print_row(designer, &(xy_population){2 * (i + 1), DRAWS, xy_svd_values(draws[i])},
                      bits);
        xy_y_designer_destroy(designer);
    }
    for (size_t i = 0; i < XY_MAX_PAIRS; i++)
        xy_svd_destroy(draws[i]);
    if (!ok)
        fprintf(stderr, "%s\n", error.message);
    return ok ? 0 : 1;
}
