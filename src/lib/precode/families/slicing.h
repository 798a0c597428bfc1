/* Setting up the fixed-point decoders for each lane's channel. */
#ifndef XY_LIB_PRECODE_FAMILIES_SLICING_H
#define XY_LIB_PRECODE_FAMILIES_SLICING_H

#include "lib/base/maths.h"
#include "lib/precode/scheme.h"

xy_axis xy_axis_take(xy_arena *arena, size_t lanes);

/* Space `size` points over `span`, a power of two up to XY_AXIS_SPAN, and return their step. */
int xy_axis_set(const xy_axis *axis, size_t lane, size_t size, int span);

/* Estimates can put the weak stream above the strong. Beyond twice, the slicers would overflow. */
static inline float xy_ratio_of_gains(float weak, float strong)
{
    const float ratio = weak / strong, positive = ratio > 0 ? ratio : 0;
    return positive < 2 ? positive : 2;
}

/* That, of a pair on one lane. */
float xy_gain_ratio(const xy_codec *codec, size_t pair, size_t lane);

/* Replace a pair's two combiner rows by `mix` times them. */
void xy_fold(xy_codec *codec, size_t pair, size_t lane, const xy_cf mix[2][2]);

/* To the nearest, within `limit`. NaN gives its negative. */
static inline int16_t xy_fixed(float value, float limit)
{
    value = value > -limit ? value : -limit;
    value = value < limit ? value : limit;
    return (int16_t)(int32_t)(value + copysignf(0.5F, value));
}

/* The decisions on two rows of the quantised samples, where a stream has two. */
static inline xy_decisions xy_decisions_on(const xy_codec *codec, const int16_t *samples,
                                           size_t strong_row, size_t weak_row, uint16_t *labels,
                                           size_t uses)
{
    const size_t lanes = codec->lanes, streams = codec->shape.streams;
    return (xy_decisions){samples + strong_row * lanes,
                          samples + weak_row * lanes,
                          labels,
                          lanes,
                          uses,
                          2 * streams * lanes,
                          streams * lanes};
}

/* Those of one stream's labels in a paired scheme: a strong stream has its pair's in-phase parts,
 * and a weak one the quadrature parts. */
static inline xy_decisions xy_pair_decisions(const xy_codec *codec, const int16_t *samples,
                                             size_t stream, uint16_t *labels, size_t uses)
{
    const size_t pair = xy_pair_of_stream(&codec->shape, stream), part = stream != pair;
    return xy_decisions_on(codec, samples, 2 * pair + part, 2 * xy_weak_of(codec, pair) + part,
                           labels + stream * codec->lanes, uses);
}

/* For the codebooks that this mapper encodes, on all the lanes. */
void xy_tune_x(xy_codec *codec, size_t pair, const xy_mapper *code, xy_x_slicer *slicer);
void xy_tune_y(xy_codec *codec, size_t pair, const xy_mapper *code, const xy_y_slicer *slicer);

#endif
