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

static void equalise(xy_codec *codec, const float *effective, float noise)
{
    (void)noise;
    xy_triangle *triangles = codec->scheme_state;
    for (size_t lane = 0; lane < codec->lanes; lane++) {
        xy_matrix lower;
        xy_combine_by_qr(codec, effective, lane, 1 / step_of(&codec->shape), &lower);
        xy_triangle_make(&lower, codec->shape.streams, levels_of(&codec->shape), &triangles[lane]);
    }
}

static void create(xy_codec *codec)
{
    xy_qam_create(codec);
    xy_triangle *triangles = codec->scheme_state =
        xy_arena_take(&codec->arena, codec->lanes, sizeof *triangles);
    for (size_t lane = 0; triangles && lane < codec->lanes; lane++)
        xy_triangle_make(&(xy_matrix){0}, codec->shape.streams, levels_of(&codec->shape),
                         &triangles[lane]);
}

static uint16_t label_of(int in_phase, int quadrature, int size)
{
    return (uint16_t)((in_phase ^ in_phase >> 1) * size + (quadrature ^ quadrature >> 1));
}

/* The combined samples of one lane, as if the levels counted from 0. */
static void gather(const xy_codec *codec, const xy_triangle *triangle, size_t lane, float *heard)
{
    for (size_t i = 0; i < triangle->axes; i++) {
        heard[i] = codec->combined[i * codec->lanes + lane];
        for (size_t j = i; j < triangle->axes; j++)
            heard[i] += triangle->at[i][j] * (float)(triangle->size - 1) / 2;
    }
}

static void search_trees(const xy_codec *codec, uint16_t *labels)
{
    for (size_t lane = 0; lane < codec->lanes; lane++) {
        const xy_triangle *triangle = (const xy_triangle *)codec->scheme_state + lane;
        float heard[XY_MOST_REAL_AXES];
        int levels[XY_MOST_REAL_AXES];
        gather(codec, triangle, lane, heard);
        xy_tree_search(triangle, heard, SIZE_MAX, levels);
        for (size_t k = 0; k < codec->shape.streams; k++)
            labels[k * codec->lanes + lane] =
                label_of(levels[2 * k], levels[2 * k + 1], triangle->size);
    }
}

/* Two streams on a group of lanes. */
typedef struct pair_search {
    float heard[4][GROUP], first[GROUP], inverse[GROUP], shift[2][GROUP], height[GROUP];
    float least[GROUP], best[4][GROUP];
} pair_search;

/* Given the second symbol's levels, slicing finds the best first symbol. */
static inline void try_second(pair_search *restrict own, float a, float b, float top)
{
    for (size_t i = 0; i < GROUP; i++) {
        const float rest[] = {own->heard[0][i] - own->shift[0][i] * a + own->shift[1][i] * b,
                              own->heard[1][i] - own->shift[1][i] * a - own->shift[0][i] * b,
                              own->heard[2][i] - own->height[i] * a,
                              own->heard[3][i] - own->height[i] * b};
        float levels[] = {0, 0, a, b}, distance = rest[2] * rest[2] + rest[3] * rest[3];
        for (size_t part = 0; part < 2; part++) {
            const float centre = rest[part] * own->inverse[i], above = centre > 0 ? centre : 0;
            levels[part] = (float)(int32_t)((above < top ? above : top) + 0.5F);
            const float miss = rest[part] - own->first[i] * levels[part];
            distance += miss * miss;
        }
        for (size_t axis = 0; axis < 4; axis++)
            own->best[axis][i] = distance < own->least[i] ? levels[axis] : own->best[axis][i];
        own->least[i] = distance < own->least[i] ? distance : own->least[i];
    }
}

XY_WIDE static void search_pairs(const xy_codec *codec, size_t first, uint16_t *labels)
{
    const xy_triangle *triangles = (const xy_triangle *)codec->scheme_state + first;
    const int size = triangles->size;
    pair_search own = {0};
    for (size_t i = 0; i < GROUP; i++) {
        float heard[XY_MOST_REAL_AXES] = {0};
        gather(codec, &triangles[i], first + i, heard);
        for (size_t axis = 0; axis < 4; axis++)
            own.heard[axis][i] = heard[axis];
        own.first[i] = triangles[i].at[0][0];
        own.inverse[i] = triangles[i].inverse[0];
        own.shift[0][i] = triangles[i].at[0][2];
        own.shift[1][i] = triangles[i].at[1][2];
        own.height[i] = triangles[i].at[2][2];
        own.least[i] = INFINITY;
    }
    for (int a = 0; a < size; a++)
        for (int b = 0; b < size; b++)
            try_second(&own, (float)a, (float)b, (float)(size - 1));
    for (size_t k = 0; k < 2; k++)
        for (size_t i = 0; i < GROUP; i++)
            labels[k * codec->lanes + first + i] =
                label_of((int)own.best[2 * k][i], (int)own.best[2 * k + 1][i], size);
}

static void decode(const xy_codec *codec, const float *received, uint16_t *labels, size_t uses)
{
    const size_t nr = codec->shape.nr, streams = codec->shape.streams, lanes = codec->lanes;
    for (size_t use = 0; use < uses; use++, labels += streams * lanes) {
        xy_codec_multiply(codec, codec->combiner, streams, nr, received + use * 2 * nr * lanes,
                          codec->combined, 1);
        for (size_t first = 0; streams == 2 && first < lanes; first += GROUP)
            search_pairs(codec, first, labels);
        if (streams != 2)
            search_trees(codec, labels);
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
