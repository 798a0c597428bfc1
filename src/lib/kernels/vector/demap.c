/* The LLRs of scalar/demap.c. Labels that share their high bits share one least distance, so a
 * point costs about three minima, however many bits there are. */
#include "lib/kernels/vector/vec.h"

enum { MOST_BITS = 8, UNROLLED_BITS = 4 };

typedef float vhalf_floats __attribute__((vector_size(VEC_SHORT_BYTES)));
typedef int8_t vnarrow __attribute__((vector_size(VEC_SHORTS)));

typedef struct scaling {
    vwide most;
    vhalf_floats low, high;
} scaling;

VEC_INLINE vwide negated(vwide value)
{
    return (vwide){-value.low, -value.high};
}

VEC_INLINE scaling scaling_for(vshort sigma)
{
    const vwide variance = vwide_dot(sigma, sigma, (vshort){0}, (vshort){0});
    return (scaling){{64 * variance.low, 64 * variance.high},
                     4 / __builtin_convertvector(variance.low, vhalf_floats),
                     4 / __builtin_convertvector(variance.high, vhalf_floats)};
}

VEC_INLINE vhalf scaled(vhalf value, vhalf_floats factor)
{
    return __builtin_convertvector(__builtin_convertvector(value, vhalf_floats) * factor, vhalf);
}

/* From twice the LLRs. */
VEC_INLINE void store_halved(int8_t *to, vshort halves)
{
    const vshort limit = 127 - (vshort){0};
    const vnarrow llrs = __builtin_convertvector(
        vshort_clamp((halves + 1 + (halves >> 15)) >> 1, -limit, limit), vnarrow);
    memcpy(to, &llrs, sizeof llrs);
}

VEC_INLINE void store_llrs(int8_t *to, const vwide least[2], const scaling *scale)
{
    const vwide negative = {least[0].low - least[1].low, least[0].high - least[1].high},
                inside = vwide_min(negated(vwide_min(negative, scale->most)), scale->most);
    store_halved(to, vwide_narrow((vwide){scaled(inside.low, scale->low),
                                          scaled(inside.high, scale->high)}));
}

/* `distance` is the least of a run of 2^first labels, whose number is `index`. Returns the least of
 * the longest run that this one completes. */
VEC_INLINE vwide fold(vwide distance, size_t index, size_t first, size_t end, vwide (*least)[2],
                      vwide *pending)
{
#pragma GCC unroll 4
    for (size_t bit = first; bit < end; bit++, index >>= 1) {
        least[bit][index & 1] = vwide_min(least[bit][index & 1], distance);
        if (!(index & 1))
            return pending[bit] = distance;
        distance = vwide_min(distance, pending[bit]);
    }
    return distance;
}

VEC_INLINE void demap_lanes(xy_soft_slicer slicer, xy_soft_decisions work, size_t lane,
                            size_t low_bits, bool two_axes)
{
    const scaling scale = scaling_for(vshort_load(slicer.sigma + lane));
    const size_t bits = low_bits < UNROLLED_BITS ? low_bits : slicer.bits;
    for (size_t use = 0; use < work.uses; use++) {
        const size_t from = use * work.sample_stride + lane;
        const vshort strong = vshort_load(work.strong + from),
                     weak = two_axes ? vshort_load(work.weak + from) : strong;
        vwide least[MOST_BITS][2], pending[MOST_BITS], run = {{0}, {0}};
        for (size_t bit = 0; bit < low_bits || bit < bits; bit++)
            pending[bit] = least[bit][0] = least[bit][1] =
                (vwide){INT32_MAX - (vhalf){0}, INT32_MAX - (vhalf){0}};
        for (size_t high = 0, at = lane; high >> (bits - low_bits) == 0; high++) {
#pragma GCC unroll 16
            for (size_t low = 0; low < (size_t)1 << low_bits; low++, at += work.lanes) {
                const vshort miss = strong - vshort_load(slicer.strong + at),
                             rise = two_axes ? weak - vshort_load(slicer.weak + at) : (vshort){0};
                run = fold(vwide_dot(miss, miss, rise, rise), low, 0, low_bits, least, pending);
            }
            fold(run, high, low_bits, bits, least, pending);
        }
        for (size_t bit = 0; bit < bits; bit++)
            store_llrs(work.llrs + use * work.llr_stride + bit * work.lanes + lane, least[bit],
                       &scale);
    }
}

VEC_INLINE void demap_axes(const xy_soft_slicer *slicer, const xy_soft_decisions *work,
                           bool two_axes)
{
    for (size_t lane = 0; lane < work->lanes; lane += VEC_SHORTS)
        if (slicer->bits == 1)
            demap_lanes(*slicer, *work, lane, 1, two_axes);
        else if (slicer->bits == 2)
            demap_lanes(*slicer, *work, lane, 2, two_axes);
        else if (slicer->bits == 3)
            demap_lanes(*slicer, *work, lane, 3, two_axes);
        else if (slicer->bits >= UNROLLED_BITS)
            demap_lanes(*slicer, *work, lane, UNROLLED_BITS, two_axes);
}

void VEC_KERNEL(demap)(const xy_soft_slicer *slicer, const xy_soft_decisions *work)
{
    if (slicer->weak)
        demap_axes(slicer, work, true);
    else
        demap_axes(slicer, work, false);
}

VEC_INLINE vwide sum_of(vwide a, vwide b)
{
    return (vwide){a.low + b.low, a.high + b.high};
}

VEC_INLINE vwide half_square(vshort value)
{
    const vwide square = vwide_dot(value, value, (vshort){0}, (vshort){0});
    return (vwide){square.low >> 1, square.high >> 1};
}

/* Each level's distance on one of the first symbol's axes. Returns the least. */
VEC_INLINE vwide measure_levels(vshort from_first, vshort step, size_t size, vwide *distances)
{
    vwide least = distances[0] = half_square(from_first);
    for (size_t level = 1; level < size; level++)
        least = vwide_min(least, distances[level] = half_square(from_first -= step));
    return least;
}

/* Once the second symbol is fixed, the first one's two axes are independent. */
VEC_INLINE void joint_distances(const xy_joint_slicer *slicer, size_t size, size_t lanes,
                                size_t lane, const vshort *samples, vwide least[4][XY_MAX_ROWS])
{
    const vshort step = vshort_load(slicer->axis.step + lane),
                 reach = vshort_load(slicer->axis.reach + lane);
    vwide rises[2][XY_MAX_ROWS], along[2][XY_MAX_ROWS];
    for (size_t level = 0; level < size; level++)
        for (size_t part = 0; part < 2; part++) {
            least[part][level] = least[2 + part][level] =
                (vwide){INT32_MAX - (vhalf){0}, INT32_MAX - (vhalf){0}};
            rises[part][level] =
                half_square(samples[2 + part] - vshort_load(slicer->height + level * lanes + lane));
        }
    for (size_t real = 0, a = lane; real < size; real++, a += lanes)
        for (size_t imaginary = 0, b = lane; imaginary < size; imaginary++, b += lanes) {
            const vshort x = samples[0] - vshort_load(slicer->shift_real + a) +
                             vshort_load(slicer->shift_imaginary + b),
                         y = samples[1] - vshort_load(slicer->shift_imaginary + a) -
                             vshort_load(slicer->shift_real + b);
            const vwide weak = sum_of(rises[0][real], rises[1][imaginary]),
                        x_least = measure_levels(x + reach, step, size, along[1]),
                        but_y = sum_of(weak, x_least),
                        but_x = sum_of(weak, measure_levels(y + reach, step, size, along[0])),
                        whole = sum_of(but_x, x_least);
            for (size_t level = 0; level < size; level++) {
                least[0][level] = vwide_min(least[0][level], sum_of(but_y, along[0][level]));
                least[1][level] = vwide_min(least[1][level], sum_of(but_x, along[1][level]));
            }
            least[2][imaginary] = vwide_min(least[2][imaginary], whole);
            least[3][real] = vwide_min(least[3][real], whole);
        }
}

VEC_INLINE vhalf scaled_within(vhalf difference, vhalf_floats factor)
{
    const vhalf_floats halves = __builtin_convertvector(difference, vhalf_floats) * factor;
    const vhalf above = halves > -256, inside = above & (halves < 256);
    return __builtin_convertvector((vhalf_floats)((vhalf)halves & inside), vhalf) |
           (~inside & ((above & 512) - 256));
}

VEC_INLINE vshort gray_halves(const vwide *by_level, size_t size, size_t bit, const scaling *scale)
{
    const size_t first_set = (size_t)1 << bit;
    vwide least[2] = {by_level[0], by_level[first_set]};
    for (size_t level = 1; level < size; level++) {
        const size_t value = (level ^ level >> 1) >> bit & 1;
        least[value] = vwide_min(least[value], by_level[level]);
    }
    return vwide_narrow((vwide){scaled_within(least[1].low - least[0].low, scale->low),
                                scaled_within(least[1].high - least[0].high, scale->high)});
}

/* The factors go into the order of a vwide's lanes. */
VEC_INLINE scaling joint_scaling(const float *factors)
{
    vshort counted;
    for (size_t i = 0; i < VEC_SHORTS; i++)
        counted[i] = (int16_t)i;
    const vwide places = vwide_dot(counted, 1 - (vshort){0}, (vshort){0}, (vshort){0});
    scaling scale = {.most = places};
    for (size_t i = 0; i < VEC_SHORTS / 2; i++) {
        scale.low[i] = 2 * factors[places.low[i]];
        scale.high[i] = 2 * factors[places.high[i]];
    }
    return scale;
}

VEC_INLINE void joint_demap_bits(const xy_joint_slicer *slicer, xy_soft_decisions work,
                                 int8_t *second_llrs, size_t bits)
{
    const size_t size = (size_t)1 << bits, lanes = work.lanes;
    for (size_t lane = 0; lane < lanes; lane += VEC_SHORTS) {
        const scaling scale = joint_scaling(slicer->llr_scale + lane);
        const vshort swapped = vshort_load(slicer->swapped + lane);
        for (size_t use = 0; use < work.uses; use++) {
            const size_t at = use * work.sample_stride + lane;
            const vshort samples[] = {
                vshort_load(work.strong + at), vshort_load(work.strong + at + lanes),
                vshort_load(work.weak + at), vshort_load(work.weak + at + lanes)};
            vwide least[4][XY_MAX_ROWS];
            joint_distances(slicer, size, lanes, lane, samples, least);
            for (size_t i = 0, to = use * work.llr_stride + lane; i < 2 * bits; i++, to += lanes) {
                const vshort sliced = gray_halves(least[i / bits], size, i % bits, &scale),
                             searched = gray_halves(least[2 + i / bits], size, i % bits, &scale);
                store_halved(work.llrs + to, vshort_select(swapped, searched, sliced));
                store_halved(second_llrs + to, vshort_select(swapped, sliced, searched));
            }
        }
    }
}

void VEC_KERNEL(joint_demap)(const xy_joint_slicer *slicer, const xy_soft_decisions *work,
                             int8_t *second_llrs)
{
    if (slicer->size == 2)
        joint_demap_bits(slicer, *work, second_llrs, 1);
    else if (slicer->size == 4)
        joint_demap_bits(slicer, *work, second_llrs, 2);
    else
        joint_demap_bits(slicer, *work, second_llrs, slicer->size == 8 ? 3 : 4);
}
