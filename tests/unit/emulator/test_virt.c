#include "../support.h"
#include "emulator/virt/node.h"

enum { LENGTH = 6000 };
#define RATE 1e6

typedef struct air {
    scratch_file scene, medium;
    xy_node *nodes[2];
} air;

static xy_error error;
static xy_cf sent[LENGTH], heard[2][4 * LENGTH];

static air open_air(const char *keys)
{
    char text[300];
    xy_format(text, sizeof text, "scene = { singular_values = [1.0]; %s };", keys);
    air made = {write_scratch(text, strlen(text)), write_scratch("", 0), {NULL}};
    const xy_node_side side = {1, 1e9, 0, {20}, {true}, .wire_bits = 16};
    for (size_t i = 0; i < 2; i++) {
        made.nodes[i] = xy_node_open(i ? "rx" : "tx", made.scene.path, made.medium.path, &error);
        assert_ok(made.nodes[i], &error);
        xy_node_tune(made.nodes[i], &(xy_node_tuning){.rate = RATE, .tx = side, .rx = side});
        xy_node_stream(made.nodes[i], true, 0, -1);
    }
    for (size_t i = 0; i < LENGTH; i++)
        sent[i] = 0.1F * xy_phasor(0.05 * (double)i);
    return made;
}

static void close_air(const air *made)
{
    xy_node_close(made->nodes[0]);
    xy_node_close(made->nodes[1]);
    unlink(made->scene.path);
    unlink(made->medium.path);
}

static void send_at(xy_node *node, int64_t time)
{
    assert_int_equal(
        xy_node_send(
            node, &(xy_node_samples){{(float *)sent}, LENGTH, time, true, .ends_burst = true}, 0),
        LENGTH);
}

static xy_node_outcome read_into(xy_node *node, xy_cf *out, size_t count, xy_node_samples *read)
{
    *read = (xy_node_samples){.chains = {(float *)out}, .count = count};
    return xy_node_receive(node, read, 0, &error);
}

/* Node 1 reads `count` samples, once node 0 has promised to be silent well past them. */
static void listen(const air *made, size_t count, size_t step)
{
    xy_node_samples read;
    assert_int_equal(read_into(made->nodes[0], heard[0], count + 10, &read), XY_NODE_TIMEOUT);
    for (size_t done = 0; done < count; done += read.count)
        assert_int_equal(
            read_into(made->nodes[1], heard[1] + done, xy_min(step, count - done), &read),
            XY_NODE_FINE);
}

static double level_db(const xy_cf *samples, size_t count)
{
    double total = 0;
    for (size_t i = 0; i < count; i++)
        total += xy_power(samples[i]);
    return xy_to_db(total / (double)count);
}

TEST(levels_noise_and_carrier_follow_the_scene)
{
    const air made = open_air("snr_db = 30; clock_ppm = 5;");
    send_at(made.nodes[0], 8000);
    listen(&made, 15000, 1000);
    assert_near(level_db(heard[1], 8000), -15 - 10 - 30 + xy_to_db(8.0 / 7), 0.15);
    assert_near(level_db(heard[1] + 8100, 5000), -20 - 10, 0.05);
    xy_cd step = 0;
    for (size_t i = 8100; i < 13000; i++)
        step += xy_mul_conj(heard[1][i + 1], heard[1][i]);
    assert_near(xy_cycles_of(step), 0.05 + 5e-6 * 1e9 / RATE, 1e-4);
    close_air(&made);
}

TEST(the_size_of_the_reads_changes_only_the_rounding)
{
    static xy_cf first[10000];
    for (size_t step = 137; step < 10000; step *= 50) {
        const air made = open_air("clock_ppm = 20;");
        send_at(made.nodes[0], 1000);
        listen(&made, XY_COUNT(first), step);
        for (size_t i = 0; step > 137 && i < XY_COUNT(first); i++)
            assert_near(cabsf(heard[1][i] - first[i]), 0, 1.5 / 32767);
        memcpy(first, heard[1], sizeof first);
        close_air(&made);
    }
}

static void assert_event(const air *made, xy_node_event_kind kind, int64_t time)
{
    xy_node_event event;
    assert_true(xy_node_next_event(made->nodes[0], &event));
    assert_int_equal(event.kind, kind);
    assert_int_equal(event.time, time);
}

TEST(a_late_burst_loses_its_head_on_an_n210_which_says_so_in_due_time)
{
    const air made = open_air("radio = \"n210\"; snr_db = 60; tx = { send_latency_ms = 2; };");
    send_at(made.nodes[0], 1500);
    assert_false(xy_node_next_event(made.nodes[0], &(xy_node_event){0}));
    listen(&made, 8000, 1000);
    assert_event(&made, XY_NODE_TIME_ERROR, 2000);
    assert_event(&made, XY_NODE_BURST_ACK, 1500 + LENGTH);
    assert_between(level_db(heard[1] + 1500, 1900), -100, -75);
    assert_near(level_db(heard[1] + 3600, 3000), -30 + 10 + 5, 0.05);
    close_air(&made);
}

TEST(on_rfnoc_a_late_burst_is_lost_whole_and_holds_up_the_next)
{
    const air made = open_air("snr_db = 60; tx = { send_latency_ms = 2; };");
    send_at(made.nodes[0], 1500);
    send_at(made.nodes[0], 1500 + LENGTH + 400);
    send_at(made.nodes[0], 15000);
    listen(&made, 22000, 1000);
    for (int64_t time = 2000; time < 2000 + 2 * LENGTH; time += 2000)
        assert_event(&made, XY_NODE_TIME_ERROR, time);
    assert_event(&made, XY_NODE_BURST_ACK, 15000 + LENGTH);
    assert_between(level_db(heard[1], 15000), -100, -80);
    assert_near(level_db(heard[1] + 15100, 5000), -30, 0.05);
    close_air(&made);
}

TEST(a_burst_loses_its_tail_even_across_packets)
{
    static const struct {
        const char *keys;
        size_t count, lost;
    } cases[] = {{"", 6000, 45},
                 {"", 4010, 45},
                 {"tx = { cut_samples = 100; };", 4010, 100},
                 {"tx = { cut_samples = 1; };", 6000, 45}};
    for (size_t i = 0; i < XY_COUNT(cases); i++) {
        char keys[100];
        xy_format(keys, sizeof keys, "snr_db = 60; %s", cases[i].keys);
        const air made = open_air(keys);
        xy_node_send(
            made.nodes[0],
            &(xy_node_samples){{(float *)sent}, cases[i].count, 1000, true, .ends_burst = true}, 0);
        listen(&made, 8000, 1000);
        size_t loud = 0;
        for (size_t at = 0; at < 8000; at++)
            loud += xy_power(heard[1][at]) > xy_from_db(-30) / 4;
        assert_near((double)loud, (double)(cases[i].count - cases[i].lost), 1);
        close_air(&made);
    }
}

TEST(a_burst_between_two_ticks_is_late_however_early_it_comes)
{
    const air made = open_air("");
    xy_node_send(made.nodes[0], &(xy_node_samples){{(float *)sent}, 1000, 3000, true, true, true},
                 0);
    listen(&made, 8000, 1000);
    assert_event(&made, XY_NODE_TIME_ERROR, 3001);
    assert_false(xy_node_next_event(made.nodes[0], &(xy_node_event){0}));
    close_air(&made);
}

TEST(a_radio_that_sends_hears_only_its_own_leakage)
{
    const air made = open_air("snr_db = 60; rx = { leakage_db = -25; };");
    send_at(made.nodes[0], 1000);
    send_at(made.nodes[1], 4000);
    listen(&made, 8000, 1000);
    assert_near(level_db(heard[1] + 1100, 2800), -30, 0.05);
    assert_near(level_db(heard[1] + 4100, 2800), -45, 0.05);
    close_air(&made);
}

TEST(an_overflow_comes_after_the_good_samples_and_time_goes_on)
{
    const air made = open_air("rx = { overflow_every_s = 0.002; overflow_samples = 500; };");
    xy_node_samples read;
    read_into(made.nodes[0], heard[0], 9000, &read);
    assert_int_equal(read_into(made.nodes[1], heard[1], 3000, &read), XY_NODE_FINE);
    assert_int_equal(read.count, 2000);
    assert_int_equal(read_into(made.nodes[1], heard[1], 3000, &read), XY_NODE_OVERFLOW);
    assert_int_equal(read_into(made.nodes[1], heard[1], 100, &read), XY_NODE_FINE);
    assert_int_equal(read.time, 2500);
    xy_node_stream(made.nodes[1], true, 100, -1);
    assert_int_equal(read_into(made.nodes[1], heard[1], 100, &read), XY_NODE_LATE_COMMAND);
    close_air(&made);
}

TEST(a_second_node_of_one_kind_another_scene_and_a_foreign_file_are_refused)
{
    air made = open_air("");
    assert_null(xy_node_open("rx", made.scene.path, made.medium.path, &error));
    assert_contains(error.message, "has this node already");
    xy_node_close(made.nodes[1]);
    made.nodes[1] = xy_node_open("rx", "", made.medium.path, &error);
    assert_contains(error.message, "another scene");
    assert_null(xy_node_open("rx", "", made.scene.path, &error));
    assert_contains(error.message, "holds something else");
    close_air(&made);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(levels_noise_and_carrier_follow_the_scene),
        cmocka_unit_test(the_size_of_the_reads_changes_only_the_rounding),
        cmocka_unit_test(a_late_burst_loses_its_head_on_an_n210_which_says_so_in_due_time),
        cmocka_unit_test(on_rfnoc_a_late_burst_is_lost_whole_and_holds_up_the_next),
        cmocka_unit_test(a_burst_loses_its_tail_even_across_packets),
        cmocka_unit_test(a_burst_between_two_ticks_is_late_however_early_it_comes),
        cmocka_unit_test(a_radio_that_sends_hears_only_its_own_leakage),
        cmocka_unit_test(an_overflow_comes_after_the_good_samples_and_time_goes_on),
        cmocka_unit_test(a_second_node_of_one_kind_another_scene_and_a_foreign_file_are_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
