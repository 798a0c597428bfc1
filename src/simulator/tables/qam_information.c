/* The BICM information of Gray square QAM: the sum of each bit's mutual information. */
#include "simulator/tables/qam_information.h"

#include <stdio.h>

#include "lib/base/maths.h"
#include "lib/precode/codebooks/pam.h"

/* The trapezoid rule, out to eight sigmas. */
enum { NODES = 400, LEAST_DB = -20, ROWS = 121 };

static double information_of(size_t bits, double snr)
{
    const size_t size = xy_qam_levels(bits);
    const double step = xy_qam_step(bits) * sqrt(2 * snr), width = 8.0 / NODES;
    double lost = 0;
    for (size_t sent = 0; sent < size; sent++)
        for (int node = -NODES; node <= NODES; node++) {
            double all = 0, alike[4] = {0};
            for (size_t other = 0; other < size; other++) {
                const double density =
                    exp(-pow(node * width + step * ((double)sent - (double)other), 2) / 2);
                all += density;
                for (size_t bit = 0, apart = sent ^ other; bit < bits / 2; bit++)
                    alike[bit] += (apart ^ apart >> 1) >> bit & 1 ? 0 : density;
            }
            for (size_t bit = 0; bit < bits / 2; bit++)
                lost += exp(-pow(node * width, 2) / 2) * log2(all / alike[bit]);
        }
    return (double)bits - 2 * lost * width / sqrt(2 * XY_PI) / (double)size;
}

void xy_print_qam_information(void)
{
    printf("/* Bits of information in 0 to 8 bits, in steps of half a dB. */\n"
           "enum { LEAST_DB = %d };\nstatic const float information[][5] = {\n",
           LEAST_DB);
    for (int row = 0; row < ROWS; row++)
        for (size_t bits = 2; bits <= 8; bits += 2)
            printf("%s, %.5fF%s", bits == 2 ? "{0" : "",
                   information_of(bits, xy_from_db(LEAST_DB + row / 2.0)), bits == 8 ? "},\n" : "");
    puts("};");
}
