/* The floating-point kernels and the choice between CPU levels. */
#include "../support.h"

#include "lib/kernels/kernels.h"

TEST(quantise_rounds_to_even_and_saturates)
{
    const float in[16] = {0.5F,   1.5F,     -0.5F,     -2.5F, 16383.4F, 16384,  -16384, 1e30F,
                          -1e30F, INFINITY, -INFINITY, NAN,   7.49F,    -7.51F, 40000,  0};
    const int16_t expected[16] = {0,      2,     0,      -2,     16383, 16383, -16383, 16383,
                                  -16383, 16383, -16383, -16383, 7,     -8,    16383,  0};
    for (size_t cpu = 0; xy_kernels_at(cpu); cpu++) {
        int16_t out[16];
        xy_kernels_at(cpu)->quantise(in, out, 16);
        assert_memory_equal(out, expected, sizeof out);
    }
}

TEST(multiply_equals_the_complex_product)
{
    enum { LANES = 16, ROWS = 3, USES = 2, FLOATS = 2 * 8 * 8 * LANES };
    static float matrix[FLOATS], in[FLOATS], out[FLOATS];
    xy_rng rng = {1};
    for (size_t i = 0; i < FLOATS; i++) {
        matrix[i] = crealf(xy_rng_gaussian(&rng));
        in[i] = crealf(xy_rng_gaussian(&rng));
    }
    for (size_t cpu = 0; xy_kernels_at(cpu); cpu++)
        for (size_t columns = 1; columns <= 8; columns++) {
            xy_kernels_at(cpu)->multiply(
                &(xy_product){ROWS, columns, LANES, USES, matrix, in, out});
            for (size_t i = 0; i < (size_t)USES * ROWS * LANES; i++) {
                const size_t lane = i % LANES, row = i / LANES % ROWS, use = i / LANES / ROWS;
                xy_cd sum = 0;
                for (size_t k = 0; k < columns; k++)
                    sum += (xy_cd)xy_lane_get(matrix, LANES, row * columns + k, lane) *
                           xy_lane_get(in, LANES, use * columns + k, lane);
                assert_near(cabs(sum - xy_lane_get(out, LANES, i / LANES, lane)), 0, 1e-5);
            }
        }
}

enum { NOISE_SAMPLES = 1 << 20 };
static xy_cf whole[NOISE_SAMPLES], pieces[NOISE_SAMPLES];

TEST(noise_is_white_and_gaussian_into_the_tails)
{
    xy_error error;
    memset(whole, 0, sizeof whole);
    xy_kernels_select(&error)->add_noise(0x123456789abcdefU, 0, 2, (float *)whole, NOISE_SAMPLES);
    double power = 0, beyond = 0;
    xy_cd neighbours = 0, squares = 0;
    for (size_t i = 1; i < NOISE_SAMPLES; i++) {
        power += xy_power(whole[i]);
        beyond += (crealf(whole[i]) > 3 * sqrt(2)) + (cimagf(whole[i]) < -3 * sqrt(2));
        neighbours += xy_mul_conj(whole[i], whole[i - 1]);
        squares += xy_mul(whole[i], whole[i]);
    }
    assert_near(power / NOISE_SAMPLES, 4, 0.016);
    assert_near(beyond / NOISE_SAMPLES / erfc(3 / sqrt(2)), 1, 0.07);
    assert_near(cabs(neighbours) / power, 0, 0.004);
    assert_near(cabs(squares) / power, 0, 0.005);
}

/* The radius is a hash of the angle, so each direction is held to the radius's own law. */
TEST(noise_has_the_same_tail_in_every_direction_and_two_keys_share_none)
{
    enum { SECTORS = 16 };
    xy_error error;
    const xy_kernels *kernels = xy_kernels_select(&error);
    memset(whole, 0, sizeof whole);
    memset(pieces, 0, sizeof pieces);
    kernels->add_noise(xy_seed_for(1, 0), 0, 1, (float *)whole, NOISE_SAMPLES);
    kernels->add_noise(xy_seed_for(1, 1), 0, 1, (float *)pieces, NOISE_SAMPLES);
    double beyond[SECTORS] = {0};
    xy_cd shared = 0;
    for (size_t i = 0; i < NOISE_SAMPLES; i++) {
        beyond[(size_t)((xy_cycles_of(whole[i]) + 1) * SECTORS) % SECTORS] +=
            xy_power(whole[i]) > 4;
        shared += xy_mul_conj(whole[i], pieces[i]);
    }
    const double expected = exp(-4) * NOISE_SAMPLES / SECTORS;
    for (size_t sector = 0; sector < SECTORS; sector++)
        assert_near(beyond[sector], expected, 4 * sqrt(expected));
    assert_near(cabs(shared) / NOISE_SAMPLES, 0, 0.004);
}

TEST(noise_depends_on_the_index_alone_at_every_level)
{
    enum { COUNT = 50000, PIECE = 125 };
    memset(whole, 0, sizeof whole);
    xy_kernels_at(0)->add_noise(7, 1000, 1, (float *)whole, COUNT);
    for (size_t cpu = 0; xy_kernels_at(cpu); cpu++) {
        memset(pieces, 0, sizeof pieces);
        for (uint32_t first = 0; first < COUNT; first += PIECE)
            xy_kernels_at(cpu)->add_noise(7, 1000 + first, 1, (float *)(pieces + first), PIECE);
        for (size_t i = 0; i < COUNT; i++)
            assert_near(cabsf(pieces[i] - whole[i]), 0, 5e-5);
    }
}

TEST(the_environment_can_force_the_scalar_level_and_a_wrong_name_is_refused)
{
    xy_error error;
    setenv("XYLINK_CPU", "scalar", 1);
    assert_ptr_equal(xy_kernels_select(&error), xy_kernels_at(0));
    setenv("XYLINK_CPU", "sclar", 1);
    assert_null(xy_kernels_select(&error));
    assert_contains(error.message, "scalar");
    unsetenv("XYLINK_CPU");
    if (xy_kernels_at(1))
        assert_ptr_not_equal(xy_kernels_select(&error), xy_kernels_at(0));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(quantise_rounds_to_even_and_saturates),
        cmocka_unit_test(multiply_equals_the_complex_product),
        cmocka_unit_test(noise_is_white_and_gaussian_into_the_tails),
        cmocka_unit_test(noise_has_the_same_tail_in_every_direction_and_two_keys_share_none),
        cmocka_unit_test(noise_depends_on_the_index_alone_at_every_level),
        cmocka_unit_test(the_environment_can_force_the_scalar_level_and_a_wrong_name_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
