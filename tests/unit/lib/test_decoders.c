/* The fixed-point decoders against a search of every point, at every CPU level. */
#include "../support.h"

#include "lib/precode/families/slicing.h"

enum { LANES = 32, USES = 600, SAMPLES = LANES * USES };

typedef struct bench {
    xy_arena arena;
    xy_rng rng;
    xy_axis axis;
    int16_t shift[XY_MAX_ROWS * LANES], height[XY_MAX_ROWS * LANES];
    int16_t rows[LANES], twist[LANES];
    int16_t strong[SAMPLES], weak[SAMPLES];
    uint16_t labels[SAMPLES];
    xy_decisions work;
} bench;

static int gray(int index)
{
    return index ^ (index >> 1);
}

/* Extremes, multiples of `grid` (which make ties) and arbitrary values, a third each. */
static int16_t draw(xy_rng *rng, int limit, int grid)
{
    const int any = (int)(xy_rng_next(rng) % (uint64_t)(2 * limit + 1)) - limit;
    const int extremes[] = {-limit, 0, limit};
    const int kinds[] = {extremes[xy_rng_next(rng) % 3], any / grid * grid, any};
    return (int16_t)kinds[xy_rng_next(rng) % 3];
}

static bench *make_bench(int size)
{
    static bench b;
    xy_arena_free(&b.arena);
    b.rng.state = (uint64_t)size;
    b.axis = xy_axis_take(&b.arena, LANES);
    const int grid = XY_AXIS_SPAN / size / 2;
    for (size_t lane = 0; lane < LANES; lane++) {
        xy_axis_set(&b.axis, lane, (size_t)size, XY_AXIS_SPAN);
        b.rows[lane] = (int16_t)size;
        b.twist[lane] = (int16_t)(lane % 2 ? size / 2 : 0);
    }
    for (size_t i = 0; i < XY_COUNT(b.shift); i++) {
        b.shift[i] = draw(&b.rng, XY_SHIFT_LIMIT, grid);
        b.height[i] = draw(&b.rng, XY_SAMPLE_LIMIT >> (i % 8), grid);
    }
    for (size_t i = 0; i < SAMPLES; i++) {
        b.strong[i] = draw(&b.rng, XY_SAMPLE_LIMIT, grid);
        b.weak[i] = draw(&b.rng, XY_SAMPLE_LIMIT >> (i / LANES % 8), grid);
    }
    b.work = (xy_decisions){b.strong, b.weak, b.labels, LANES, USES, LANES, LANES};
    return &b;
}

static int64_t level(int index, int size)
{
    return (int64_t)(2 * index - (size - 1)) * (XY_AXIS_SPAN / size / 2);
}

static int64_t squared(int64_t a, int64_t b)
{
    return a * a + b * b;
}

/* Each search visits the points in the order of the tie rule, and keeps the first best. */
static int search_x(const bench *b, size_t at, int size, int *ties)
{
    int64_t least = INT64_MAX;
    int label = 0, equal = 0;
    for (int row = 0; row < size; row++)
        for (int column = size - 1; column >= 0; column--) {
            const size_t entry = (size_t)row * LANES + at % LANES;
            const int64_t distance = squared(b->strong[at] - b->shift[entry] - level(column, size),
                                             b->weak[at] - b->height[entry]);
            equal = distance < least ? 0 : equal | (distance == least);
            if (distance < least) {
                least = distance;
                label = at % 2 ? gray(column * size + row) : gray(column) * size + gray(row);
            }
        }
    *ties += equal;
    return label;
}

static int search_row(int strong, int weak, int height, int size, int *ties)
{
    int64_t least = INT64_MAX;
    int label = 0, equal = 0;
    for (int index = size - 1; index >= 0; index--) {
        const int64_t distance =
            squared(strong - level(index, size), weak - (index % 2 ? height : -height));
        equal = distance < least ? 0 : equal | (distance == least);
        if (distance < least) {
            least = distance;
            label = gray(index);
        }
    }
    *ties += equal;
    return label;
}

TEST(x_decoder_equals_brute_force)
{
    for (size_t cpu = 0; xy_kernels_at(cpu); cpu++)
        for (int size = 2; size <= XY_MAX_ROWS; size *= 2) {
            bench *b = make_bench(size);
            xy_kernels_at(cpu)->x_decide(
                &(xy_x_slicer){b->axis, (size_t)size, b->shift, b->height, b->rows, b->twist},
                &b->work);
            int ties = 0;
            for (size_t i = 0; i < SAMPLES; i++)
                assert_int_equal(b->labels[i], search_x(b, i, size, &ties));
            assert_true(ties > 100);
        }
}

TEST(y_decoder_equals_brute_force_also_with_an_empty_or_wide_weak_axis)
{
    for (size_t cpu = 0; xy_kernels_at(cpu); cpu++)
        for (int size = 2; size <= XY_MAX_POINTS; size *= 2) {
            bench *b = make_bench(size);
            b->height[0] = 0;
            b->height[1] = XY_SAMPLE_LIMIT;
            xy_kernels_at(cpu)->y_decide(&(xy_y_slicer){b->axis, b->height}, &b->work);
            int ties = 0;
            for (size_t i = 0; i < SAMPLES; i++)
                assert_int_equal(b->labels[i], search_row(b->strong[i], b->weak[i],
                                                          b->height[i % LANES], size, &ties));
            assert_true(ties > 100);
        }
}

TEST(qam_decoder_equals_brute_force)
{
    for (size_t cpu = 0; xy_kernels_at(cpu); cpu++)
        for (int size = 2; size <= XY_MAX_ROWS; size *= 2) {
            bench *b = make_bench(size);
            xy_kernels_at(cpu)->qam_decide(&b->axis, &b->work);
            int ties = 0;
            for (size_t i = 0; i < SAMPLES; i++)
                assert_int_equal(b->labels[i], search_row(b->strong[i], 0, 0, size, &ties) * size +
                                                   search_row(b->weak[i], 0, 0, size, &ties));
            assert_true(ties > 100);
        }
}

/* The squared distance to a point, as the joint decoder halves it. */
static int64_t joint_distance(const bench *b, const int16_t *imaginary, size_t at, int size,
                              int first, int second)
{
    const size_t a = xy_gray_index((size_t)(second / size)) * LANES + at % LANES;
    const size_t c = xy_gray_index((size_t)(second % size)) * LANES + at % LANES;
    const int64_t real =
        level((int)xy_gray_index((size_t)(first / size)), size) + b->shift[a] - imaginary[c];
    const int64_t other =
        level((int)xy_gray_index((size_t)(first % size)), size) + imaginary[a] + b->shift[c];
    return squared(b->strong[at] - real, b->strong[at + LANES] - other) / 2 +
           squared(b->weak[at] - b->height[a], b->weak[at + LANES] - b->height[c]) / 2;
}

TEST(joint_decoder_finds_a_nearest_point_and_the_same_at_every_level)
{
    static uint16_t labels[2][2][SAMPLES];
    for (int size = 2; size <= XY_MAX_ROWS; size *= 2) {
        bench *b = make_bench(size);
        int16_t imaginary[XY_COUNT(b->shift)];
        for (size_t i = 0; i < XY_COUNT(imaginary); i++)
            imaginary[i] = draw(&b->rng, XY_SHIFT_LIMIT, 512);
        b->work.uses = USES / (size_t)(size * size);
        b->work.sample_stride = (size_t)2 * LANES;
        for (size_t cpu = 0; xy_kernels_at(cpu); cpu++) {
            b->work.labels = labels[cpu > 0][0];
            xy_kernels_at(cpu)->joint_decide(&(xy_joint_slicer){b->axis, (size_t)size, b->shift,
                                                                imaginary, b->height,
                                                                .swapped = (int16_t[LANES]){0}},
                                             &b->work, labels[cpu > 0][1]);
            assert_memory_equal(labels[cpu > 0], labels[0], sizeof labels[0]);
        }
        for (size_t i = 0; i < b->work.uses * LANES; i++) {
            const size_t at = i / LANES * 2 * LANES + i % LANES;
            int64_t least = INT64_MAX;
            for (int both = 0; both < size * size * size * size; both++)
                least =
                    xy_earlier(least, joint_distance(b, imaginary, at, size, both / (size * size),
                                                     both % (size * size)));
            assert_int_equal(
                joint_distance(b, imaginary, at, size, labels[0][0][i], labels[0][1][i]), least);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(x_decoder_equals_brute_force),
        cmocka_unit_test(y_decoder_equals_brute_force_also_with_an_empty_or_wide_weak_axis),
        cmocka_unit_test(qam_decoder_equals_brute_force),
        cmocka_unit_test(joint_decoder_finds_a_nearest_point_and_the_same_at_every_level),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
