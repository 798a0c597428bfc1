/* The fixed-point ML decoders: integers only, and no division.
 *
 * `make operations` counts their work. It sees the arithmetic and the comparisons on `int`, so use
 * that type for the signal, and size_t for loops and addresses. */
#include "lib/kernels/levels.h"

static int clamp(int value, int low, int high)
{
    if (value < low)
        return low;
    if (value > high)
        return high;
    return value;
}

static int gray(int index)
{
    return index ^ (index >> 1);
}

/* How far along the axis, from its first point, the point nearest to `sample` lies. */
static int nearest_offset(const xy_axis *axis, size_t lane, int sample)
{
    const int step = axis->step[lane], reach = axis->reach[lane];
    return (clamp(sample, -reach, reach) + reach + (step >> 1)) & -step;
}

/* Of a power of two. */
static int bits_in(int size)
{
    return __builtin_ctz((unsigned)size);
}

static int index_at(const xy_axis *axis, size_t lane, int offset)
{
    return offset >> bits_in(axis->step[lane]);
}

/* Slicing finds the best point of a row, so the search visits only the M rows. */
static int x_label(const xy_x_slicer *slicer, size_t lanes, size_t lane, int strong, int weak)
{
    int least = INT32_MAX, best_row = 0, best_offset = 0;
    for (size_t row = 0; row < slicer->most_rows; row++) {
        const int along = strong - slicer->shift[row * lanes + lane];
        const int offset = nearest_offset(&slicer->axis, lane, along);
        const int miss = along + slicer->axis.reach[lane] - offset;
        const int rise = weak - slicer->height[row * lanes + lane];
        const int distance = miss * miss + rise * rise;
        if (distance < least) {
            least = distance;
            best_row = (int)row;
            best_offset = offset;
        }
    }
    const int column = index_at(&slicer->axis, lane, best_offset);
    const int twist = (int)(-((unsigned)column & 1) & (unsigned)slicer->twist[lane]);
    return gray(column) << bits_in(slicer->rows[lane]) | (gray(best_row) ^ twist);
}

/* The two neighbours on the strong axis are the nearest even and the nearest odd point, however
 * wide the weak axis is. One comparison picks between them (paper, section V-C). */
static int y_label(const xy_y_slicer *slicer, size_t lane, int strong, int weak)
{
    const int step = slicer->axis.step[lane], reach = slicer->axis.reach[lane];
    const int offset = clamp(strong + reach, 0, reach + reach - step) & -step;
    const int lower = index_at(&slicer->axis, lane, offset);
    const int past_middle = strong + reach - offset - (step >> 1);
    const int lower_height = lower & 1 ? slicer->height[lane] : -slicer->height[lane];
    return gray(lower + (past_middle * (step >> 1) >= weak * lower_height));
}

static int qam_label(const xy_axis *axis, size_t lane, int in_phase, int quadrature)
{
    const int size = index_at(axis, lane, XY_AXIS_SPAN);
    return gray(index_at(axis, lane, nearest_offset(axis, lane, in_phase))) << bits_in(size) |
           gray(index_at(axis, lane, nearest_offset(axis, lane, quadrature)));
}

void xy_scalar_x_decide(const xy_x_slicer *slicer, const xy_decisions *work)
{
    for (size_t use = 0; use < work->uses; use++)
        for (size_t lane = 0; lane < work->lanes; lane++) {
            const size_t at = use * work->sample_stride + lane;
            work->labels[use * work->label_stride + lane] =
                (uint16_t)x_label(slicer, work->lanes, lane, work->strong[at], work->weak[at]);
        }
}

void xy_scalar_y_decide(const xy_y_slicer *slicer, const xy_decisions *work)
{
    for (size_t use = 0; use < work->uses; use++)
        for (size_t lane = 0; lane < work->lanes; lane++) {
            const size_t at = use * work->sample_stride + lane;
            work->labels[use * work->label_stride + lane] =
                (uint16_t)y_label(slicer, lane, work->strong[at], work->weak[at]);
        }
}

void xy_scalar_listed_decide(const xy_listed_slicer *slicer, const xy_decisions *work)
{
    for (size_t use = 0; use < work->uses; use++)
        for (size_t lane = 0; lane < work->lanes; lane++) {
            const size_t at = use * work->sample_stride + lane;
            int least = INT32_MAX;
            for (size_t label = 0; label < slicer->points; label++) {
                const int miss = work->strong[at] - slicer->strong[label * work->lanes + lane],
                          rise = work->weak[at] - slicer->weak[label * work->lanes + lane],
                          distance = miss * miss + rise * rise;
                if (distance < least) {
                    least = distance;
                    work->labels[use * work->label_stride + lane] = (uint16_t)label;
                }
            }
        }
}

void xy_scalar_qam_decide(const xy_axis *axis, const xy_decisions *work)
{
    for (size_t use = 0; use < work->uses; use++)
        for (size_t lane = 0; lane < work->lanes; lane++) {
            const size_t at = use * work->sample_stride + lane;
            work->labels[use * work->label_stride + lane] =
                (uint16_t)qam_label(axis, lane, work->strong[at], work->weak[at]);
        }
}

/* For each value of the second symbol, slicing finds the best first one. */
static void joint_labels(const xy_joint_slicer *slicer, size_t lanes, size_t lane,
                         const int16_t *strong, const int16_t *weak, int labels[2])
{
    const xy_axis *axis = &slicer->axis;
    const int bits = bits_in((int)slicer->size);
    int least = INT32_MAX, rises[2][XY_MAX_ROWS] = {{0}};
    for (size_t level = 0; level < 2 * slicer->size; level++) {
        const int rise = weak[level % 2 * lanes] - slicer->height[level / 2 * lanes + lane];
        rises[level % 2][level / 2] = rise * rise;
    }
    for (size_t real = 0, a = lane; real < slicer->size; real++, a += lanes) {
        const int rest[2] = {strong[0] - slicer->shift_real[a],
                             strong[lanes] - slicer->shift_imaginary[a]};
        for (size_t imaginary = 0, b = lane; imaginary < slicer->size; imaginary++, b += lanes) {
            const int x = rest[0] + slicer->shift_imaginary[b], y = rest[1] - slicer->shift_real[b];
            const int x_offset = nearest_offset(axis, lane, x),
                      y_offset = nearest_offset(axis, lane, y);
            const int x_miss = x + axis->reach[lane] - x_offset,
                      y_miss = y + axis->reach[lane] - y_offset;
            const int distance = ((x_miss * x_miss + y_miss * y_miss) >> 1) +
                                 ((rises[0][real] + rises[1][imaginary]) >> 1);
            if (distance < least) {
                least = distance;
                labels[0] = gray(index_at(axis, lane, x_offset)) << bits |
                            gray(index_at(axis, lane, y_offset));
                labels[1] = gray((int)real) << bits | gray((int)imaginary);
            }
        }
    }
}

void xy_scalar_joint_decide(const xy_joint_slicer *slicer, const xy_decisions *work,
                            uint16_t *second_labels)
{
    for (size_t use = 0; use < work->uses; use++)
        for (size_t lane = 0; lane < work->lanes; lane++) {
            const size_t at = use * work->sample_stride + lane;
            int labels[2] = {0};
            joint_labels(slicer, work->lanes, lane, work->strong + at, work->weak + at, labels);
            const size_t swap = (size_t)slicer->swapped[lane] & 1;
            work->labels[use * work->label_stride + lane] = (uint16_t)labels[swap];
            second_labels[use * work->label_stride + lane] = (uint16_t)labels[1 - swap];
        }
}
