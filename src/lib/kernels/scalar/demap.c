#include <stdlib.h>

#include "lib/kernels/levels.h"

/* The LLR is twice the difference over the variance. This takes twice that, and rounds. */
static int8_t llr_of(int32_t difference, int32_t variance)
{
    const int32_t most = 64 * variance,
                  inside = difference > most    ? most
                           : difference < -most ? -most
                                                : difference,
                  halves = (int32_t)((float)inside * (4 / (float)variance)),
                  size = abs(halves) < 254 ? (abs(halves) + 1) >> 1 : 127;
    return (int8_t)(halves < 0 ? -size : size);
}

static void demap_one(const xy_soft_slicer *slicer, const xy_soft_decisions *work, size_t use,
                      size_t lane)
{
    const size_t at = use * work->sample_stride + lane;
    int32_t least[8][2];
    for (size_t bit = 0; bit < slicer->bits; bit++)
        least[bit][0] = least[bit][1] = INT32_MAX;
    for (size_t label = 0; label >> slicer->bits == 0; label++) {
        const int32_t miss = work->strong[at] - slicer->strong[label * work->lanes + lane],
                      rise = slicer->weak
                                 ? work->weak[at] - slicer->weak[label * work->lanes + lane]
                                 : 0,
                      distance = miss * miss + rise * rise;
        for (size_t bit = 0; bit < slicer->bits; bit++)
            if (distance < least[bit][label >> bit & 1])
                least[bit][label >> bit & 1] = distance;
    }
    for (size_t bit = 0; bit < slicer->bits; bit++)
        work->llrs[use * work->llr_stride + bit * work->lanes + lane] =
            llr_of(least[bit][1] - least[bit][0], slicer->sigma[lane] * slicer->sigma[lane]);
}

void xy_scalar_demap(const xy_soft_slicer *slicer, const xy_soft_decisions *work)
{
    for (size_t use = 0; use < work->uses; use++)
        for (size_t lane = 0; lane < work->lanes; lane++)
            demap_one(slicer, work, use, lane);
}
