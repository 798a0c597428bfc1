/* ml: spatial multiplexing with exact joint ML, in floating point. */
#include "lib/base/wide.h"
#include "lib/precode/codebooks/pam.h"
#include "lib/precode/families/open_loop.h"
#include "lib/precode/theory/joint_rates.h"

enum { GROUP = XY_LANE_GROUP, PRECISE_SAMPLES = 1 << 15, QUICK_SAMPLES = 8 };

static size_t levels_of(const xy_shape *shape)
{
    return xy_qam_levels(xy_bits_per_stream(shape));
}

static double step_of(const xy_shape *shape)
{
    return xy_qam_step(xy_bits_per_stream(shape)) / sqrt((double)shape->streams);
}

/* One group of lanes. The strongest streams are decided first, which keeps the search short. */
typedef struct group {
    xy_matrices lower;
    xy_row_order order;
    xy_triangle triangles[GROUP]; /* unless there are two streams */
    float likely;                 /* the squared distance that noise alone mostly stays within */
} group;

static void make_triangles(const xy_shape *shape, group *own)
{
    const size_t levels = levels_of(shape);
    for (size_t i = 0; shape->streams != 2 && i < GROUP; i++) {
        xy_matrix lower;
        for (size_t k = 0; k < shape->streams; k++)
            for (size_t j = 0; j <= k; j++)
                lower.at[k][j] = xy_element(&own->lower, k, j, i);
        xy_triangle_make(&lower, shape->streams, levels, &own->triangles[i]);
    }
}

static void equalise(xy_codec *codec, const float *effective, float noise)
{
    const float scale = (float)(1 / step_of(&codec->shape));
    group *own = codec->scheme_state;
    for (size_t first = 0; first < codec->lanes; first += GROUP, own++) {
        xy_combine_by_qr(codec, effective, first, scale, &own->lower, &own->order);
        make_triangles(&codec->shape, own);
        own->likely = noise * scale * scale * (float)codec->shape.streams;
    }
}

static void create(xy_codec *codec)
{
    xy_qam_create(codec);
    group *groups = codec->scheme_state =
        xy_arena_take(&codec->arena, codec->lanes / GROUP, sizeof *groups);
    for (size_t i = 0; groups && i < codec->lanes / GROUP; i++)
        make_triangles(&codec->shape, &groups[i]);
}

XY_WIDE_PART uint16_t label_of(int in_phase, int quadrature, int size)
{
    return (uint16_t)((in_phase ^ in_phase >> 1) * size + (quadrature ^ quadrature >> 1));
}

/* The combined samples of a group, as if the levels counted from 0. */
XY_WIDE static void gather(const xy_codec *codec, const group *own, size_t first, float *heard)
{
    const size_t streams = codec->shape.streams;
    const float half = (float)(levels_of(&codec->shape) - 1) / 2;
    for (size_t k = 0; k < streams; k++) {
        XY_EACH_LANE (i)
            xy_lane_set(heard, GROUP, k, i,
                        xy_lane_get(codec->combined + first, codec->lanes, k, i));
        for (size_t j = k; j < streams; j++)
            XY_EACH_LANE (i)
                xy_lane_set(heard, GROUP, k, i,
                            xy_lane_get(heard, GROUP, k, i) +
                                xy_mul(xy_element(&own->lower, j, k, i), xy_complex(half, half)));
    }
}

static void search_trees(xy_codec *codec, const group *own, const float *heard, uint16_t *labels)
{
    for (size_t i = 0; i < GROUP; i++) {
        const xy_triangle *triangle = &own->triangles[i];
        float point[XY_MOST_REAL_AXES];
        int levels[XY_MOST_REAL_AXES];
        for (size_t axis = 0; axis < triangle->axes; axis++)
            point[axis] = heard[axis * GROUP + i];
        codec->search_steps -=
            xy_tree_search(triangle, point, own->likely, codec->search_steps, levels);
        for (size_t k = 0; k < codec->shape.streams; k++)
            labels[(size_t)own->order.at[k][i] * codec->lanes + i] =
                label_of(levels[2 * k], levels[2 * k + 1], triangle->size);
    }
}

/* Two streams on a group of lanes. */
typedef struct pair_search {
    float heard[4][GROUP], first[GROUP], inverse[GROUP], shift[2][GROUP], height[GROUP];
    float least[GROUP], best[4][GROUP];
} pair_search;

/* Given the second symbol's levels, slicing finds the best first symbol. */
XY_WIDE_PART void try_second(pair_search *restrict own, float a, float b, float top)
{
    XY_EACH_LANE (i) {
        const float rest[] = {own->heard[0][i] - own->shift[0][i] * a + own->shift[1][i] * b,
                              own->heard[1][i] - own->shift[1][i] * a - own->shift[0][i] * b,
                              own->heard[2][i] - own->height[i] * a,
                              own->heard[3][i] - own->height[i] * b};
        float levels[] = {0, 0, a, b}, distance = rest[2] * rest[2] + rest[3] * rest[3];
        for (size_t part = 0; part < 2; part++) {
            const float centre = rest[part] * own->inverse[i],
                        above = xy_either(centre > 0, centre, 0);
            levels[part] = (float)(int32_t)(xy_either(above < top, above, top) + 0.5F);
            const float miss = rest[part] - own->first[i] * levels[part];
            distance += miss * miss;
        }
        for (size_t axis = 0; axis < 4; axis++)
            own->best[axis][i] =
                xy_either(distance < own->least[i], levels[axis], own->best[axis][i]);
        own->least[i] = xy_either(distance < own->least[i], distance, own->least[i]);
    }
}

XY_WIDE static void search_pairs(const xy_codec *codec, const group *factors, const float *heard,
                                 uint16_t *labels)
{
    const int size = (int)levels_of(&codec->shape);
    pair_search own = {0};
    memcpy(own.heard, heard, sizeof own.heard);
    memcpy(own.shift, factors->lower.at[1][0], sizeof own.shift);
    XY_EACH_LANE (i) {
        own.first[i] = factors->lower.at[0][0][0][i];
        own.inverse[i] = own.first[i] > 1e-30F ? 1 / own.first[i] : 0;
        own.height[i] = factors->lower.at[1][1][0][i];
        own.least[i] = INFINITY;
    }
    for (int a = 0; a < size; a++)
        for (int b = 0; b < size; b++)
            try_second(&own, (float)a, (float)b, (float)(size - 1));
    XY_EACH_LANE (i) {
        const uint16_t first = label_of((int)own.best[0][i], (int)own.best[1][i], size),
                       second = label_of((int)own.best[2][i], (int)own.best[3][i], size);
        labels[i] = factors->order.at[0][i] ? second : first;
        labels[codec->lanes + i] = factors->order.at[0][i] ? first : second;
    }
}

static void decode(xy_codec *codec, const float *received, uint16_t *labels, size_t uses)
{
    const size_t nr = codec->shape.nr, streams = codec->shape.streams, lanes = codec->lanes;
    for (size_t use = 0; use < uses; use++, labels += streams * lanes) {
        xy_codec_combine(codec, received + use * 2 * nr * lanes, 1);
        const group *own = codec->scheme_state;
        for (size_t first = 0; first < lanes; first += GROUP, own++) {
            float heard[XY_MOST_REAL_AXES * GROUP];
            gather(codec, own, first, heard);
            if (streams == 2)
                search_pairs(codec, own, heard, labels + first);
            else
                search_trees(codec, own, heard, labels + first);
        }
    }
}

static void theory(xy_theory *cache, const double *gains, xy_pair_errors *pairs)
{
    const xy_shape *shape = xy_theory_shape(cache);
    xy_matrix lower;
    xy_triangle code;
    xy_triangle_of_gains(shape->streams, gains, &lower);
    xy_triangle_make(&lower, shape->streams, levels_of(shape), &code);
    const xy_joint_rates rates =
        xy_joint_errors(&code, sqrt(0.5) / step_of(shape),
                        xy_theory_wants_precision(cache) ? PRECISE_SAMPLES : QUICK_SAMPLES,
                        xy_seed_of_gains(shape->streams, gains));
    for (size_t pair = 0; pair < xy_pairs_of(shape); pair++)
        pairs[pair] =
            (xy_pair_errors){.log_all_right = pair ? 0 : log1p(-fmin(rates.wrong_words, 1))};
    for (size_t k = 0; k < shape->streams; k++) {
        pairs[xy_pair_of_stream(shape, k)].bits += (double)xy_bits_per_stream(shape);
        pairs[xy_pair_of_stream(shape, k)].wrong_bits += rates.wrong_bits[k];
    }
}

static const xy_family family = {
    .check = xy_open_loop_check,
    .create = create,
    .adopt = xy_qam_adopt,
    .precoder = xy_precode_with_identity,
    .encode = xy_qam_encode,
    .equalise = equalise,
    .decode = decode,
    .theory = theory,
};

const xy_scheme xy_scheme_ml = {
    .name = "ml",
    .family = &family,
    .traits = XY_BASELINE | XY_OPEN_LOOP | XY_OWN_RECEIVER | XY_DECIDES_JOINTLY | XY_DEPENDS_ON_V |
              XY_SLOW_THEORY,
    .why_no_llrs = "its search keeps only the best word, while mmse has LLRs",
    .stream_gains = xy_triangle_gains,
    .draw_gains = xy_draw_triangle_gains,
    .gain_count = xy_triangle_gain_count,
};
