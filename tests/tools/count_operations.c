/* Prints the work of each scheme's scalar decoder for each bit, on 2x2 Rayleigh channels.
 *
 * The Makefile compiles lib/kernels/scalar/decide.c, unchanged, so that gcc calls the functions
 * below for each addition, multiplication and comparison of an `int`. Loops and addresses use
 * size_t, and are not counted. Nor are shifts and masks, which are wiring in an FPGA. */
#include <stdio.h>
#include <stdlib.h>

#include "lib/base/maths.h"
#include "simulator/sim/trial.h"

static double multiplications, additions, comparisons;

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the names are gcc's. */
int __mulvsi3(int a, int b)
{
    multiplications++;
    return a * b;
}

int __addvsi3(int a, int b)
{
    additions++;
    return a + b;
}

int __subvsi3(int a, int b)
{
    additions++;
    return a - b;
}

int __negvsi2(int a)
{
    additions++;
    return -a;
}

#define COMPARISON(name, type, count)                                                              \
    void __sanitizer_cov_trace_##name(type a, type b)                                              \
    {                                                                                              \
        (void)a, (void)b;                                                                          \
        comparisons += (count);                                                                    \
    }

COMPARISON(cmp4, uint32_t, 1)
COMPARISON(const_cmp4, uint32_t, 1)
COMPARISON(cmp8, uint64_t, 0)
COMPARISON(const_cmp8, uint64_t, 0)
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static bool count(const char *scheme, size_t bits, xy_error *error)
{
    const xy_shape shape = {2, 2, 2, bits};
    xy_trial *trial = xy_trial_create(scheme, &shape, &(xy_coding){XY_CODE_NONE}, error);
    double sent = 0;
    multiplications = additions = comparisons = 0;
    for (uint64_t seed = 0; trial && seed < 50; seed++)
        sent +=
            xy_trial_execute(trial, &(xy_draws){.nr = 2, .nt = 2}, 6 + 2 * (double)bits, seed).bits;
    if (trial)
        printf("%s,%zu,%.3g,%.3g,%.3g\n", scheme, bits, multiplications / sent, additions / sent,
               comparisons / sent);
    xy_trial_destroy(trial);
    return trial != NULL;
}

int main(void)
{
    static const char *const schemes[] = {"svd",           "svd-loaded", "x-code",  "x-precoder",
                                          "y-code",        "y-precoder", "y-exact", "adaptive",
                                          "max-dmin-real", "max-dmin",   "e-dmin"};
    xy_error error;
    setenv("XYLINK_CPU", "scalar", 1);
    puts("scheme,bits_per_use,multiplications,additions,comparisons");
    for (size_t i = 0; i < 3 * XY_COUNT(schemes); i++)
        if (!count(schemes[i / 3], 4 + 4 * (i % 3), &error))
            return fprintf(stderr, "%s\n", error.message) > 0;
    return 0;
}
