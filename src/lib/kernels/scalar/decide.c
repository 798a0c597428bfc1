/* The fixed-point ML decoders: integers only, and no division. */
#include "lib/kernels/levels.h"

static int clamp(int value, int low, int high)
{
    return value < low ? low : (value > high ? high : value);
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

static int index_at(const xy_axis *axis, size_t lane, int offset)
{
    return (offset * axis->per_step_q16[lane]) >> 16;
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
    return gray(column) * slicer->rows[lane] +
           (gray(best_row) ^ (column & 1 ? slicer->twist[lane] : 0));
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
    return gray(index_at(axis, lane, nearest_offset(axis, lane, in_phase))) * size +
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
                          rise = work->weak[at] - slicer->weak[label * work->lanes + lane];
                if (miss * miss + rise * rise < least) {
                    least = miss * miss + rise * rise;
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
    const int size = (int)slicer->size;
    int least = INT32_MAX;
    for (int second = 0; second < size * size; second++) {
        const size_t a = (size_t)(second / size) * lanes + lane,
                     b = (size_t)(second % size) * lanes + lane;
        const int along[2] = {strong[0] - slicer->shift_real[a] + slicer->shift_imaginary[b],
                              strong[lanes] - slicer->shift_imaginary[a] - slicer->shift_real[b]};
        const int rise[2] = {weak[0] - slicer->height[a], weak[lanes] - slicer->height[b]};
        int first = 0, missed = 0;
        for (size_t part = 0; part < 2; part++) {
            const int offset = nearest_offset(axis, lane, along[part]);
            const int miss = along[part] + axis->reach[lane] - offset;
            missed += miss * miss;
            first = first * size + gray(index_at(axis, lane, offset));
        }
        const int distance = (missed >> 1) + ((rise[0] * rise[0] + rise[1] * rise[1]) >> 1);
        if (distance < least) {
            least = distance;
            labels[0] = first;
            labels[1] = gray(second / size) * size + gray(second % size);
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
            work->labels[use * work->label_stride + lane] = (uint16_t)labels[0];
            second_labels[use * work->label_stride + lane] = (uint16_t)labels[1];
        }
}
