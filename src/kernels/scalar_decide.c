/* The fixed-point ML decoders: integers only, and no division. */
#include "kernels/levels.h"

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
    for (size_t row = 0; row < slicer->rows; row++) {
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
    return gray(index_at(&slicer->axis, lane, best_offset)) * (int)slicer->rows + gray(best_row);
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

void xy_scalar_qam_decide(const xy_axis *axis, const xy_decisions *work)
{
    for (size_t use = 0; use < work->uses; use++)
        for (size_t lane = 0; lane < work->lanes; lane++) {
            const size_t at = use * work->sample_stride + lane;
            work->labels[use * work->label_stride + lane] =
                (uint16_t)qam_label(axis, lane, work->strong[at], work->weak[at]);
        }
}
