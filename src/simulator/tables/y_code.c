#include "simulator/tables/y_code.h"

#include <stdio.h>
#include <stdlib.h>

#include "simulator/design/design.h"

/* The reference tables were computed with these shares, so they stand. The search lands within
 * a few hundredths of a dB of them, and prints its own SNR beside them. */
static const struct {
    size_t streams, bits;
    double shares[XY_MAX_PAIRS];
} pinned[] = {
    {2, 2, {0.02}},    {2, 4, {0.22}},         {2, 6, {0.08}},
    {4, 2, {0, 0.43}}, {4, 4, {0.165, 0.135}}, {4, 6, {0.215, 0.02}},
};

static void print_row(size_t streams, size_t bits, const xy_design *found)
{
    const double *fixed = NULL;
    for (size_t i = 0; i < XY_COUNT(pinned); i++)
        if (pinned[i].streams == streams && pinned[i].bits == bits)
            fixed = pinned[i].shares;
    printf("[%zu][%zu] = {", streams / 2 - 1, bits - 1);
    for (size_t pair = 0; pair < streams / 2; pair++)
        printf("%s%.3f", pair ? ", " : "", fixed ? fixed[pair] : found->codebooks[pair].share);
    printf("}, /* %zu streams of %zu bits: %.2f dB%s */\n", streams, bits, found->reached.snr_db,
           fixed ? ", pinned" : "");
}

bool xy_print_y_code_shares(xy_error *error)
{
    xy_population *rayleigh[XY_MAX_PAIRS] = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < XY_MAX_PAIRS; i++) {
        const size_t size = 2 * (i + 1);
        rayleigh[i] = xy_population_create(&(xy_draws){.nr = size, .nt = size}, size, 1, error);
        ok = rayleigh[i] != NULL;
    }
    puts(
        "/* The shares that reach a BER of 1e-3 at the least SNR, on square Rayleigh channels. */");
    for (size_t bits = 1; ok && bits <= XY_MAX_CODEBOOK_BITS; bits++) {
        xy_designer *designer = xy_designer_create(XY_CODEBOOK_Y, bits, error);
        ok = designer != NULL;
        for (size_t i = 0; ok && i < XY_MAX_PAIRS; i++) {
            xy_design found;
            ok = xy_designer_run(designer, rayleigh[i], (xy_design_goal){NAN, 1e-3}, &found, error);
            print_row(2 * (i + 1), bits, &found);
        }
        xy_designer_destroy(designer);
    }
    for (size_t i = 0; i < XY_MAX_PAIRS; i++)
        free(rayleigh[i]);
    return ok;
}
