/* The batched SVD against LAPACKE, for every size and at every CPU level. */
#include "../support.h"

#include "lib/kernels/kernels.h"

enum { LANES = 32 };
static float channel[2 * XY_MAX_ANTENNAS * XY_MAX_ANTENNAS * LANES];

/* Singular value k of a test matrix. */
typedef double spectrum(size_t k, size_t lane);

static xy_svd *decompose(size_t nr, size_t nt, xy_svd_method method)
{
    xy_error error;
    xy_svd *svd = xy_svd_create(nr, nt, LANES, method, &error);
    assert_ok(svd, &error);
    assert_true(xy_svd_execute(svd, channel));
    return svd;
}

static xy_cd product_entry(const xy_svd *svd, size_t nr, size_t r, size_t t, size_t lane,
                           spectrum *values)
{
    xy_cd sum = 0;
    for (size_t k = 0; k < nr; k++)
        sum += (values ? values(k, lane) : xy_svd_values(svd)[k * LANES + lane]) *
               xy_lane_get(xy_svd_u(svd), LANES, r * nr + k, lane) *
               conj(xy_lane_get(xy_svd_v(svd), LANES, t * nr + k, lane));
    return sum;
}

static void draw_channel(size_t nr, size_t nt, spectrum *values)
{
    xy_rng rng = {nr * 8 + nt};
    for (size_t i = 0; i < nr * nt * LANES; i++)
        xy_lane_set(channel, LANES, i / LANES, i % LANES, xy_rng_gaussian(&rng));
    xy_svd *bases = decompose(nr, nt, XY_SVD_LAPACK);
    for (size_t i = 0; values && i < nr * nt * LANES; i++)
        xy_lane_set(
            channel, LANES, i / LANES, i % LANES,
            (xy_cf)product_entry(bases, nr, i / LANES / nt, i / LANES % nt, i % LANES, values));
    xy_svd_destroy(bases);
}

static void assert_orthonormal(const float *matrix, size_t rows, size_t columns, size_t lane)
{
    for (size_t i = 0; i < columns; i++)
        for (size_t j = 0; j <= i; j++) {
            xy_cd sum = i == j ? -1 : 0;
            for (size_t row = 0; row < rows; row++)
                sum += xy_mul_conj(xy_lane_get(matrix, LANES, row * columns + i, lane),
                                   xy_lane_get(matrix, LANES, row * columns + j, lane));
            assert_near(cabs(sum), 0, 1e-5);
        }
}

static void assert_agrees_with_lapack(size_t nr, size_t nt)
{
    xy_svd *ours = decompose(nr, nt, XY_SVD_JACOBI), *lapack = decompose(nr, nt, XY_SVD_LAPACK);
    for (size_t lane = 0; lane < LANES; lane++) {
        const double tolerance = 5e-6 * xy_svd_values(lapack)[lane];
        for (size_t k = 0; k < nr; k++)
            assert_near(xy_svd_values(ours)[k * LANES + lane],
                        xy_svd_values(lapack)[k * LANES + lane], tolerance);
        for (size_t i = 0; i < nr * nt; i++)
            assert_near(cabs(product_entry(ours, nr, i / nt, i % nt, lane, NULL) -
                             xy_lane_get(channel, LANES, i, lane)),
                        0, tolerance);
        assert_orthonormal(xy_svd_u(ours), nr, nr, lane);
        assert_orthonormal(xy_svd_v(ours), nt, nr, lane);
    }
    xy_svd_destroy(ours);
    xy_svd_destroy(lapack);
}

static void check_every_size(spectrum *values)
{
    for (size_t cpu = 0; xy_kernels_at(cpu); cpu++) {
        setenv("XYLINK_CPU", xy_kernels_at(cpu)->name, 1);
        for (size_t nt = 1; nt <= XY_MAX_ANTENNAS; nt++)
            for (size_t nr = 1; nr <= nt; nr++) {
                draw_channel(nr, nt, values);
                assert_agrees_with_lapack(nr, nt);
            }
    }
}

static double equal(size_t k, size_t lane)
{
    return lane % 2 && k > 1 ? 0.5 : 1;
}

static double low_rank(size_t k, size_t lane)
{
    return k < lane % 4 ? 1 / (double)(k + 1) : 0;
}

static double badly_scaled(size_t k, size_t lane)
{
    return pow(10, 2 * (double)lane - 30 - (double)(k * (lane % 5)));
}

TEST(agrees_on_rayleigh_channels)
{
    check_every_size(NULL);
}

TEST(agrees_on_equal_singular_values)
{
    check_every_size(equal);
}

TEST(agrees_on_zero_singular_values)
{
    check_every_size(low_rank);
}

TEST(agrees_on_badly_scaled_singular_values)
{
    check_every_size(badly_scaled);
}

TEST(agrees_with_a_dead_antenna_or_two_alike)
{
    const size_t row = (size_t)2 * 4 * LANES;
    draw_channel(4, 4, NULL);
    memset(channel, 0, row * sizeof *channel);
    memcpy(channel + row, channel + 2 * row, row * sizeof *channel);
    assert_agrees_with_lapack(4, 4);
}

static void assert_refuses_each_bad_entry(size_t nr, size_t nt, xy_svd_method method)
{
    const float bad[] = {NAN, INFINITY, -INFINITY};
    xy_svd *svd = decompose(nr, nt, method);
    for (size_t i = 0; i < 2 * nr * nt; i++) {
        float *entry = &channel[i * LANES + i % LANES];
        const float good = *entry;
        for (size_t kind = 0; kind < 3; kind++) {
            *entry = bad[kind];
            assert_false(xy_svd_execute(svd, channel));
        }
        *entry = good;
    }
    assert_true(xy_svd_execute(svd, channel));
    xy_svd_destroy(svd);
}

TEST(refuses_a_channel_that_is_not_finite)
{
    for (size_t cpu = 0; xy_kernels_at(cpu); cpu++) {
        setenv("XYLINK_CPU", xy_kernels_at(cpu)->name, 1);
        for (size_t nt = 1; nt <= XY_MAX_ANTENNAS; nt++)
            for (size_t nr = 1; nr <= nt; nr++) {
                draw_channel(nr, nt, low_rank);
                assert_refuses_each_bad_entry(nr, nt, XY_SVD_JACOBI);
                assert_refuses_each_bad_entry(nr, nt, XY_SVD_LAPACK);
            }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(agrees_on_rayleigh_channels),
        cmocka_unit_test(agrees_on_equal_singular_values),
        cmocka_unit_test(agrees_on_zero_singular_values),
        cmocka_unit_test(agrees_on_badly_scaled_singular_values),
        cmocka_unit_test(agrees_with_a_dead_antenna_or_two_alike),
        cmocka_unit_test(refuses_a_channel_that_is_not_finite),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
