/* Exact error rates against a reference table and closed forms. */
#include "support.h"

#include "precode/design.h"
#include "precode/scheme.h"
#include "precode/voronoi.h"

static const xy_shape fig5 = {.nt = 2, .nr = 2, .streams = 2, .bits = 8};

static xy_error_rates exact(const char *scheme, const xy_shape *shape, const double *values,
                            double snr_db)
{
    xy_error error;
    xy_error_rates rates;
    assert_ok(xy_exact_rates(scheme, shape, values, xy_from_db(-snr_db), &rates, &error), &error);
    return rates;
}

TEST(exact_rates_match_the_reference_table_within_1_percent)
{
    static const struct {
        const char *scheme;
        double beta, ber, wer;
    } rows[] = {
#include "fig5_rates.inc"
    };
    for (size_t i = 0; i < XY_COUNT(rows); i++) {
        const double weak = 1 / hypot(1, rows[i].beta);
        const xy_error_rates rates =
            exact(rows[i].scheme, &fig5, (double[]){rows[i].beta * weak, weak}, 26);
        assert_near(rates.ber / rows[i].ber, 1, 0.01);
        assert_near(rates.wer / rows[i].wer, 1, 0.01);
    }
}

TEST(on_equal_singular_values_a_rotation_changes_nothing)
{
    /* svd's rates come from a closed form, and the X-Code's from integration. */
    for (size_t bits = 4; bits <= 16; bits += 4)
        for (int snr_db = -10; snr_db <= 10 + 3 * (int)bits / 2; snr_db += 5) {
            const xy_shape shape = {2, 2, 2, bits};
            const xy_error_rates plain = exact("svd", &shape, (double[]){1, 1}, snr_db);
            const xy_error_rates turned = exact("x-code", &shape, (double[]){1, 1}, snr_db);
            assert_near(turned.ber / plain.ber, 1, 3e-4);
            assert_near(turned.wer / plain.wer, 1, 3e-4);
        }
}

TEST(a_y_precoder_on_a_rank_one_channel_is_qam_on_the_strong_stream)
{
    const xy_error_rates pair = exact("y-precoder", &fig5, (double[]){1, 0}, 28);
    const xy_error_rates single = exact("svd", &(xy_shape){2, 2, 1, 8}, (double[]){1}, 28);
    assert_near(pair.ber / single.ber, 1, 3e-4);
}

TEST(the_4_qam_x_precoder_follows_the_papers_closed_form)
{
    for (int tenths = 11; tenths < 200; tenths += 3) {
        const double beta = tenths / 10.0, less_one = beta * beta - 1;
        const double angle = beta <= sqrt(3)
                                 ? XY_PI / 4 /* (41) */
                                 : atan(less_one - sqrt(less_one * less_one - beta * beta));
        assert_near(xy_scheme_x_precoder.design(&(xy_shape){2, 2, 2, 4}, 0, beta).angle, angle,
                    1e-6);
    }
}

TEST(no_angle_gives_a_larger_minimum_distance_than_the_x_precoders)
{
    static xy_voronoi regions;
    for (size_t bits = 4; bits <= 6; bits += 2)
        for (int beta = 2; beta < 60; beta += beta / 2) {
            xy_codebook code = xy_scheme_x_precoder.design(&(xy_shape){2, 2, 2, 2 * bits}, 0, beta);
            xy_voronoi_build(&regions, &code, beta);
            const double chosen = regions.least_distance;
            for (int quarter_degrees = 0; quarter_degrees <= 180; quarter_degrees++) {
                code.angle = quarter_degrees * XY_PI / 720;
                xy_voronoi_build(&regions, &code, beta);
                assert_between(regions.least_distance, 0, chosen * (1 + 1e-6));
            }
        }
}

TEST(the_jumps_lie_where_the_paper_puts_them)
{
    xy_error error;
    double betas[8];
    xy_theory *x = xy_theory_create("x-precoder", &fig5, XY_THEORY_EXACT, &error);
    assert_int_equal(xy_theory_jumps(x, betas, 8), 3);
    assert_near(betas[0], 6.27, 0.01);
    assert_near(betas[1], 10.15, 0.01);
    assert_near(betas[2], 13.55, 0.01);
    xy_theory *y = xy_theory_create("y-precoder", &fig5, XY_THEORY_EXACT, &error);
    assert_int_equal(xy_theory_jumps(y, betas, 8), 1);
    assert_near(betas[0], sqrt(85), 0.001);
    xy_theory_destroy(x);
    xy_theory_destroy(y);
}

TEST(tabulated_rates_match_exact_ones)
{
    const xy_shape shape = {4, 4, 4, 16};
    xy_error error;
    xy_rng rng = {3};
    for (size_t scheme = 0; xy_scheme_name(scheme); scheme++) {
        xy_theory *slow = xy_theory_create(xy_scheme_name(scheme), &shape, XY_THEORY_EXACT, &error);
        xy_theory *fast =
            xy_theory_create(xy_scheme_name(scheme), &shape, XY_THEORY_TABULATED, &error);
        for (int trial = 0; trial < 60; trial++) {
            double snr[4] = {xy_from_db(10 + 20 * xy_rng_uniform(&rng))};
            for (size_t i = 1; i < 4; i++)
                snr[i] = snr[i - 1] * xy_from_db(-5 * xy_rng_uniform(&rng));
            xy_pair_errors truth[2], looked_up[2];
            xy_theory_errors(slow, snr, truth);
            xy_theory_errors(fast, snr, looked_up);
            for (size_t pair = 0; pair < 2; pair++)
                assert_near(looked_up[pair].wrong_bits, truth[pair].wrong_bits,
                            0.005 * fmax(truth[pair].wrong_bits, 1e-6 * truth[pair].bits));
        }
        xy_theory_destroy(slow);
        xy_theory_destroy(fast);
    }
}

TEST(the_y_designer_finds_the_reference_share_and_snr)
{
    enum { DRAWS = 20000 };
    static float channels[8 * DRAWS];
    xy_error error;
    xy_rng rng = {5};
    for (size_t i = 0; i < (size_t)4 * DRAWS; i++)
        xy_lane_set(channels, DRAWS, i / DRAWS, i % DRAWS, xy_rng_gaussian(&rng));
    xy_svd *svd = xy_svd_create(2, 2, DRAWS, XY_SVD_JACOBI, &error);
    assert_true(xy_svd_execute(svd, channels));
    xy_y_designer *designer = xy_y_designer_create(4, &error);
    double share;
    const xy_population population = {2, DRAWS, xy_svd_values(svd)};
    assert_near(xy_y_designer_run(designer, &population, 1e-3, &share), 23.38, 0.15);
    assert_near(share, 0.22, 0.02);
    xy_y_designer_destroy(designer);
    xy_svd_destroy(svd);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(exact_rates_match_the_reference_table_within_1_percent),
        cmocka_unit_test(on_equal_singular_values_a_rotation_changes_nothing),
        cmocka_unit_test(a_y_precoder_on_a_rank_one_channel_is_qam_on_the_strong_stream),
        cmocka_unit_test(the_4_qam_x_precoder_follows_the_papers_closed_form),
        cmocka_unit_test(no_angle_gives_a_larger_minimum_distance_than_the_x_precoders),
        cmocka_unit_test(the_jumps_lie_where_the_paper_puts_them),
        cmocka_unit_test(tabulated_rates_match_exact_ones),
        cmocka_unit_test(the_y_designer_finds_the_reference_share_and_snr),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
