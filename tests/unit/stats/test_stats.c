#include "../support.h"
#include "results/analyse/sum.h"
#include "stats/bins.h"
#include "stats/gain.h"

static double poisson(double mean, xy_rng *rng)
{
    if (mean > 50)
        return fmax(0, rint(mean + sqrt(2 * mean) * crealf(xy_rng_gaussian(rng))));
    double count = 0, product = xy_rng_uniform(rng);
    while (product > exp(-mean)) {
        product *= xy_rng_uniform(rng);
        count++;
    }
    return count;
}

/* One dB moves it by a factor of 3.5. */
static double ber_at(double offset_db)
{
    return 0.2 * exp(-5.4 * xy_from_db(offset_db));
}

/* How often the interval holds the true BER, when the SNR jitters and each value lasts `held`. */
static double coverage(double bits, double jitter_db, size_t held)
{
    double truth = 0;
    for (int i = -600; i <= 600; i++)
        truth += ber_at(jitter_db * i / 100) * exp(-i * i / 2e4) / sqrt(2e4 * XY_PI);
    xy_rng rng = {held};
    double covered = 0, ber = 0;
    for (int trial = 0; trial < 1000; trial++) {
        xy_batches batches = {0};
        for (size_t block = 0; block < 300; block++) {
            if (block % held == 0)
                ber = ber_at(jitter_db * sqrt(2) * crealf(xy_rng_gaussian(&rng)));
            xy_batches_add(&batches, bits, poisson(bits * ber, &rng));
        }
        const xy_interval interval = xy_batches_interval(&batches);
        covered += (interval.low <= truth && truth <= interval.high) / 1000.0;
    }
    return covered;
}

TEST(intervals_cover_whether_or_not_errors_cluster)
{
    assert_between(coverage(100, 0, 1), 0.94, 0.995);
    assert_between(coverage(8000, 1, 1), 0.92, 0.97);
    assert_between(coverage(8000, 1, 20), 0.88, 0.97);
}

/* A drift of 1 dB rms that forgets itself in `memory` blocks. */
static double drift(double before_db, double memory, xy_rng *rng)
{
    const double kept = exp(-1 / memory);
    return kept * before_db + sqrt(2 * (1 - kept * kept)) * crealf(xy_rng_gaussian(rng));
}

TEST(intervals_cover_under_slow_drift)
{
    double truth = 0;
    for (int i = -600; i <= 600; i++)
        truth += ber_at(i / 100.0) * exp(-i * i / 2e4) / sqrt(2e4 * XY_PI);
    xy_rng rng = {11};
    for (size_t blocks = 1100; blocks <= 2100; blocks += 500) {
        double covered = 0;
        for (int trial = 0; trial < 1000; trial++) {
            xy_batches batches = {0};
            double offset_db = drift(0, 1e-9, &rng);
            for (size_t block = 0; block < blocks; block++) {
                offset_db = drift(offset_db, 20, &rng);
                xy_batches_add(&batches, 8000, poisson(8000 * ber_at(offset_db), &rng));
            }
            const xy_interval interval = xy_batches_interval(&batches);
            covered += (interval.low <= truth && truth <= interval.high) / 1000.0;
        }
        assert_between(covered, 0.90, 0.98);
    }
}

static double theory_under(const void *snr_db, double loss_db)
{
    return ber_at(*(const double *)snr_db - loss_db);
}

TEST(a_paired_interval_covers_the_gain_and_cancels_shared_drift)
{
    xy_rng rng = {12};
    double covered = 0, width_db = 0;
    for (int trial = 0; trial < 300; trial++) {
        xy_batches batches[4][2] = {0};
        xy_paired_point points[4];
        double offset_db = 0;
        for (size_t i = 0; i < 4; i++) {
            const double snr_db = 2 * (double)i - 3;
            points[i] = (xy_paired_point){{snr_db, snr_db},
                                          .batches = {&batches[i][0], &batches[i][1]},
                                          theory_under,
                                          {points[i].snr_db, points[i].snr_db}};
            for (size_t block = 0; block < 400; block++) {
                offset_db = drift(offset_db, 10, &rng);
                for (size_t side = 0; side < 2; side++)
                    xy_batches_add(
                        &batches[i][side], 8000,
                        poisson(8000 * ber_at(snr_db + 0.5 * offset_db + 0.3 * (double)side),
                                &rng));
            }
        }
        const xy_gain gain = xy_gain_at(points, 4, XY_BIT_ERRORS, 1e-3);
        covered += (gain.low <= 0.3 && 0.3 <= gain.high) / 300.0;
        width_db += (gain.high - gain.low) / 300;
    }
    assert_between(covered, 0.90, 1);
    /* Each curve alone is uncertain by 0.5 dB. */
    assert_between(width_db, 0, 0.2);
}

TEST(no_errors_give_an_upper_limit_and_one_block_no_limits)
{
    xy_batches batches = {0};
    xy_batches_add(&batches, 3000, 0);
    assert_near(xy_batches_interval(&batches).high, 1e-3, 1e-12);
    batches = (xy_batches){0};
    xy_batches_add(&batches, 3000, 30);
    assert_near(xy_batches_interval(&batches).high - xy_batches_interval(&batches).low, 1, 0);
}

TEST(no_bin_straddles_a_jump)
{
    static xy_bins bins;
    const double jumps[] = {6.27, 10.15, 13.55};
    xy_bins_make(&bins, 0.5, 0, jumps, XY_COUNT(jumps));
    for (size_t i = 0; i < XY_COUNT(jumps); i++)
        assert_int_equal(xy_bin_of(&bins, 2 * xy_to_db(jumps[i] * 1.0001)),
                         xy_bin_of(&bins, 2 * xy_to_db(jumps[i] * 0.9999)) + 1);
    assert_int_equal(xy_bin_of(&bins, 0), 0);
    assert_int_equal(xy_bin_of(&bins, 180), bins.count - 1);
}

TEST(no_bin_is_narrower_than_twice_the_error_of_a_condition_number)
{
    static xy_bins bins;
    xy_bins_make(&bins, 0.5, 0.05, NULL, 0);
    assert_near(bins.edges_db[1], 0.5, 1e-12);
    for (size_t i = 0; i + 1 < bins.count; i++) {
        const double least_db = fmin(0.1 * xy_amplitude_from_db(bins.edges_db[i]), 6);
        assert_between(bins.edges_db[i + 1] - bins.edges_db[i], least_db - 1e-9, least_db + 0.5);
        assert_int_equal(xy_bin_of(&bins, bins.edges_db[i]), i);
        assert_int_equal(xy_bin_of(&bins, bins.edges_db[i + 1] - 1e-6), i);
    }
}

/* QPSK over two SNRs that lie far apart. */
static double mixed_errors(double loss_db)
{
    return 1e9 *
           (erfc(sqrt(xy_from_db(9 - loss_db) / 2)) + erfc(sqrt(xy_from_db(16 - loss_db) / 2))) / 4;
}

TEST(the_loss_is_read_off_the_theory)
{
    const double losses_db[] = {-0.1, 0.3, 0.6, 1.5, 3};
    for (size_t i = 0; i < XY_COUNT(losses_db); i++) {
        xy_tone_sums sample = {
            .bits = 1e9, .errors = mixed_errors(losses_db[i]), .theory_bits = 1e9};
        for (size_t trial = 0; trial < XY_TRIAL_LOSSES; trial++)
            sample.theory_errors[trial] = mixed_errors(xy_trial_losses_db[trial]);
        xy_sum sum = {.all = sample};
        xy_sum_end_block(&sum, &(xy_block_record){0}, (xy_fade){1, false});
        assert_near(xy_figures_of(&sum).loss_db, losses_db[i], 0.01 + 0.01 * fabs(losses_db[i]));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(intervals_cover_whether_or_not_errors_cluster),
        cmocka_unit_test(no_errors_give_an_upper_limit_and_one_block_no_limits),
        cmocka_unit_test(intervals_cover_under_slow_drift),
        cmocka_unit_test(a_paired_interval_covers_the_gain_and_cancels_shared_drift),
        cmocka_unit_test(no_bin_straddles_a_jump),
        cmocka_unit_test(no_bin_is_narrower_than_twice_the_error_of_a_condition_number),
        cmocka_unit_test(the_loss_is_read_off_the_theory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
