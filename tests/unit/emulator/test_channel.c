#include "../support.h"
#include "emulator/channel/filter.h"
#include "files/formats/npy.h"
#include "xylink/precode.h"

#define RATE 10e6

static xy_scene scene;
static xy_error error;

static void set_scene(const char *const *assignments)
{
    xy_scene_start(&scene);
    for (; *assignments; assignments++)
        assert_ok(xy_settings_assign(&scene.settings, *assignments, &error), &error);
    assert_ok(xy_scene_finish(&scene, &error), &error);
}

static xy_channel *make_channel(size_t nr, size_t nt)
{
    xy_channel *channel = xy_channel_create(&scene, nr, nt, RATE, &error);
    assert_ok(channel, &error);
    return channel;
}

static void assert_singular_values(const xy_cf *h, size_t nr, size_t nt, const double *expected)
{
    float lanes[2 * 64 * XY_LANE_GROUP] = {0};
    for (size_t i = 0; i < nr * nt; i++)
        xy_lane_set(lanes, XY_LANE_GROUP, i, 0, h[i]);
    xy_svd *svd = xy_svd_create(nr, nt, XY_LANE_GROUP, XY_SVD_LAPACK, &error);
    assert_ok(svd && xy_svd_execute(svd, lanes), &error);
    for (size_t i = 0; i < nr; i++)
        assert_near(xy_svd_values(svd)[i * XY_LANE_GROUP], expected[i], 1e-5);
    xy_svd_destroy(svd);
}

TEST(a_fixed_channel_keeps_its_values_while_it_cycles)
{
    set_scene((const char *[]){"scene.singular_values=3,1,0.05", "scene.doppler_hz=2", NULL});
    xy_channel *channel = make_channel(3, 5);
    const xy_cf first = *xy_channel_at(channel, 0);
    for (int i = 0; i < 4; i++)
        assert_singular_values(xy_channel_at(channel, 0.1 * i), 3, 5, (double[]){3, 1, 0.05});
    assert_between(cabsf(*xy_channel_at(channel, 0.3) - first), 0.01, 6);
    xy_channel_destroy(channel);
}

TEST(a_sweep_goes_up_and_down_at_constant_gain)
{
    set_scene((const char *[]){"scene.sweep_cond=16", "scene.sweep_s=1", NULL});
    xy_channel *channel = make_channel(2, 2);
    const double conds[] = {1, 4, 16, 4, 1};
    for (size_t i = 0; i < XY_COUNT(conds); i++) {
        const double weak = 2 / hypot(conds[i], 1);
        assert_singular_values(xy_channel_at(channel, 0.5 * (double)i), 2, 2,
                               (double[]){conds[i] * weak, weak});
    }
    xy_channel_destroy(channel);
}

TEST(rayleigh_fading_has_unit_power_its_spread_and_clarkes_correlation)
{
    set_scene((const char *[]){"scene.model=rayleigh", "scene.doppler_hz=10",
                               "scene.delay_spread_ns=80", NULL});
    xy_channel *channel = make_channel(8, 8);
    const xy_paths *paths = xy_channel_paths(channel);
    static xy_cf before[XY_MOST_PATHS * 64];
    double power = 0, mean = 0, square = 0, correlation = 0;
    for (int draw = 0; draw < 20; draw++) {
        memcpy(before, xy_channel_at(channel, 7.3 * draw), paths->count * 64 * sizeof *before);
        const xy_cf *after = xy_channel_at(channel, 7.3 * draw + 0.02);
        for (size_t i = 0; i < paths->count * 64; i++) {
            power += xy_power(before[i]);
            mean += xy_power(before[i]) * paths->delay_s[i / 64];
            square += xy_power(before[i]) * pow(paths->delay_s[i / 64], 2);
            correlation += crealf(xy_mul_conj(before[i], after[i]));
        }
    }
    assert_near(power / (20 * 64), 1, 0.06);
    assert_near(sqrt(square / power - pow(mean / power, 2)), 80e-9, 4e-9);
    assert_near(correlation / power, j0(2 * XY_PI * 10 * 0.02), 0.03);
    xy_channel_destroy(channel);
}

TEST(a_line_of_sight_has_its_share_of_the_power)
{
    set_scene((const char *[]){"scene.model=rayleigh", "scene.doppler_hz=10", "scene.k_factor=3",
                               "scene.delay_spread_ns=0", NULL});
    xy_channel *channel = make_channel(2, 2);
    double power = 0, square = 0;
    for (int draw = 0; draw < 4000; draw++) {
        const double own = xy_power(*xy_channel_at(channel, 0.05 * draw));
        power += own / 4000;
        square += own * own / 4000;
    }
    /* Rice's power has a variance of (1 + 2 K) / (1 + K)^2. */
    assert_near(power, 1, 0.04);
    assert_near(square - power * power, 7.0 / 16, 0.05);
    xy_channel_destroy(channel);
}

/* A tone of another phase at each input, against the paths' own sum at each output. */
static void assert_tones_pass(size_t nt, xy_direction_of_travel direction, double frequency,
                              double fraction)
{
    const bool forwards = direction == XY_FORWARDS;
    const size_t nr = 2, inputs = forwards ? nt : nr, outputs = forwards ? nr : nt;
    xy_channel *channel = make_channel(nr, nt);
    const xy_paths *paths = xy_channel_paths(channel);
    const xy_cf *gains = xy_channel_at(channel, 0);
    xy_filter *filter = xy_filter_create(&error);
    assert_ok(filter && xy_filter_connect(filter, &scene, direction, inputs, outputs, RATE, &error),
              &error);
    for (size_t from = 0; from < inputs; from++)
        for (size_t i = 0; i < (size_t)xy_filter_overlap(filter) + XY_FILTER_HOP; i++)
            xy_filter_input(filter, from)[i] =
                xy_phasor(frequency * (double)i + 0.3 * (double)from);
    xy_filter_execute(filter, 0, fraction);
    for (size_t to = 0; to < outputs; to++) {
        xy_cf response = 0;
        for (size_t from = 0; from < inputs; from++)
            for (size_t p = 0; p < paths->count; p++)
                response += gains[nr * nt * p + (forwards ? to * nt + from : from * nt + to)] *
                            xy_phasor(0.3 * (double)from - frequency * paths->delay_s[p] * RATE);
        for (size_t i = 0; i < XY_FILTER_HOP; i++) {
            const double sent_at =
                (double)i + (double)xy_filter_overlap(filter) - XY_FILTER_DELAY - fraction;
            const xy_cf expected = response * xy_phasor(frequency * sent_at);
            assert_near(cabsf(xy_filter_output(filter, to)[i] - expected), 0, 3e-3);
        }
    }
    xy_filter_destroy(filter);
    xy_channel_destroy(channel);
}

TEST(the_filter_is_the_channel_forwards_and_its_transpose_backwards)
{
    const double frequencies[] = {-0.4375, -0.2, 0.01, 0.4375};
    for (size_t nt = 2; nt <= 3; nt++)
        for (size_t i = 0; i < XY_COUNT(frequencies); i++) {
            set_scene((const char *[]){
                "scene.model=rayleigh",
                i % 2 ? "scene.delay_spread_ns=3000" : "scene.delay_spread_ns=300", NULL});
            assert_tones_pass(nt, XY_FORWARDS, frequencies[i], 0.3 * (double)i);
            assert_tones_pass(nt, XY_BACKWARDS, frequencies[i], 0.3 * (double)i);
        }
}

/* Two snapshots of one antenna pair: an echo 120 ns late, then the same at three times the size. */
static size_t make_npy(uint8_t *bytes)
{
    const char header[] = "\x93NUMPY\1\0\x46\0{'descr': '<c8', 'fortran_order': False, 'shape': "
                          "(2, 21, 1, 1), }   \n";
    memcpy(bytes, header, sizeof header - 1);
    for (size_t i = 0; i < 42; i++) {
        const xy_cf value =
            (i < 21 ? 1.0F : 3.0F) * xy_phasor(-120e-9 * 5e5 * ((double)(i % 21) - 10));
        memcpy(bytes + sizeof header - 1 + 8 * i, &value, 8);
    }
    return sizeof header - 1 + (size_t)8 * 42;
}

TEST(a_measured_set_plays_forwards_then_backwards_at_unit_power)
{
    uint8_t bytes[512];
    const scratch_file npy = write_scratch(bytes, make_npy(bytes));
    char key[100], json[100];
    xy_format(key, sizeof key, "scene.file=%s", npy.path);
    xy_format(json, sizeof json, "%s.json", npy.path);
    FILE *out = fopen(json, "w");
    assert_ok(out, &error);
    for (int k = -10; k <= 10; k++)
        fprintf(out, "%s%d", k == -10 ? "{\"snapshot_s\": 2, \"subcarrier_hz\": [" : ",",
                k * 500000);
    fputs("]}", out);
    fclose(out);
    set_scene((const char *[]){key, NULL});
    xy_channel *channel = make_channel(1, 1);
    unlink(npy.path);
    unlink(json);
    const xy_paths *paths = xy_channel_paths(channel);
    const double sizes[] = {1, 2, 3, 2, 1, 2};
    for (size_t second = 0; second < XY_COUNT(sizes); second++) {
        const xy_cf *gains = xy_channel_at(channel, (double)second);
        xy_cf response = 0;
        for (size_t p = 0; p < paths->count; p++)
            response += gains[p] * xy_phasor(-3.3e6 * paths->delay_s[p]);
        assert_near(cabs(response - sizes[second] / sqrt(5) * xy_phasor(-3.3e6 * 320e-9)), 0, 0.01);
    }
    xy_channel_destroy(channel);
}

TEST(no_cut_or_changed_byte_makes_the_npy_reader_misbehave)
{
    uint8_t bytes[512];
    const size_t size = make_npy(bytes);
    for (size_t at = 0; at < 90; at++) {
        xy_array array;
        scratch_file file = write_scratch(bytes, at);
        assert_false(xy_npy_read(file.path, &array, &error));
        assert_contains(error.message, file.path);
        unlink(file.path);
        const uint8_t kept = bytes[at];
        bytes[at] = '9';
        file = write_scratch(bytes, size);
        bytes[at] = kept;
        if (xy_npy_read(file.path, &array, &error))
            assert_int_equal(array.count, 42);
        free(array.values);
        unlink(file.path);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_fixed_channel_keeps_its_values_while_it_cycles),
        cmocka_unit_test(a_sweep_goes_up_and_down_at_constant_gain),
        cmocka_unit_test(rayleigh_fading_has_unit_power_its_spread_and_clarkes_correlation),
        cmocka_unit_test(a_line_of_sight_has_its_share_of_the_power),
        cmocka_unit_test(the_filter_is_the_channel_forwards_and_its_transpose_backwards),
        cmocka_unit_test(a_measured_set_plays_forwards_then_backwards_at_unit_power),
        cmocka_unit_test(no_cut_or_changed_byte_makes_the_npy_reader_misbehave),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
