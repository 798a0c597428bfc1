/* Exact error rates against a reference table and closed forms. */
#include "../support.h"

#include "lib/precode/scheme.h"
#include "lib/precode/theory/region_rates.h"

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
        assert_near(xy_scheme_x_precoder.pairs.design(&(xy_shape){2, 2, 2, 4}, 0, beta).angle,
                    angle, 1e-6);
    }
}

TEST(no_angle_gives_a_larger_minimum_distance_than_the_x_precoders)
{
    static xy_voronoi regions;
    for (size_t bits = 4; bits <= 6; bits += 2)
        for (int beta = 2; beta < 60; beta += beta / 2) {
            xy_codebook code =
                xy_scheme_x_precoder.pairs.design(&(xy_shape){2, 2, 2, 2 * bits}, 0, beta);
            xy_voronoi_build(&regions, &code, beta);
            const double chosen = regions.least_distance;
            for (int quarter_degrees = 0; quarter_degrees <= 180; quarter_degrees++) {
                code.angle = quarter_degrees * XY_PI / 720;
                xy_voronoi_build(&regions, &code, beta);
                assert_between(regions.least_distance, 0, chosen * (1 + 1e-6));
            }
        }
}

TEST(points_in_a_line_leave_no_false_edges)
{
    static xy_voronoi regions;
    xy_rng rng = {9};
    for (size_t trial = 0; trial < 20; trial++) {
        const xy_codebook code = {XY_CODEBOOK_X, 8, 0.2, 0.3 * xy_rng_uniform(&rng),
                                  .row_bits = 1 + trial % 4};
        xy_voronoi_build(&regions, &code, pow(100, xy_rng_uniform(&rng)));
        assert_between((double)regions.edges, 255, 3 * 256 - 6);
        assert_near(xy_voronoi_errors(&regions, 1e4).bits, 4, 0.02);
    }
}

/* A ring has all its regions meet in one corner, and a grid has four at each. */
TEST(every_pair_of_points_with_a_border_gets_its_edge)
{
    enum { BITS = 5, POINTS = 1 << BITS, PROBES = 20000 };
    static xy_voronoi regions;
    xy_rng rng = {11};
    for (size_t kind = 0; kind < 4; kind++) {
        xy_point points[POINTS];
        for (size_t i = 0; i < POINTS; i++) {
            const xy_cf random = xy_rng_gaussian(&rng);
            const double angle = 2 * XY_PI * (double)(i * 7) / POINTS;
            const size_t row = i / 8;
            points[i] = (xy_point[]){{crealf(random), cimagf(random)},
                                     {cos(angle), sin(angle)},
                                     {(double)(i % 8) / 4 - 1, (double)row / 4},
                                     {crealf(random), 0.3 * crealf(random)}}[kind];
        }
        xy_voronoi_build(&regions, &(xy_codebook){XY_CODEBOOK_LISTED, BITS, .points = points}, 1);
        bool borders[POINTS][POINTS] = {0};
        for (const xy_edge *edge = regions.edge; edge < regions.edge + regions.edges; edge++)
            borders[edge->first][edge->second] = borders[edge->second][edge->first] = true;
        if (kind)
            assert_int_equal(regions.edges,
                             ((size_t[]){0, POINTS, 7 * 4 + 3 * 8, POINTS - 1})[kind]);
        /* The two points that are nearest to any place are neighbours. */
        for (size_t probe = 0; probe < PROBES; probe++) {
            const xy_cf at = 2 * xy_rng_gaussian(&rng);
            size_t nearest[2] = {0};
            double least[2] = {INFINITY, INFINITY};
            for (size_t i = 0; i < POINTS; i++) {
                double distance = hypot(points[i].strong - crealf(at), points[i].weak - cimagf(at));
                for (size_t rank = 0, own = i; rank < 2; rank++)
                    if (distance < least[rank]) {
                        const size_t before = nearest[rank];
                        const double further = least[rank];
                        nearest[rank] = own, least[rank] = distance;
                        own = before, distance = further;
                    }
            }
            assert_true(borders[nearest[0]][nearest[1]]);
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
        if (!slow || xy_theory_gain_count(slow) > shape.streams) {
            xy_theory_destroy(slow);
            xy_theory_destroy(fast);
            continue;
        }
        /* Both rates of a mixed scheme are sampled. */
        const bool sampled = xy_theory_scheme(slow)->family == &xy_mixed_family;
        for (int trial = 0; trial < (sampled ? 6 : 60); trial++) {
            double snr[4] = {xy_from_db(10 + 20 * xy_rng_uniform(&rng))};
            for (size_t i = 1; i < 4; i++)
                snr[i] = snr[i - 1] * xy_from_db(-5 * xy_rng_uniform(&rng));
            xy_pair_errors truth[2], looked_up[2];
            xy_theory_errors(slow, snr, truth);
            xy_theory_errors(fast, snr, looked_up);
            for (size_t pair = 0; pair < 2; pair++)
                assert_near(looked_up[pair].wrong_bits, truth[pair].wrong_bits,
                            (sampled || xy_theory_has(fast, XY_SLOW_THEORY) ? 0.04 : 0.005) *
                                fmax(truth[pair].wrong_bits, 1e-6 * truth[pair].bits));
        }
        xy_theory_destroy(slow);
        xy_theory_destroy(fast);
    }
}

/* By how many dB `scheme` trails `rival`, at the SNR where it has about this BER. */
static double shortfall_db(const char *scheme, const char *rival, const xy_shape *shape,
                           const double *values, double ber)
{
    double snr_db = 70;
    for (int stride_db = 32; stride_db > 0; stride_db /= 2)
        snr_db -= exact(scheme, shape, values, snr_db - stride_db).ber < ber ? stride_db : 0;
    const double own = exact(scheme, shape, values, snr_db).ber;
    const double rivals = exact(rival, shape, values, snr_db).ber;
    return log(own / rivals) / log(exact(rival, shape, values, snr_db - 1).ber / rivals);
}

TEST(no_share_is_better_than_y_exacts_by_a_twentieth_of_a_db)
{
    xy_rng rng = {7};
    for (int trial = 0; trial < (thorough() ? 300 : 30); trial++) {
        const xy_shape shape = {2, 2, 2, 4 + 2 * (size_t)(trial % 4)};
        const double values[] = {1, pow(30, -xy_rng_uniform(&rng))},
                     ber = pow(10, -1.5 - 4 * xy_rng_uniform(&rng));
        for (int percent = 0; percent < 80; percent += 3) {
            char rival[32];
            snprintf(rival, sizeof rival, "y-code@0.%02d", percent);
            assert_between(shortfall_db("y-exact", rival, &shape, values, ber), -INFINITY, 0.05);
        }
    }
}

TEST(on_no_channel_is_a_paired_scheme_or_loaded_qam_better_than_adaptive_by_a_tenth_of_a_db)
{
    const char *const rivals[] = {"x-code",     "x-precoder", "y-code",
                                  "y-precoder", "y-exact",    "svd-loaded"};
    xy_rng rng = {8};
    for (int trial = 0; trial < (thorough() ? 400 : 24); trial++) {
        const size_t streams = 2 + 2 * (size_t)(trial % 4);
        const xy_shape shape = {8, 8, streams, streams * (2 + 2 * (size_t)(trial / 4 % 2))};
        double values[8] = {1};
        for (size_t i = 1; i < streams; i++)
            values[i] = values[i - 1] * pow(30, -xy_rng_uniform(&rng) / (double)(streams - 1));
        const double ber = pow(10, -1.5 - 3.5 * xy_rng_uniform(&rng));
        for (size_t i = 0; i < XY_COUNT(rivals); i++)
            assert_between(shortfall_db("adaptive", rivals[i], &shape, values, ber), -INFINITY,
                           0.1);
    }
}

TEST(thp_on_equal_singular_values_is_qpsk_with_a_modulo)
{
    /* One plain stream, and one whose errors can also wrap round; 4/3 of the power on the second.
     */
    const double snr = xy_from_db(13) / (1 + 4.0 / 3), tail = erfc(sqrt(snr / 2)) / 2;
    assert_near(exact("thp", &(xy_shape){2, 2, 2, 4}, (double[]){1, 1}, 13).ber / (1.5 * tail), 1,
                1e-4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(exact_rates_match_the_reference_table_within_1_percent),
        cmocka_unit_test(on_equal_singular_values_a_rotation_changes_nothing),
        cmocka_unit_test(a_y_precoder_on_a_rank_one_channel_is_qam_on_the_strong_stream),
        cmocka_unit_test(the_4_qam_x_precoder_follows_the_papers_closed_form),
        cmocka_unit_test(no_angle_gives_a_larger_minimum_distance_than_the_x_precoders),
        cmocka_unit_test(points_in_a_line_leave_no_false_edges),
        cmocka_unit_test(every_pair_of_points_with_a_border_gets_its_edge),
        cmocka_unit_test(the_jumps_lie_where_the_paper_puts_them),
        cmocka_unit_test(tabulated_rates_match_exact_ones),
        cmocka_unit_test(no_share_is_better_than_y_exacts_by_a_twentieth_of_a_db),
        cmocka_unit_test(
            on_no_channel_is_a_paired_scheme_or_loaded_qam_better_than_adaptive_by_a_tenth_of_a_db),
        cmocka_unit_test(thp_on_equal_singular_values_is_qpsk_with_a_modulo),

    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
