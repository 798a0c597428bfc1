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

VEC_INLINE void store_llrs(int8_t *to, const vwide least[2], const scaling *scale)
{
    const vwide negative = {least[0].low - least[1].low, least[0].high - least[1].high},
                inside = vwide_min(negated(vwide_min(negative, scale->most)), scale->most);
    const vshort halves = vwide_narrow(
                     (vwide){scaled(inside.low, scale->low), scaled(inside.high, scale->high)}),
                 limit = 127 - (vshort){0};
    const vnarrow llrs = __builtin_convertvector(
        vshort_clamp((halves + 1 + (halves >> 15)) >> 1, -limit, limit), vnarrow);
    memcpy(to, &llrs, sizeof llrs);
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
