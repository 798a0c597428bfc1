#include <stdlib.h>

#include "lib/kernels/levels.h"

/* From twice the LLR, which is rounded away from 0. */
static int8_t halved(int32_t halves)
{
    const int32_t size = abs(halves) < 254 ? (abs(halves) + 1) >> 1 : 127;
    return (int8_t)(halves < 0 ? -size : size);
}

/* The LLR is twice the difference over the variance. */
static int8_t llr_of(int32_t difference, int32_t variance)
{
    const int32_t most = 64 * variance, inside = difference > most    ? most
                                                 : difference < -most ? -most
                                                                      : difference;
    return halved((int32_t)((float)inside * (4 / (float)variance)));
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

static int32_t smaller(int32_t a, int32_t b)
{
    return a < b ? a : b;
}

static int32_t half_square(int32_t value)
{
    return value * value >> 1;
}

/* The least distance with each level on each axis: the first symbol's quadrature and in-phase
 * parts, and then the second's. */
static void joint_distances(const xy_joint_slicer *slicer, size_t lanes, size_t lane,
                            const int16_t *strong, const int16_t *weak,
                            int32_t least[4][XY_MAX_ROWS])
{
    const size_t size = slicer->size;
    for (size_t axis = 0; axis < 4; axis++)
        for (size_t level = 0; level < XY_MAX_ROWS; level++)
            least[axis][level] = INT32_MAX;
    for (size_t word = 0; word < size * size * size * size; word++) {
        const size_t levels[4] = {word % size, word / size % size, word / size / size % size,
                                  word / size / size / size},
                     a = levels[3] * lanes + lane, b = levels[2] * lanes + lane;
        const int32_t step = slicer->axis.step[lane], reach = slicer->axis.reach[lane],
                      x = strong[0] - slicer->shift_real[a] + slicer->shift_imaginary[b],
                      y = strong[lanes] - slicer->shift_imaginary[a] - slicer->shift_real[b],
                      distance = half_square(x + reach - (int32_t)levels[1] * step) +
                                 half_square(y + reach - (int32_t)levels[0] * step) +
                                 half_square(weak[0] - slicer->height[a]) +
                                 half_square(weak[lanes] - slicer->height[b]);
        for (size_t axis = 0; axis < 4; axis++)
            least[axis][levels[axis]] = smaller(least[axis][levels[axis]], distance);
    }
}

static int8_t gray_llr(const int32_t *by_level, size_t size, size_t bit, float scale)
{
    int32_t least[2] = {INT32_MAX, INT32_MAX};
    for (size_t level = 0; level < size; level++) {
        const size_t value = (level ^ level >> 1) >> bit & 1;
        least[value] = smaller(least[value], by_level[level]);
    }
    const float halves = (float)(least[1] - least[0]) * (2 * scale);
    return halved((int32_t)(halves > -256 ? (halves < 256 ? halves : 256) : -256));
}

void xy_scalar_joint_demap(const xy_joint_slicer *slicer, const xy_soft_decisions *work,
                           int8_t *second_llrs)
{
    const size_t bits = (size_t)__builtin_ctzl(slicer->size), lanes = work->lanes;
    for (size_t use = 0; use < work->uses; use++)
        for (size_t lane = 0; lane < lanes; lane++) {
            const size_t at = use * work->sample_stride + lane;
            int32_t least[4][XY_MAX_ROWS];
            joint_distances(slicer, lanes, lane, work->strong + at, work->weak + at, least);
            for (size_t axis = 0; axis < 4; axis++) {
                int8_t *llrs = (axis < 2) == !slicer->swapped[lane] ? work->llrs : second_llrs;
                for (size_t bit = 0; bit < bits; bit++)
                    llrs[use * work->llr_stride + (axis % 2 * bits + bit) * lanes + lane] =
                        gray_llr(least[axis], slicer->size, bit, slicer->llr_scale[lane]);
            }
        }
}
