#include "lib/base/wide.h"
#include "lib/precode/codebooks/pam.h"
#include "lib/precode/families/mixed.h"
#include "lib/precode/families/slicing.h"
#include "xylink/soft.h"

enum { GROUP = XY_LANE_GROUP };

xy_mixed_decoder xy_mixed_decoder_take(xy_codec *codec)
{
    xy_arena *arena = &codec->arena;
    const size_t size = xy_qam_levels(xy_bits_per_stream(&codec->shape)), lanes = codec->lanes;
    xy_mixed_decoder made = {.joint = {xy_axis_take(arena, lanes), .size = size}};
    xy_joint_slicer *joint = &made.joint;
    int16_t **arrays[] = {&joint->shift_real, &joint->shift_imaginary, &joint->height,
                          &joint->swapped,    &made.real.rows,         &made.real.twist};
    for (size_t i = 0; i < XY_COUNT(arrays); i++)
        *arrays[i] = xy_arena_take(arena, size * lanes, sizeof(int16_t));
    joint->llr_scale = xy_arena_take(arena, lanes, sizeof(float));
    made.real = (xy_x_slicer){joint->axis,   size,           joint->shift_real,
                              joint->height, made.real.rows, made.real.twist};
    for (size_t lane = 0; !arena->exhausted && lane < lanes; lane++) {
        /* The second symbol takes the other half of the span. */
        xy_axis_set(&joint->axis, lane, size, XY_AXIS_SPAN / 2);
        made.real.rows[lane] = (int16_t)size;
    }
    return made;
}

/* Each array is laid out as one of GROUP lanes. */
typedef struct group {
    float fold[8 * GROUP]; /* from the pair's two symbols to the decoder's counts */
    float shift[2 * GROUP], height[GROUP], swapped[GROUP], llr_scale[GROUP];
} group;

XY_WIDE_PART void turn_columns(const xy_codec *codec, size_t pair, const float *mixers,
                               size_t first, float counts, float noise, group *restrict tuned)
{
    const size_t lanes = codec->lanes;
    const float *strong = codec->gain + pair * lanes,
                *weak = codec->gain + xy_weak_of(codec, pair) * lanes;
    XY_EACH_LANE (i) {
        const size_t lane = first + i;
        const float ratio = xy_ratio_of_gains(weak[lane], strong[lane]);
        const xy_mixed_columns qr = xy_mixed_columns_of(
            xy_lane_get(mixers, lanes, 0, lane), xy_lane_get(mixers, lanes, 1, lane),
            ratio * xy_lane_get(mixers, lanes, 2, lane),
            ratio * xy_lane_get(mixers, lanes, 3, lane));
        const float scale = counts / qr.squared_length;
        const xy_cf turn = scale * conjf(qr.height_phase);
        xy_lane_set(tuned->fold, GROUP, 0, i, scale * conjf(qr.first[0]));
        xy_lane_set(tuned->fold, GROUP, 1, i, scale * ratio * conjf(qr.first[1]));
        xy_lane_set(tuned->fold, GROUP, 2, i, -xy_mul(turn, qr.first[1]));
        xy_lane_set(tuned->fold, GROUP, 3, i, ratio * xy_mul(turn, qr.first[0]));
        xy_lane_set(tuned->shift, GROUP, 0, i, qr.shift);
        tuned->height[i] = qr.height;
        tuned->swapped[i] = qr.swapped ? -1.0F : 0.0F;
        const float per_variance = 2 * strong[lane] * strong[lane] / (noise * counts * scale);
        tuned->llr_scale[i] = XY_COUNTS_PER_NAT * per_variance;
    }
}

static inline void fold_into_combiner(const xy_codec *codec, size_t pair, size_t first,
                                      const float *restrict fold)
{
    const size_t lanes = codec->lanes, row = 2 * codec->shape.nr * lanes;
    for (size_t at = first; at < row; at += 2 * lanes) {
        float *restrict strong = codec->combiner + pair * row + at,
                        *restrict weak = codec->combiner + xy_weak_of(codec, pair) * row + at,
                        mixed[4 * GROUP];
        for (size_t i = 0; i < GROUP; i++) {
            const xy_cf a = xy_lane_get(strong, lanes, 0, i), b = xy_lane_get(weak, lanes, 0, i);
            for (size_t to = 0; to < 2; to++)
                xy_lane_set(mixed, GROUP, to, i,
                            xy_mul(xy_lane_get(fold, GROUP, 2 * to, i), a) +
                                xy_mul(xy_lane_get(fold, GROUP, 2 * to + 1, i), b));
        }
        for (size_t part = 0; part < 4; part++)
            memcpy((part < 2 ? strong : weak) + part % 2 * lanes, mixed + part * GROUP,
                   GROUP * sizeof *mixed);
    }
}

static inline void set_levels(const float *restrict slopes, float level, float limit,
                              int16_t *restrict fixed)
{
    for (size_t i = 0; i < GROUP; i++)
        fixed[i] = xy_fixed(level * slopes[i], limit);
}

XY_WIDE void xy_mixed_decoder_tune(xy_codec *codec, size_t pair, const float *mixers, float noise,
                                   const xy_mixed_decoder *decoder)
{
    const xy_joint_slicer *slicer = &decoder->joint;
    const float step = slicer->axis.step[0],
                counts = step / (float)(xy_qam_step(xy_bits_per_stream(&codec->shape)) *
                                        sqrt(2 / (double)codec->shape.streams));
    for (size_t first = 0; first < codec->lanes; first += GROUP) {
        group tuned;
        turn_columns(codec, pair, mixers, first, counts, fmaxf(noise, 1e-20F), &tuned);
        fold_into_combiner(codec, pair, first, tuned.fold);
        memcpy(slicer->llr_scale + first, tuned.llr_scale, sizeof tuned.llr_scale);
        set_levels(tuned.swapped, 1, 1, slicer->swapped + first);
        for (size_t index = 0, at = first; index < slicer->size; index++, at += codec->lanes) {
            const float level = step * (float)xy_centred(index, slicer->size);
            set_levels(tuned.shift, level, XY_SHIFT_LIMIT, slicer->shift_real + at);
            set_levels(tuned.shift + GROUP, level, XY_SHIFT_LIMIT, slicer->shift_imaginary + at);
            set_levels(tuned.height, level, XY_SHIFT_LIMIT, slicer->height + at);
        }
    }
}

/* From a label for each of the in-phase and the quadrature parts, to one for each symbol. */
XY_WIDE static void regroup(const int16_t *restrict swapped, size_t lanes, int bits,
                            uint16_t *restrict first, uint16_t *restrict second)
{
    const int low = (1 << bits) - 1;
    for (size_t lane = 0; lane < lanes; lane++) {
        const uint16_t sliced = (uint16_t)((first[lane] & ~low) | second[lane] >> bits),
                       searched = (uint16_t)((first[lane] & low) << bits | (second[lane] & low));
        first[lane] = swapped[lane] ? searched : sliced;
        second[lane] = swapped[lane] ? sliced : searched;
    }
}

void xy_mixed_decide(const xy_codec *codec, size_t pair, const xy_mixed_decoder *decoder,
                     bool is_real, const int16_t *samples, uint16_t *labels, size_t uses)
{
    const size_t lanes = codec->lanes, weak = xy_weak_of(codec, pair);
    const xy_decisions both =
        xy_decisions_on(codec, samples, 2 * pair, 2 * weak, labels + pair * lanes, uses);
    if (!is_real) {
        codec->kernels->joint_decide(&decoder->joint, &both, labels + weak * lanes);
        return;
    }
    /* A real matrix keeps the in-phase and the quadrature parts apart, as X does. */
    for (size_t part = 0; part < 2; part++) {
        const xy_decisions work =
            xy_pair_decisions(codec, samples, part ? weak : pair, labels, uses);
        codec->kernels->x_decide(&decoder->real, &work);
    }
    for (uint16_t *row = labels; row < labels + uses * both.label_stride; row += both.label_stride)
        regroup(decoder->joint.swapped, lanes, (int)xy_bits_per_stream(&codec->shape) / 2,
                row + pair * lanes, row + weak * lanes);
}

void xy_mixed_demap(const xy_codec *codec, size_t pair, const xy_mixed_decoder *decoder,
                    const int16_t *samples, int8_t *llrs, size_t uses)
{
    const size_t lanes = codec->lanes, streams = codec->shape.streams,
                 weak = xy_weak_of(codec, pair), label = XY_LABEL_BITS * lanes;
    codec->kernels->joint_demap(&decoder->joint,
                                &(xy_soft_decisions){samples + 2 * pair * lanes,
                                                     samples + 2 * weak * lanes,
                                                     llrs + pair * label, lanes, uses,
                                                     2 * streams * lanes, streams * label},
                                llrs + weak * label);
}
