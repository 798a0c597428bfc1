/* Shaping, against the true channel that TX knows only through a noisy sounding. */
#include "../support.h"

#include "lib/base/algebra/matrix.h"
#include "modem/phy/head/head_rx.h"
#include "modem/phy/shaping.h"

enum { LANES = 64, MATRIX = 2 * 16 * LANES };

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* A channel of condition number 3 at 24 dB, shaped for plain svd, whose precoder changes nothing
 * else. */
static void check_target(size_t size, const xy_target *target)
{
    static xy_layout layout;
    static xy_shaper shaper;
    static float truth[MATRIX], known[MATRIX], precoder[MATRIX], effective[MATRIX];
    xy_error error;
    xy_layout_make(&(xy_air_params){size, size, size, 64, 16, 8, .pilot_blocks = 16}, &layout);
    xy_rng rng = {size};
    double values[XY_MAX_ANTENNAS];
    xy_values_of_cond(3, size, (double)(size * size) * xy_from_db(24), values);
    for (size_t lane = 0; lane < LANES; lane++) {
        xy_matrix h;
        xy_matrix_with_values(&rng, values, size, size, &h);
        for (size_t i = 0; i < size * size; i++) {
            xy_lane_set(truth, LANES, i, lane, (xy_cf)h.at[i % size][i / size]);
            xy_lane_set(known, LANES, i, lane,
                        (xy_cf)(h.at[i % size][i / size] +
                                sqrt(xy_sounding_error(&layout, 0)) * xy_rng_gaussian(&rng)));
        }
    }
    xy_svd *svd = xy_svd_create(size, size, LANES, XY_SVD_LAPACK, &error);
    xy_codec *codec =
        xy_codec_create("svd", &(xy_shape){size, size, size, 2 * size}, LANES, &error);
    assert_true(xy_svd_execute(svd, known));
    xy_shaper_make(&shaper, &layout);
    xy_shaper_aim(&shaper, target, svd);
    xy_codec_choose(codec, svd, 1);
    xy_codec_precoder(codec, svd, precoder);
    assert_near(xy_shaper_apply(&shaper, svd, codec, size, 6, precoder).shortfall_db, 0, 0);
    for (size_t i = 0; i < size * size * LANES; i++) {
        xy_cf sum = 0;
        for (size_t t = 0; t < size; t++)
            sum += xy_lane_get(truth, LANES, i / LANES / size * size + t, i % LANES) *
                   xy_lane_get(precoder, LANES, t * size + i / LANES % size, i % LANES);
        xy_lane_set(effective, LANES, i / LANES, i % LANES, sum);
    }
    assert_true(xy_svd_execute(svd, effective));
    double conds[LANES], power = 0;
    for (size_t lane = 0; lane < layout.grid.tones; lane++) {
        conds[lane] = xy_svd_values(svd)[lane] / xy_svd_values(svd)[(size - 1) * LANES + lane];
        for (size_t k = 0; k < size; k++)
            power += pow(xy_svd_values(svd)[k * LANES + lane], 2) /
                     (double)(size * size * layout.grid.tones);
    }
    qsort(conds, layout.grid.tones, sizeof *conds, ascending);
    assert_near(conds[layout.grid.tones / 2] / target->cond, 1, 0.02);
    assert_near(xy_to_db(power), target->snr_db, 0.05);
    xy_codec_destroy(codec);
    xy_svd_destroy(svd);
}

TEST(the_true_channel_gets_the_targets_condition_number_and_snr)
{
    const double conds[] = {1.5, 2, 4, 8, 16};
    for (size_t size = 2; size <= 4; size++)
        for (size_t i = 0; i < XY_COUNT(conds); i++)
            check_target(size, &(xy_target){conds[i], 20, .holds_snr = true});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_true_channel_gets_the_targets_condition_number_and_snr)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
