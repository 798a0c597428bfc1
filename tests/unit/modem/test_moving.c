/* Prediction, the leak and joint ML, each against something independent. */
#include "../support.h"
#include "emulator/channel/fading.h"
#include "modem/csi/predictor.h"
#include "modem/phy/estimate/slepian.h"
#include "modem/phy/leak.h"
#include "modem/phy/payload/joint_ml.h"

enum { LANES = 64, ENTRIES = 4, TAPS = 3, FLOATS = 2 * ENTRIES * LANES };
#define SLOT_S 2.5e-3

static xy_error error;
static xy_layout layout;

static void lay_out(size_t fft, size_t prefix)
{
    xy_layout_make(&(xy_air_params){2, 2, 2, fft, prefix, 8, 16, .version = 2}, &layout);
}

static xy_faders *make_faders(xy_fading fading, double doppler_hz, size_t count)
{
    static xy_scene scene = {.seed = 1};
    scene.fading = fading;
    scene.doppler_hz = doppler_hz;
    xy_faders *faders = xy_faders_create(&scene, count, &error);
    assert_ok(faders, &error);
    return faders;
}

TEST(tgns_bell_has_its_own_correlation_and_any_time_can_come_first)
{
    enum { COUNT = 4000 };
    static xy_cf first[COUNT], later[COUNT], again[COUNT];
    xy_faders *faders = make_faders(XY_FADING_TGN, 3, COUNT);
    xy_faders_at(faders, 1, first);
    xy_faders_at(faders, 1.1, later);
    double correlation = 0, expected = 0, total = 0;
    for (size_t i = 0; i < COUNT; i++) {
        const double shift_hz = 15 * ((double)i + 0.5) / COUNT,
                     power = 1 / (1 + shift_hz * shift_hz);
        correlation += crealf(xy_mul_conj(first[i], later[i])) / COUNT;
        expected += power * cos(2 * XY_PI * shift_hz * 0.1);
        total += power;
    }
    assert_near(correlation, expected / total, 0.04);
    xy_faders_at(faders, 100, again);
    xy_faders_at(faders, 1, again);
    assert_memory_equal(first, again, sizeof first);
    free(faders);
}

static void channel_at(xy_faders *faders, double slot, float *channel)
{
    xy_cf taps[ENTRIES * TAPS];
    xy_faders_at(faders, slot * SLOT_S, taps);
    memset(channel, 0, FLOATS * sizeof *channel);
    for (size_t i = 0; i < (size_t)ENTRIES * TAPS; i++)
        for (size_t lane = 0; lane < layout.grid.tones; lane++)
            xy_lane_set(
                channel, LANES, i / TAPS, lane,
                xy_lane_get(channel, LANES, i / TAPS, lane) +
                    taps[i] / sqrtf(TAPS) *
                        xy_phasor(-(double)(i % TAPS) * xy_tone_of_lane(&layout.grid, lane) / 64));
}

/* Each sounding has noise at -35 dB, and a random phase and timing. */
static double prediction_error_db(xy_fading fading, double doppler_hz)
{
    static xy_predictor predictor;
    xy_arena arena = {0};
    xy_rng rng = {5};
    xy_faders *faders = make_faders(fading, doppler_hz, (size_t)ENTRIES * TAPS);
    xy_history history;
    xy_history_make(&history, &arena, &layout.grid, ENTRIES, XY_PREDICTOR_REACH + 1, XY_HISTORY);
    xy_predictor_make(&predictor, &history);
    float channel[FLOATS], truth[FLOATS];
    double missed = 0, power = 0;
    for (uint32_t slot = 0; slot < 500; slot++) {
        channel_at(faders, slot, channel);
        xy_apply_alignment(&layout.grid,
                           (xy_alignment){xy_rng_uniform(&rng), xy_rng_uniform(&rng) / 64}, channel,
                           ENTRIES, channel);
        for (size_t i = 0; i < ENTRIES * layout.grid.tones; i++) {
            const size_t entry = i % ENTRIES, lane = i / ENTRIES;
            xy_lane_set(channel, LANES, entry, lane,
                        xy_lane_get(channel, LANES, entry, lane) + 0.018F * xy_rng_gaussian(&rng));
        }
        xy_kept_sounding *kept = xy_history_claim(&history, slot);
        memcpy(kept->channel, channel, sizeof channel);
        kept->measured = true;
        kept->error = 3e-4;
        xy_predictor_add(&predictor, kept);
        xy_predictor_execute(&predictor, 4.4, channel);
        channel_at(faders, slot + 4.4, truth);
        xy_align_onto(&layout.grid, channel, truth, ENTRIES);
        for (size_t i = 0; slot >= 300 && i < FLOATS; i++) {
            missed += pow(channel[i] - truth[i], 2);
            power += pow(truth[i], 2);
        }
    }
    free(faders);
    xy_arena_free(&arena);
    return xy_to_db(missed / power);
}

TEST(prediction_beats_the_latest_sounding_whether_the_channel_moves_or_not)
{
    lay_out(64, 16);
    const double held_db = xy_to_db(2 * (1 - j0(2 * XY_PI * 8 * 4.4 * SLOT_S)));
    assert_between(prediction_error_db(XY_FADING_JAKES, 8), -35, held_db - 14);
    assert_between(prediction_error_db(XY_FADING_JAKES, 0), -35 - xy_to_db(30) - 0.5, -45);
}

static void draw_matrices(xy_rng *rng, float *matrices)
{
    for (size_t i = 0; i < (size_t)ENTRIES * LANES; i++)
        xy_lane_set(matrices, LANES, i / LANES, i % LANES, xy_rng_gaussian(rng));
}

TEST(the_leak_is_what_lapacks_svd_gives)
{
    float effective[FLOATS];
    lay_out(64, 16);
    draw_matrices(&(xy_rng){6}, effective);
    for (size_t lane = 0; lane < LANES; lane++)
        xy_lane_set(effective, LANES, 0, lane, xy_lane_get(effective, LANES, 0, lane) + 8);
    xy_svd *svd = xy_svd_create(2, 2, LANES, XY_SVD_LAPACK, &error);
    assert_ok(svd && xy_svd_execute(svd, effective), &error);
    double leak = 0;
    for (size_t tone = 0; tone < layout.data_tones; tone++)
        leak += (1 - xy_power(xy_lane_get(xy_svd_v(svd), LANES, 0, layout.data_lanes[tone]))) /
                (double)layout.data_tones;
    assert_near(xy_leak_of(&layout, effective, 2, 0).share, leak, 1e-5);
    xy_svd_destroy(svd);
}

static float distance_of(const xy_codec *codec, const float *effective, const float *received,
                         const uint16_t *labels, size_t lane)
{
    float symbols[4 * LANES], heard[4 * LANES], distance = 0;
    xy_codec_encode(codec, labels, symbols, 1);
    xy_codec_multiply(codec, effective, 2, 2, symbols, heard, 1);
    for (size_t row = 0; row < 4; row++)
        distance += powf(received[row * LANES + lane] - heard[row * LANES + lane], 2);
    return distance;
}

/* The channel that the plan is for is not the one that the words go through. */
static void check_joint_ml(const char *scheme, size_t bits, xy_rng *rng)
{
    float planned[FLOATS], effective[FLOATS], received[FLOATS];
    uint16_t decided[2 * LANES], other[2 * LANES];
    draw_matrices(rng, planned);
    draw_matrices(rng, effective);
    draw_matrices(rng, received);
    xy_codec *codec = xy_codec_create(scheme, &(xy_shape){2, 2, 2, bits}, LANES, &error);
    xy_svd *svd = xy_svd_create(2, 2, LANES, XY_SVD_JACOBI, &error);
    xy_joint_ml *joint = xy_joint_ml_create(2, LANES, &error);
    assert_ok(codec && svd && joint && xy_svd_execute(svd, planned), &error);
    xy_codec_choose(codec, svd, 0.01F);
    xy_joint_ml_list_words(joint, codec);
    xy_joint_ml_tune(joint, effective);
    xy_joint_ml_decide(joint, received, decided, 1);
    for (size_t lane = 0; lane < LANES; lane += 7) {
        const size_t first_bits = xy_codec_label_bits(codec)[lane];
        const float found = distance_of(codec, effective, received, decided, lane);
        for (size_t word = 0; word >> bits == 0; word++) {
            for (size_t i = 0; i < XY_COUNT(other); i++)
                other[i] = (uint16_t)(i < LANES ? word : word >> first_bits);
            /* It compares distances in 15 bits. */
            assert_between(found, 0,
                           distance_of(codec, effective, received, other, lane) * (1 + 0x1p-14) +
                               1e-5);
        }
    }
    xy_joint_ml_destroy(joint);
    xy_svd_destroy(svd);
    xy_codec_destroy(codec);
}

TEST(no_word_lies_nearer_than_the_one_that_joint_ml_decides)
{
    static const char *const schemes[] = {"svd",      "x-code",     "y-precoder",
                                          "adaptive", "svd-loaded", "max-dmin"};
    xy_rng rng = {7};
    for (size_t i = 0; i < XY_COUNT(schemes); i++)
        for (size_t bits = 4; bits <= 12; bits += 4)
            check_joint_ml(schemes[i], bits, &rng);
}

TEST(every_window_holds_the_delays_inside_it_to_40_db)
{
    static xy_slepian slepian;
    lay_out(256, 96);
    assert_ok(xy_slepian_make(&slepian, &layout, &error), &error);
    assert_int_equal(xy_most_vectors(&layout.windows), XY_MOST_VECTORS);
    for (size_t index = 0; index < layout.windows.count; index++)
        for (size_t delay = 2; delay + 2 <= layout.windows.samples[index]; delay += 2) {
            float path[2 * XY_MAX_LANES], fitted[2 * XY_MAX_LANES];
            xy_cf coefficients[XY_MOST_VECTORS];
            xy_phase_ramp(&layout.grid, -((double)delay + 3.3) / 256, path);
            xy_slepian_fit(&slepian, path, 1, (xy_window){index, 3.3}, coefficients);
            xy_slepian_expand(&slepian, coefficients, 1, (xy_window){index, 3.3}, fitted);
            for (size_t i = 0; i < XY_COUNT(path); i++)
                fitted[i] -= path[i];
            assert_between(xy_energy_of(fitted, XY_COUNT(fitted)) / XY_MAX_LANES, 0, 1e-4);
        }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tgns_bell_has_its_own_correlation_and_any_time_can_come_first),
        cmocka_unit_test(prediction_beats_the_latest_sounding_whether_the_channel_moves_or_not),
        cmocka_unit_test(the_leak_is_what_lapacks_svd_gives),
        cmocka_unit_test(no_word_lies_nearer_than_the_one_that_joint_ml_decides),
        cmocka_unit_test(every_window_holds_the_delays_inside_it_to_40_db),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
