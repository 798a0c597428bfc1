/* A codec of its own lists the points and gives the unbiased combiner. Each stream is then scaled
 * to its noise, so that one kernel serves every codebook. */
#include <stdlib.h>

#include "lib/base/wide.h"
#include "lib/precode/families/families.h"
#include "lib/precode/families/slicing.h"
#include "xylink/soft.h"

/* A real pair, or one axis of a QAM stream. Its in-phase and quadrature parts have the same points.
 */
typedef struct part {
    size_t streams[2], axes; /* strong, and weak */
    float *points[2];        /* [label][lane] */
    float *widest[2];        /* [lane] */
    xy_soft_slicer slicer;
} part;

struct xy_demapper {
    xy_codec *codec;
    size_t part_count;
    part parts[XY_MAX_ANTENNAS];
    uint16_t *labels;
    float *scales; /* from symbols to counts: [stream][lane] */
};

bool xy_demapper_check(const char *scheme, const xy_shape *shape, xy_error *error)
{
    xy_own_code own;
    const xy_scheme *found = xy_scheme_find(scheme, shape, &own, error);
    return found && (!found->why_no_llrs ||
                     xy_refuse(error, "%s has no soft output, since %s. Measure it without a code.",
                               found->name, found->why_no_llrs));
}

/* Such a family scales the samples itself, and the demapper has no parts. */
static bool demaps_itself(const xy_demapper *demapper)
{
    return demapper->codec->scheme->family->demap != NULL;
}

static bool is_paired(const xy_demapper *demapper)
{
    return demapper->parts->axes == 2;
}

static void take_parts(xy_demapper *demapper)
{
    xy_codec *codec = demapper->codec;
    const size_t streams = codec->shape.streams, lanes = codec->lanes,
                 axes = xy_has_trait(codec->scheme, XY_DECIDES_BY_AXIS) ? 1 : 2,
                 bits = xy_has_trait(codec->scheme, XY_MOVES_BITS)
                            ? XY_LABEL_BITS
                            : xy_bits_per_stream(&codec->shape),
                 entries = lanes << bits * axes / 2;
    codec->needs_gains = true;
    demapper->part_count = demaps_itself(demapper) ? 0 : streams / axes;
    demapper->labels = xy_arena_take(&codec->arena, streams * lanes, sizeof(uint16_t));
    demapper->scales = xy_arena_take(&codec->arena, streams * lanes, sizeof(float));
    for (size_t i = 0; i < demapper->part_count; i++) {
        part *own = &demapper->parts[i];
        *own = (part){{i, streams - 1 - i}, .axes = axes};
        own->slicer.sigma = xy_arena_take(&codec->arena, lanes, sizeof(int16_t));
        for (size_t axis = 0; axis < axes; axis++) {
            own->points[axis] = xy_arena_take(&codec->arena, entries, sizeof(float));
            own->widest[axis] = xy_arena_take(&codec->arena, lanes, sizeof(float));
            *(axis ? &own->slicer.weak : &own->slicer.strong) =
                xy_arena_take(&codec->arena, entries, sizeof(int16_t));
        }
    }
}

/* A pair's points show on its in-phase rows, and a QAM label's low bits on its quadrature row. A
 * lane with fewer bits than the most repeats its points. One use alone gets no space-time code. */
XY_WIDE static void list_points(xy_demapper *demapper)
{
    xy_codec *codec = demapper->codec;
    const size_t lanes = codec->lanes, halving = is_paired(demapper) ? 0 : 1;
    size_t most_bits = 0;
    for (part *own = demapper->parts; own < demapper->parts + demapper->part_count; own++) {
        own->slicer.bits = 0;
        for (size_t lane = 0; lane < lanes; lane++)
            own->slicer.bits = xy_max(own->slicer.bits,
                                      codec->label_bits[own->streams[0] * lanes + lane] >> halving);
        most_bits = xy_max(most_bits, own->slicer.bits);
    }
    for (size_t label = 0; label >> most_bits == 0; label++) {
        for (size_t i = 0; i < codec->shape.streams * lanes; i++)
            demapper->labels[i] = (uint16_t)label;
        xy_codec_encode(codec, demapper->labels, codec->combined, 1);
        for (part *own = demapper->parts; own < demapper->parts + demapper->part_count; own++)
            for (size_t axis = 0; axis < own->axes; axis++) {
                const float *restrict row =
                    codec->combined + (2 * own->streams[axis] + halving) * lanes;
                float *restrict widest = own->widest[axis];
                memcpy(own->points[axis] + label * lanes, row, lanes * sizeof *row);
                for (size_t lane = 0; lane < lanes; lane++)
                    widest[lane] =
                        !label || fabsf(row[lane]) > widest[lane] ? fabsf(row[lane]) : widest[lane];
            }
    }
}

xy_demapper *xy_demapper_create(const char *scheme, const xy_shape *shape, size_t lanes,
                                xy_error *error)
{
    xy_demapper *demapper =
        xy_demapper_check(scheme, shape, error) ? xy_new(sizeof *demapper, error) : NULL;
    if (demapper && (demapper->codec = xy_codec_create(scheme, shape, lanes, error))) {
        take_parts(demapper);
        if (xy_arena_check(&demapper->codec->arena, error)) {
            list_points(demapper);
            /* No channel, so that no order of calls is undefined. */
            memset(demapper->codec->combiner, 0,
                   2 * shape->nr * shape->streams * lanes * sizeof(float));
            for (size_t i = 0; i < demapper->part_count * lanes; i++)
                demapper->parts[i / lanes].slicer.sigma[i % lanes] = 1;
            return demapper;
        }
    }
    xy_demapper_destroy(demapper);
    return NULL;
}

void xy_demapper_destroy(xy_demapper *demapper)
{
    if (demapper)
        xy_codec_destroy(demapper->codec);
    free(demapper);
}

bool xy_demapper_set_plan(xy_demapper *demapper, const uint16_t *plan)
{
    if (!xy_codec_set_plan(demapper->codec, plan))
        return false;
    if (demapper->codec->plan_entries > 1)
        list_points(demapper);
    return true;
}

/* The noise gets a whole number of counts, as many as leave room for the widest point. */
static void scale_lane(xy_demapper *demapper, part *own, size_t lane, float noise)
{
    const xy_codec *codec = demapper->codec;
    float per_sigma[2], widest = 1e-6F;
    for (size_t axis = 0; axis < own->axes; axis++) {
        per_sigma[axis] =
            codec->gain[own->streams[axis] * codec->lanes + lane] * sqrtf(2 / fmaxf(noise, 1e-20F));
        widest = fmaxf(widest, per_sigma[axis] * own->widest[axis][lane]);
    }
    const float most = fminf(XY_SHIFT_LIMIT / widest, XY_MOST_SIGMA),
                counts = most < 1 ? most : floorf(most);
    own->slicer.sigma[lane] = (int16_t)fmaxf(counts, 1);
    for (size_t axis = 0; axis < own->axes; axis++)
        demapper->scales[own->streams[axis] * codec->lanes + lane] = counts * per_sigma[axis];
}

XY_WIDE void xy_demapper_tune(xy_demapper *demapper, const float *effective, float noise)
{
    xy_codec *codec = demapper->codec;
    const size_t lanes = codec->lanes;
    if (demaps_itself(demapper))
        xy_codec_tune(codec, effective, noise);
    else
        codec->scheme->family->equalise(codec, effective, noise);
    for (part *own = demapper->parts; own < demapper->parts + demapper->part_count; own++) {
        for (size_t lane = 0; lane < lanes; lane++)
            scale_lane(demapper, own, lane, noise);
        for (size_t axis = 0; axis < own->axes; axis++) {
            const float *scales = demapper->scales + own->streams[axis] * lanes,
                        *points = own->points[axis];
            int16_t *restrict fixed = axis ? own->slicer.weak : own->slicer.strong;
            for (size_t first = 0; first < lanes << own->slicer.bits; first += lanes)
                for (size_t lane = 0; lane < lanes; lane++)
                    fixed[first + lane] =
                        xy_fixed(scales[lane] * points[first + lane], XY_SHIFT_LIMIT);
        }
    }
}

/* The in-phase bits were written after the most quadrature bits that any lane has. */
XY_WIDE static void close_gaps(const uint8_t *restrict widths, size_t lanes, size_t most,
                               int8_t *llrs)
{
    for (size_t bit = 0; bit + 1 < most; bit++)
        for (size_t half = bit + 1; half < most; half++) {
            const int8_t *restrict from = llrs + (most + bit) * lanes;
            int8_t *restrict to = llrs + (half + bit) * lanes;
            for (size_t lane = 0; lane < lanes; lane++)
                to[lane] = (int8_t)(widths[lane] == (uint8_t)(2 * half) ? from[lane] : to[lane]);
        }
}

static void demap_part(const xy_demapper *demapper, const part *own, int8_t *llrs, size_t uses)
{
    const xy_codec *codec = demapper->codec;
    const size_t lanes = codec->lanes, streams = codec->shape.streams,
                 label = XY_LABEL_BITS * lanes;
    for (size_t quadrature = 0; quadrature < 2; quadrature++) {
        const size_t at = is_paired(demapper)
                              ? own->streams[quadrature] * label
                              : own->streams[0] * label + !quadrature * own->slicer.bits * lanes;
        codec->kernels->demap(
            &own->slicer,
            &(xy_soft_decisions){codec->quantised + (2 * own->streams[0] + quadrature) * lanes,
                                 codec->quantised + (2 * own->streams[1] + quadrature) * lanes,
                                 llrs + at, lanes, uses, 2 * streams * lanes, streams * label});
    }
    for (size_t use = 0;
         !is_paired(demapper) && xy_has_trait(codec->scheme, XY_MOVES_BITS) && use < uses; use++)
        close_gaps(codec->label_bits + own->streams[0] * lanes, lanes, own->slicer.bits,
                   llrs + (use * streams + own->streams[0]) * label);
}

XY_WIDE void xy_demapper_execute(xy_demapper *demapper, const float *received, int8_t *llrs,
                                 size_t uses)
{
    xy_codec *codec = demapper->codec;
    const size_t nr = codec->shape.nr, streams = codec->shape.streams, lanes = codec->lanes;
    for (size_t first = 0; first < uses; first += XY_DECODE_BATCH) {
        const size_t count = xy_min(XY_DECODE_BATCH, uses - first);
        xy_codec_combine(codec, received + first * 2 * nr * lanes, count);
        for (size_t row = 0; !demaps_itself(demapper) && row < 2 * count * streams; row++) {
            const float *restrict scales = demapper->scales + row / 2 % streams * lanes;
            float *restrict samples = codec->combined + row * lanes;
            for (size_t lane = 0; lane < lanes; lane++)
                samples[lane] *= scales[lane];
        }
        codec->kernels->quantise(codec->combined, codec->quantised, 2 * count * streams * lanes);
        int8_t *own = llrs + first * streams * XY_LABEL_BITS * lanes;
        if (demaps_itself(demapper))
            codec->scheme->family->demap(codec, codec->quantised, own, count);
        for (size_t i = 0; i < demapper->part_count; i++)
            demap_part(demapper, &demapper->parts[i], own, count);
    }
}
