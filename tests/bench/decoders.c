/* All the decoders get the same samples: ours as counts, and the peers as floating point. */
#include "bench.h"
#include "lib/base/rng.h"
#include "lib/precode/families/slicing.h"
#include "peers.h"

enum { LANES = PEER_LANES, USES = 64, COUNT = LANES * USES, SIZE = 4, STEP = XY_AXIS_SPAN / SIZE };
/* A 16-QAM X codebook after its QR, and a Y codebook of 16 points. */
enum { SHEAR = 1200, RISE = 1600, Y_STEP = XY_AXIS_SPAN / 16, Y_HEIGHT = 700 };

static const xy_kernels *kernels;
static int16_t strong[COUNT], weak[COUNT];
static uint16_t labels[COUNT];
static double samples[2 * COUNT], points[2 * COUNT];
static float plain_samples[USES][2][LANES], plain_points[SIZE * SIZE][2][LANES];
static uint8_t levels[2 * COUNT];
static int32_t plain_labels[COUNT];
static const xy_decisions work = {strong, weak, labels, LANES, USES, LANES, LANES};

static double run_x(void *slicer)
{
    kernels->x_decide(slicer, &work);
    return 4 * COUNT / 1e6;
}

static double run_y(void *slicer)
{
    kernels->y_decide(slicer, &work);
    return 4 * COUNT / 1e6;
}

static double run_sphere(void *decided)
{
    const double unit = sqrt(5) / 2;
    peer_sphere_decode((double[]){unit, unit * SHEAR / STEP, 0, unit * RISE / STEP}, samples, COUNT,
                       decided);
    return 4 * COUNT / 1e6;
}

/* Like ours, it takes each subcarrier's own codebook, of a size that the caller gives. */
static double run_plain(void *size)
{
    peer_plain_search(**plain_points, *(const size_t *)size, **plain_samples, USES, plain_labels);
    return 4 * COUNT / 1e6;
}

static double run_qam(void *decided)
{
    peer_qam_decode(samples, COUNT, decided);
    return 4 * COUNT / 1e6;
}

static void set_sample(size_t i, double x, double y, double unit)
{
    strong[i] = xy_fixed((float)x, XY_SAMPLE_LIMIT);
    weak[i] = xy_fixed((float)y, XY_SAMPLE_LIMIT);
    plain_samples[i / LANES][0][i % LANES] = (float)(samples[2 * i] = strong[i] / unit);
    plain_samples[i / LANES][1][i % LANES] = (float)(samples[2 * i + 1] = weak[i] / unit);
}

static size_t gray(size_t index)
{
    return index ^ index >> 1;
}

static void bench_x(const xy_axis *axis, xy_rng *rng)
{
    static int16_t shift[SIZE * LANES], height[SIZE * LANES], rows[LANES], twist[LANES];
    for (size_t i = 0; i < XY_COUNT(shift); i++) {
        xy_axis_set(axis, i % LANES, SIZE, XY_AXIS_SPAN);
        rows[i % LANES] = SIZE;
        shift[i] = (int16_t)(SHEAR * xy_centred(i / LANES, SIZE));
        height[i] = (int16_t)(RISE * xy_centred(i / LANES, SIZE));
    }
    size_t size = XY_COUNT(plain_points);
    for (size_t i = 0; i < LANES * size; i++) {
        float(*point)[LANES] = plain_points[gray(i / SIZE % SIZE) * SIZE + gray(i % SIZE)];
        point[0][i / size] =
            (float)(xy_centred(i / SIZE % SIZE, SIZE) + xy_centred(i % SIZE, SIZE) * SHEAR / STEP);
        point[1][i / size] = (float)(xy_centred(i % SIZE, SIZE) * RISE / STEP);
    }
    for (size_t i = 0; i < COUNT; i++) {
        float(*point)[LANES] = plain_points[xy_rng_next(rng) % size];
        const xy_cf noise = 600 * xy_rng_gaussian(rng);
        set_sample(i, STEP * point[0][i % LANES] + crealf(noise),
                   STEP * point[1][i % LANES] + cimagf(noise), STEP);
    }
    xy_x_slicer slicer = {*axis, SIZE, shift, height, rows, twist};
    run_x(&slicer);
    run_sphere(levels);
    run_plain(&size);
    for (size_t i = 0; i < COUNT; i++)
        bench_require(labels[i] == plain_labels[i] &&
                          labels[i] == gray(levels[2 * i]) * SIZE + gray(levels[2 * i + 1]),
                      "x-decode", "the decisions differ");
    const bench_side ours = {"", run_x, &slicer};
    bench_row("x-decode", "Mbit/s", ours, (bench_side){"vectorised plain search", run_plain, &size},
              (bench_side){"IT++ sphere decoder", run_sphere, NULL});
}

/* IT++ has another codebook, so each side must give back what was sent on its own. */
static void bench_y(const xy_axis *axis, xy_rng *rng)
{
    static int16_t height[LANES];
    static size_t sent[COUNT];
    size_t size = XY_COUNT(plain_points);
    for (size_t lane = 0; lane < LANES; lane++) {
        xy_axis_set(axis, lane, 16, XY_AXIS_SPAN);
        height[lane] = Y_HEIGHT;
        for (size_t i = 0; i < size; i++) {
            plain_points[gray(i)][0][lane] = (float)(Y_STEP * xy_centred(i, size));
            plain_points[gray(i)][1][lane] = (i % 2 ? 1.0F : -1.0F) * Y_HEIGHT;
        }
    }
    for (size_t i = 0; i < COUNT; i++) {
        const xy_cf noise = 200 * xy_rng_gaussian(rng);
        sent[i] = xy_rng_next(rng) % 16;
        set_sample(i, Y_STEP * xy_centred(sent[i], 16) + crealf(noise),
                   (sent[i] % 2 ? 1.0F : -1.0F) * Y_HEIGHT + cimagf(noise), 1);
        samples[2 * i] = (2 * xy_centred(sent[i] / 4, 4) + crealf(noise) / 1000) / sqrt(10);
        samples[2 * i + 1] = (2 * xy_centred(sent[i] % 4, 4) + cimagf(noise) / 1000) / sqrt(10);
    }
    xy_y_slicer slicer = {*axis, height};
    run_y(&slicer);
    run_qam(points);
    run_plain(&size);
    for (size_t i = 0; i < COUNT; i++)
        bench_require(labels[i] == gray(sent[i]) && labels[i] == plain_labels[i] &&
                          fabs(points[2 * i] * sqrt(2.5) - xy_centred(sent[i] / 4, 4)) < 1e-9 &&
                          fabs(points[2 * i + 1] * sqrt(2.5) - xy_centred(sent[i] % 4, 4)) < 1e-9,
                      "y-decode", "a decision is wrong");
    bench_row("y-decode", "Mbit/s", (bench_side){"", run_y, &slicer},
              (bench_side){"IT++ hard 16-QAM", run_qam, NULL},
              (bench_side){"vectorised plain search", run_plain, &size});
}

void bench_decoders(void)
{
    xy_error error;
    xy_arena arena = {0};
    xy_rng rng = {2};
    const xy_axis axis = xy_axis_take(&arena, LANES);
    kernels = xy_kernels_select(&error);
    bench_require(kernels && xy_arena_check(&arena, &error), "x-decode", error.message);
    bench_x(&axis, &rng);
    bench_y(&axis, &rng);
    xy_arena_free(&arena);
}
