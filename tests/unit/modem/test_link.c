#include "../support.h"
#include "engine/threads/thread.h"
#include "engine/tx/latency.h"
#include "modem/csi/calibration.h"
#include "modem/link/peer_info.h"
#include "run/config/link_params.h"

/* Of an 8x8 report in the shortest window. */
enum { COEFFICIENTS = 8 * 8 * 15 };

static xy_error error;
static xy_config config;
static xy_link_params params;

static void set_antennas(size_t nt, size_t nr)
{
    xy_config_start(&config);
    config.link.nt = nt;
    config.link.nr = nr;
    config.link.bits = 4 * nr;
    assert_ok(xy_config_finish(&config, &error) && xy_link_params_make(&config, &params, &error),
              &error);
}

TEST(a_forward_message_arrives_whole_and_skips_what_is_new)
{
    set_antennas(8, 8);
    static xy_forward sent, got;
    sent = (xy_forward){.tally = {1, 4000000000U, 3, 4, true, false},
                        .faults = {5, 6, 7, 8},
                        .fault_spans = {{XY_SPAN_LATE, 9, 10}},
                        .has_block = true,
                        .block = {.scheme = 2, .clipped_samples = 70000, .unlocked = true}};
    sent.block.plan[(size_t)3 * 64 + 55] = 201;
    uint8_t bytes[XY_MOST_CONTROL_BYTES];
    xy_forward_write(&params.layout, &sent, bytes + 5);
    /* A new record fits in the spare bytes. */
    memcpy(bytes, (uint8_t[]){200, 2, 0, 1, 1}, 5);
    assert_true(xy_forward_read(&params.layout, bytes, &got));
    assert_true(got.has_block && !got.has_chunk && got.tally.open && got.block.unlocked);
    assert_int_equal(got.tally.token, 4000000000U);
    assert_int_equal(got.block.clipped_samples, UINT16_MAX);
    assert_memory_equal(&got.faults, &sent.faults, sizeof got.faults);
    assert_memory_equal(got.fault_spans, sent.fault_spans, sizeof got.fault_spans);
    assert_memory_equal(got.block.plan, sent.block.plan, sizeof got.block.plan);
    bytes[2] = 9;
    assert_false(xy_forward_read(&params.layout, bytes, &got));
}

TEST(a_report_is_good_to_40_db_at_any_level)
{
    set_antennas(8, 8);
    assert_true(params.layout.air.control_bytes[XY_REVERSE] <= XY_MOST_CONTROL_BYTES);
    static xy_reverse sent = {.has_report = true}, got;
    xy_rng rng = {1};
    for (int level_db = 0; level_db <= 90; level_db += 30) {
        for (size_t i = 0; i < COEFFICIENTS; i++)
            sent.report.coefficients[i] =
                (float)xy_amplitude_from_db(level_db) * xy_rng_gaussian(&rng);
        uint8_t bytes[XY_MOST_CONTROL_BYTES];
        xy_reverse_write(&params.layout, &sent, bytes);
        assert_true(xy_reverse_read(&params.layout, bytes, &got) && got.has_report);
        double misfit = 0;
        for (size_t i = 0; i < COEFFICIENTS; i++)
            misfit +=
                xy_power(got.report.coefficients[i] - sent.report.coefficients[i]) / COEFFICIENTS;
        assert_between(xy_to_db(misfit) - level_db, -50, -40);
    }
}

TEST(txs_description_gets_through_when_every_other_burst_is_lost)
{
    static xy_peer_info sent, got;
    for (int i = 0; i < 40; i++)
        xy_append(sent.text, sizeof sent.text, "key%d=value\n", i);
    xy_peer_info_seal(&sent);
    static xy_forward message = {.has_chunk = true};
    message.peer_info_crc = sent.crc;
    for (uint32_t slot = 0; slot < 40 && !got.whole; slot += 2) {
        message.chunk = xy_peer_info_chunk(&sent, slot);
        xy_peer_info_gather(&got, &message);
    }
    assert_true(got.whole);
    assert_string_equal(got.text, sent.text);
}

TEST(calibration_finds_the_chains_behind_a_changing_channel_and_phase)
{
    set_antennas(3, 2);
    static xy_calibration calibration;
    static float forward[6 * 128], reverse[6 * 128];
    xy_calibration_start(&calibration, &params.layout);
    const xy_cf c[] = {0.8F * I, -1.3F}, a[] = {1, -1.1F, 0.6F + 0.6F * I};
    xy_rng rng = {3};
    for (int pair = 0; pair <= 16; pair++) {
        for (size_t lane = 0; lane < 56; lane++) {
            const xy_cf common = xy_phasor(xy_rng_uniform(&rng));
            for (size_t i = 0; i < 6; i++) {
                const xy_cf g = xy_rng_gaussian(&rng),
                            delay = xy_phasor(0.002 * (double)(lane * (i % 3)));
                xy_lane_set(reverse, 64, i, lane, g);
                xy_lane_set(forward, 64, i, lane,
                            common * c[i / 3] * g * a[i % 3] * delay +
                                0.01F * xy_rng_gaussian(&rng));
            }
        }
        if (pair < 16)
            xy_calibration_gather(&calibration, forward, reverse);
    }
    assert_between(xy_misfit(&params.layout, forward, reverse), 0.3, 1);
    xy_calibration_fit(&calibration);
    xy_calibration_apply(&calibration, reverse);
    assert_between(xy_misfit(&params.layout, forward, reverse), 4e-5, 1e-4);
}

TEST(latency_counts_from_the_radio_even_while_the_host_lags)
{
    static xy_latencies latencies;
    xy_clock_tie clocks = {0};
    /* The first read is prompt, and the rest lag by 5 ms. One job in 200 takes 40 ms, not 1. */
    for (size_t i = 0; i < 2000; i++) {
        const double radio_s = 1e-5 * (double)i, read_s = 100 + radio_s + (i ? 5e-3 : 0);
        xy_clock_tie_update(&clocks, radio_s, read_s);
        xy_latencies_add(&latencies,
                         read_s + (i % 200 == 7 ? 40e-3 : 1e-3) - (clocks.origin_s + radio_s));
    }
    assert_near(xy_latencies_quantile_s(&latencies, 0.5), 6e-3, 6e-5);
    assert_near(xy_latencies_quantile_s(&latencies, 0.999), 45e-3, 45e-5);
}

TEST(the_largest_messages_fill_their_version_and_no_more)
{
    set_antennas(8, 8);
    config.link.fft = 256;
    const size_t lengths[][2] = {{965, 1966}, {989, 2284}};
    for (size_t version = 1; version <= XY_AIR_VERSION; version++) {
        assert_ok(xy_link_params_make_for(version, &config, &params, &error), &error);
        assert_memory_equal(params.layout.air.control_bytes, lengths[version - 1], sizeof *lengths);
        static xy_reverse sent = {.has_report = true}, got;
        sent.report.coefficients[COEFFICIENTS - 1] = 5 * I;
        uint8_t bytes[XY_MOST_CONTROL_BYTES];
        memset(bytes, 0xee, sizeof bytes);
        xy_reverse_write(&params.layout, &sent, bytes);
        assert_int_equal(bytes[lengths[version - 1][XY_REVERSE]], 0xee);
        assert_true(xy_reverse_read(&params.layout, bytes, &got));
        assert_near(cimagf(got.report.coefficients[COEFFICIENTS - 1]), 5, 0.05);
    }
}

/* The kernel can lend a waiter's priority only if the lock's word names its holder. */
TEST(a_mutex_inherits_priority)
{
    pthread_mutex_t mutex;
    xy_mutex_init(&mutex);
    assert_int_equal(pthread_mutex_lock(&mutex), 0);
    assert_int_equal(mutex.__data.__lock, gettid());
    pthread_mutex_unlock(&mutex);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(latency_counts_from_the_radio_even_while_the_host_lags),
        cmocka_unit_test(a_forward_message_arrives_whole_and_skips_what_is_new),
        cmocka_unit_test(a_report_is_good_to_40_db_at_any_level),
        cmocka_unit_test(txs_description_gets_through_when_every_other_burst_is_lost),
        cmocka_unit_test(calibration_finds_the_chains_behind_a_changing_channel_and_phase),
        cmocka_unit_test(a_mutex_inherits_priority),
        cmocka_unit_test(the_largest_messages_fill_their_version_and_no_more),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
