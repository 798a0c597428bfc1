/* The linear algebra under the noise's whitening and the loss budget. */
#include "../support.h"
#include "diagnosis/budget/fields.h"
#include "modem/phy/noise/whitening.h"
#include "run/store/blobs/parts.h"

enum { SYMBOLS = 40, LANES = 64, CHAINS = 3 };

static void fill(xy_rng *rng, float *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        values[i] = crealf(xy_rng_gaussian(rng));
}

TEST(whitening_is_the_triangular_product)
{
    const xy_grid grid = xy_grid_of(64, 16);
    static xy_whitening whitening = {.mixes = true};
    static float before[2 * CHAINS * LANES], after[2 * CHAINS * LANES];
    xy_rng rng = {1};
    xy_matrix lower = {0};
    for (size_t row = 0; row < CHAINS; row++)
        for (size_t column = 0; column <= row; column++)
            lower.at[row][column] = row == column ? 1.0F + (float)row : xy_rng_gaussian(&rng);
    for (size_t lane = 0; lane < grid.lanes; lane++)
        xy_whitening_set(&whitening, &grid, CHAINS, lane, &lower);
    fill(&rng, before, XY_COUNT(before));
    memcpy(after, before, sizeof after);
    xy_whiten(&whitening, &grid, CHAINS, 1, 1, after);
    for (size_t row = 0; row < CHAINS; row++) {
        xy_cd product = 0;
        for (size_t column = 0; column < CHAINS; column++)
            product += lower.at[row][column] * xy_lane_get(before, LANES, column, 5);
        assert_near(cabs(xy_lane_get(after, LANES, row, 5) - product), 0, 1e-5);
    }
}

TEST(a_fit_finds_the_factors_that_made_an_error_and_leaves_nothing)
{
    static float signal[2 * SYMBOLS * 2 * LANES], errors[2 * SYMBOLS * CHAINS * LANES],
        directions[2 * CHAINS * 2 * LANES], scaled[2 * CHAINS * 2 * LANES];
    const xy_field signals = {SYMBOLS, 2, LANES, signal, xy_kernels_at(0)};
    xy_field error = {SYMBOLS, CHAINS, LANES, errors, xy_kernels_at(0)};
    const xy_cf factors[] = {0.3F - 0.1F * I, 0.05F * I};
    xy_rng rng = {2};
    fill(&rng, signal, XY_COUNT(signal));
    fill(&rng, directions, XY_COUNT(directions));
    for (size_t entry = 0; entry < 2 * (size_t)CHAINS; entry++)
        for (size_t lane = 0; lane < LANES; lane++)
            xy_lane_set(scaled, LANES, entry, lane,
                        factors[entry % 2] * xy_lane_get(directions, LANES, entry, lane));
    xy_field_multiply(scaled, &signals, &error);
    const float energy = xy_energy_of(errors, XY_COUNT(errors));
    xy_terms terms = {&signals, directions, .columns = 2};
    xy_field_fit(&terms, &error);
    for (size_t i = 0; i < 2; i++)
        assert_near(cabs(terms.factors[i] - factors[i]), 0, 1e-3);
    assert_between(xy_energy_of(errors, XY_COUNT(errors)) / energy, 0, 1e-5);
}

TEST(a_projection_takes_its_share_of_noise)
{
    static float rows[2 * SYMBOLS * 4 * LANES], noise[2 * SYMBOLS * LANES];
    xy_field basis = {SYMBOLS, 4, LANES, rows, xy_kernels_at(0)},
             field = {SYMBOLS, 1, LANES, noise, xy_kernels_at(0)};
    xy_rng rng = {3};
    fill(&rng, rows, XY_COUNT(rows));
    fill(&rng, noise, XY_COUNT(noise));
    const float energy = xy_energy_of(noise, XY_COUNT(noise));
    xy_field_orthonormalise(&basis);
    xy_field_project_out(&basis, 4, &field);
    assert_near(xy_energy_of(noise, XY_COUNT(noise)) / energy, 1 - 4.0 / SYMBOLS, 0.02);
}

TEST(stored_parts_come_back_within_7_percent_and_a_cut_one_is_refused)
{
    static xy_error_parts parts = {2, 2, 52, .readings = {3}}, got;
    static uint8_t bytes[4096];
    for (size_t tone = 0; tone < parts.tones; tone++)
        parts.parts[XY_PART_DC][1][tone] = (tone % 2 ? 0.02F : -0.02F) * powf(1.3F, (float)tone);
    xy_writer out = {.bytes = bytes, .size = xy_parts_size(2, 2, 52)};
    xy_parts_put(&out, &parts);
    assert_true(xy_parts_get(&(xy_reader){.bytes = bytes, .size = out.size}, &got));
    assert_near(got.readings[XY_READ_WEIGHT], 3, 0);
    for (size_t tone = 0; tone < parts.tones; tone++)
        assert_near(got.parts[XY_PART_DC][1][tone] / parts.parts[XY_PART_DC][1][tone], 1, 0.07);
    assert_false(xy_parts_get(&(xy_reader){.bytes = bytes, .size = out.size - 1}, &got));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(whitening_is_the_triangular_product),
        cmocka_unit_test(a_fit_finds_the_factors_that_made_an_error_and_leaves_nothing),
        cmocka_unit_test(a_projection_takes_its_share_of_noise),
        cmocka_unit_test(stored_parts_come_back_within_7_percent_and_a_cut_one_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
