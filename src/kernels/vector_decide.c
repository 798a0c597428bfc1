/* The decoders of scalar_decide.c, a vector of lanes at a time. */
#include "kernels/vec.h"

typedef struct vaxis {
    vshort step, per_step_q16, reach;
} vaxis;

VEC_INLINE vaxis load_axis(const xy_axis *axis, size_t lane)
{
    return (vaxis){vshort_load(axis->step + lane), vshort_load(axis->per_step_q16 + lane),
                   vshort_load(axis->reach + lane)};
}

VEC_INLINE vshort gray(vshort index)
{
    return index ^ (index >> 1);
}

VEC_INLINE vshort nearest_offset(vaxis axis, vshort sample)
{
    const vshort inside = vshort_clamp(sample, -axis.reach, axis.reach);
    return (inside + (axis.reach + (axis.step >> 1))) & -axis.step;
}

VEC_INLINE vshort index_at(vaxis axis, vshort offset)
{
    return vshort_multiply_high(offset, axis.per_step_q16);
}

VEC_INLINE void x_decide_rows(const xy_x_slicer *slicer, xy_decisions work, size_t rows)
{
    for (size_t lane = 0; lane < work.lanes; lane += VEC_SHORTS) {
        const vaxis axis = load_axis(&slicer->axis, lane);
        const int16_t *shift = slicer->shift + lane, *height = slicer->height + lane;
        for (size_t use = 0; use < work.uses; use++) {
            const vshort strong = vshort_load(work.strong + use * work.sample_stride + lane);
            const vshort weak = vshort_load(work.weak + use * work.sample_stride + lane);
            vwide least = {INT32_MAX - (vint){0}, INT32_MAX - (vint){0}};
            vshort best = {0};
            for (size_t row = 0; row < rows; row++) {
                const vshort along = strong - vshort_load(shift + row * work.lanes);
                const vshort offset = nearest_offset(axis, along);
                const vshort miss = along + axis.reach - offset;
                const vshort rise = weak - vshort_load(height + row * work.lanes);
                const vwide distance = vwide_dot(miss, miss, rise, rise);
                /* An offset is a multiple of the step, so its low bits can hold the row. */
                best = vshort_select(vwide_less(distance, least), offset | (int16_t)row, best);
                least = vwide_min(distance, least);
            }
            const vshort label =
                gray(index_at(axis, best)) * (int16_t)rows + gray(best & (XY_MAX_ROWS - 1));
            vshort_store(work.labels + use * work.label_stride + lane, label);
        }
    }
}

void VEC_KERNEL(x_decide)(const xy_x_slicer *slicer, const xy_decisions *work)
{
    /* A constant count lets the compiler unroll the commonest size. */
    if (slicer->rows == 4)
        x_decide_rows(slicer, *work, 4);
    else
        x_decide_rows(slicer, *work, slicer->rows);
}

void VEC_KERNEL(y_decide)(const xy_y_slicer *slicer, const xy_decisions *work)
{
    const xy_decisions rows = *work;
    for (size_t lane = 0; lane < rows.lanes; lane += VEC_SHORTS) {
        const vaxis axis = load_axis(&slicer->axis, lane);
        const vshort height = vshort_load(slicer->height + lane), half_step = axis.step >> 1;
        const vshort last_lower = axis.reach + axis.reach - axis.step;
        for (size_t use = 0; use < rows.uses; use++) {
            const size_t at = use * rows.sample_stride + lane;
            const vshort along = vshort_load(rows.strong + at) + axis.reach;
            const vshort weak = vshort_load(rows.weak + at);
            const vshort offset = vshort_clamp(along, (vshort){0}, last_lower) & -axis.step;
            const vshort odd = (offset & axis.step) == axis.step;
            const vwide gain =
                vwide_dot(along - offset - half_step, half_step, (weak ^ odd) - odd, height);
            const vshort index = index_at(axis, offset) + 1 + vwide_less(gain, (vwide){{0}, {0}});
            vshort_store(rows.labels + use * rows.label_stride + lane, gray(index));
        }
    }
}

void VEC_KERNEL(qam_decide)(const xy_axis *axes, const xy_decisions *work)
{
    const xy_decisions rows = *work;
    for (size_t lane = 0; lane < rows.lanes; lane += VEC_SHORTS) {
        const vaxis axis = load_axis(axes, lane);
        const vshort size = index_at(axis, XY_AXIS_SPAN - (vshort){0});
        for (size_t use = 0; use < rows.uses; use++) {
            const size_t at = use * rows.sample_stride + lane;
            const vshort in_phase = nearest_offset(axis, vshort_load(rows.strong + at));
            const vshort quadrature = nearest_offset(axis, vshort_load(rows.weak + at));
            vshort_store(rows.labels + use * rows.label_stride + lane,
                         gray(index_at(axis, in_phase)) * size + gray(index_at(axis, quadrature)));
        }
    }
}
