/* The decoders of scalar/decide.c, a vector of lanes at a time. */
#include "lib/kernels/vector/vec.h"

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
        const vshort own_rows = vshort_load(slicer->rows + lane),
                     twist = vshort_load(slicer->twist + lane);
        const vshort length = axis.reach + axis.reach, half_step = axis.step >> 1;
        vshort first_point[XY_MAX_ROWS], height[XY_MAX_ROWS];
        for (size_t row = 0; row < rows; row++) {
            first_point[row] = vshort_load(slicer->shift + row * work.lanes + lane) - axis.reach;
            height[row] = vshort_load(slicer->height + row * work.lanes + lane);
        }
        for (size_t use = 0; use < work.uses; use++) {
            const vshort strong = vshort_load(work.strong + use * work.sample_stride + lane);
            const vshort weak = vshort_load(work.weak + use * work.sample_stride + lane);
            vwide least = {{0}, {0}};
            vshort best = {0};
            for (size_t row = 0; row < rows; row++) {
                const vshort along = strong - first_point[row], rise = weak - height[row];
                const vshort offset =
                    (vshort_clamp(along, (vshort){0}, length) + half_step) & -axis.step;
                const vwide distance = vwide_dot(along - offset, along - offset, rise, rise);
                /* An offset is a multiple of the step, so its low bits can hold the row's label. */
                best = row ? vshort_select(vwide_less(distance, least),
                                           offset | (int16_t)(row ^ row >> 1), best)
                           : offset;
                least = row ? vwide_min(distance, least) : distance;
            }
            const vshort column = index_at(axis, best);
            vshort_store(work.labels + use * work.label_stride + lane,
                         gray(column) * own_rows +
                             ((best & (XY_MAX_ROWS - 1)) ^ (column & 1) * twist));
        }
    }
}

void VEC_KERNEL(x_decide)(const xy_x_slicer *slicer, const xy_decisions *work)
{
    /* A constant count lets the compiler unroll the commonest size. */
    if (slicer->most_rows == 4)
        x_decide_rows(slicer, *work, 4);
    else
        x_decide_rows(slicer, *work, slicer->most_rows);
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

void VEC_KERNEL(listed_decide)(const xy_listed_slicer *slicer, const xy_decisions *work)
{
    const xy_decisions rows = *work;
    for (size_t lane = 0; lane < rows.lanes; lane += VEC_SHORTS)
        for (size_t use = 0; use < rows.uses; use++) {
            const vshort strong = vshort_load(rows.strong + use * rows.sample_stride + lane),
                         weak = vshort_load(rows.weak + use * rows.sample_stride + lane);
            vwide least = {INT32_MAX - (vhalf){0}, INT32_MAX - (vhalf){0}};
            vshort best = {0}, label = {0};
            for (size_t at = lane; at < slicer->points * rows.lanes; at += rows.lanes, label += 1) {
                const vshort miss = strong - vshort_load(slicer->strong + at),
                             rise = weak - vshort_load(slicer->weak + at);
                const vwide distance = vwide_dot(miss, miss, rise, rise);
                best = vshort_select(vwide_less(distance, least), label, best);
                least = vwide_min(distance, least);
            }
            vshort_store(rows.labels + use * rows.label_stride + lane, best);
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

typedef struct vjoint {
    vwide least;
    vshort real, imaginary; /* the first symbol's offset, with the second's level in the low bits */
} vjoint;

/* Try one real level of the second symbol, with each of its imaginary levels. */
VEC_INLINE vjoint try_level(vjoint best, const xy_joint_slicer *slicer, size_t lanes, size_t lane,
                            size_t level, const vshort *samples)
{
    const vaxis axis = load_axis(&slicer->axis, lane);
    const size_t a = level * lanes + lane;
    const vshort real = samples[0] - vshort_load(slicer->shift_real + a);
    const vshort imaginary = samples[1] - vshort_load(slicer->shift_imaginary + a);
    const vshort rise = samples[2] - vshort_load(slicer->height + a);
    for (size_t other = 0; other < slicer->size; other++) {
        const size_t b = other * lanes + lane;
        const vshort x = real + vshort_load(slicer->shift_imaginary + b);
        const vshort y = imaginary - vshort_load(slicer->shift_real + b);
        const vshort x_offset = nearest_offset(axis, x), y_offset = nearest_offset(axis, y);
        const vshort x_miss = x + (axis.reach - x_offset), y_miss = y + (axis.reach - y_offset);
        const vshort other_rise = samples[3] - vshort_load(slicer->height + b);
        const vwide strong = vwide_dot(x_miss, x_miss, y_miss, y_miss);
        const vwide weak = vwide_dot(rise, rise, other_rise, other_rise);
        const vwide distance = {(strong.low >> 1) + (weak.low >> 1),
                                (strong.high >> 1) + (weak.high >> 1)};
        const vshort nearer = vwide_less(distance, best.least);
        best = (vjoint){vwide_min(distance, best.least),
                        vshort_select(nearer, x_offset | (int16_t)level, best.real),
                        vshort_select(nearer, y_offset | (int16_t)other, best.imaginary)};
    }
    return best;
}

void VEC_KERNEL(joint_decide)(const xy_joint_slicer *slicer, const xy_decisions *work,
                              uint16_t *second_labels)
{
    const size_t lanes = work->lanes;
    const int16_t size = (int16_t)slicer->size;
    for (size_t lane = 0; lane < lanes; lane += VEC_SHORTS) {
        const vaxis axis = load_axis(&slicer->axis, lane);
        for (size_t use = 0; use < work->uses; use++) {
            const size_t at = use * work->sample_stride + lane,
                         to = use * work->label_stride + lane;
            const vshort samples[] = {
                vshort_load(work->strong + at), vshort_load(work->strong + at + lanes),
                vshort_load(work->weak + at), vshort_load(work->weak + at + lanes)};
            vjoint best = {.least = {INT32_MAX - (vhalf){0}, INT32_MAX - (vhalf){0}}};
            for (size_t level = 0; level < slicer->size; level++)
                best = try_level(best, slicer, lanes, lane, level, samples);
            const vshort sliced = gray(index_at(axis, best.real)) * size +
                                  gray(index_at(axis, best.imaginary)),
                         searched = gray(best.real & (XY_MAX_ROWS - 1)) * size +
                                    gray(best.imaginary & (XY_MAX_ROWS - 1)),
                         swapped = vshort_load(slicer->swapped + lane);
            vshort_store(work->labels + to, vshort_select(swapped, searched, sliced));
            vshort_store(second_labels + to, vshort_select(swapped, sliced, searched));
        }
    }
}
