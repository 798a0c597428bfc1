/* Which bursts the radio's events condemn, and what the sender hands to a radio. */
#include "../support.h"
#include "engine/endpoint/sender.h"
#include "modem/link/tx_link.h"

enum { SLOT = 20000, LENGTH = 15000, BURSTS = 30 };

static xy_error error;
static xy_arena arena;
static xy_burst_log bursts;
static char verdicts[BURSTS + 1]; /* a letter for each burst: late, underflow, unreported or none */

static void start_log(void)
{
    xy_arena_free(&arena);
    arena = (xy_arena){0};
    xy_burst_log_make(&bursts, &arena, 4);
    memset(verdicts, '.', BURSTS);
    for (int64_t i = 0; i < BURSTS; i++)
        xy_burst_log_add(&bursts, i * SLOT, i * SLOT + LENGTH);
}

static void note(void *context __attribute__((unused)), const xy_burst_fault *fault)
{
    assert_int_equal(verdicts[fault->start / SLOT], '.');
    static const char letters[] = {
        [XY_SPAN_LATE] = 'l', [XY_SPAN_UNDERFLOW] = 'u', [XY_SPAN_UNREPORTED] = '?'};
    verdicts[fault->start / SLOT] = letters[fault->kind];
}

static void report(xy_port_event_kind kind, size_t channel, int64_t burst, int64_t offset)
{
    xy_burst_log_judge(&bursts, &(xy_port_event){kind, channel, true, burst * SLOT + offset}, 0,
                       note, NULL);
}

TEST(an_error_condemns_the_bursts_since_its_channels_last_acknowledgement)
{
    start_log();
    report(XY_PORT_ACKNOWLEDGED, 0, 5, LENGTH);
    report(XY_PORT_ACKNOWLEDGED, 1, 1, LENGTH);
    report(XY_PORT_LATE, 1, 4, 10);
    report(XY_PORT_LATE, 1, 4, 2010);
    /* The time errors after an underflow are part of it. */
    report(XY_PORT_ACKNOWLEDGED, 0, 7, LENGTH + 30);
    report(XY_PORT_UNDERFLOW, 0, 8, 9000);
    report(XY_PORT_LATE, 0, 8, 9500);
    /* An N210 refuses a packet that is out of sequence before it is due. */
    report(XY_PORT_ACKNOWLEDGED, 0, 11, LENGTH);
    report(XY_PORT_UNDERFLOW, 0, 11, LENGTH + 1);
    /* RFNoC acknowledges early after a lost packet. */
    report(XY_PORT_ACKNOWLEDGED, 0, 15, LENGTH - 364);
    report(XY_PORT_ACKNOWLEDGED, 0, 16, LENGTH - 2);
    report(XY_PORT_UNRELATED, 0, 20, 0);
    /* An acknowledgement vouches for no burst that it passes over. */
    assert_string_equal(verdicts, "..lll.?.u??.u??u..............");
}

TEST(without_acknowledgements_or_a_time_the_doubt_is_wider_but_bounded)
{
    start_log();
    report(XY_PORT_LATE, 0, 5, 10);
    xy_burst_log_judge(&bursts, &(xy_port_event){.kind = XY_PORT_UNDERFLOW}, (int64_t)27 * SLOT,
                       note, NULL);
    assert_string_equal(verdicts, "...lll.............uuuuuuuuuuu");
    xy_arena_free(&arena);
    arena = (xy_arena){0};
}

static void count_unreported(void *count, const xy_burst_fault *fault)
{
    assert_int_equal(fault->kind, XY_SPAN_UNREPORTED);
    assert_int_equal(fault->start, (10 + (*(int64_t *)count)++) * SLOT);
}

TEST(one_channels_silence_condemns_its_bursts_while_tx_can_still_take_them_back)
{
    int64_t count = 0, slot = 0;
    xy_burst_log_make(&bursts, &arena, 4);
    for (; !xy_burst_log_misses_reports(&bursts, slot * SLOT, count_unreported, &count); slot++) {
        xy_burst_log_add(&bursts, slot * SLOT, slot * SLOT + LENGTH);
        for (size_t channel = 0; channel < (slot < 10 ? 2 : 1); channel++)
            report(XY_PORT_ACKNOWLEDGED, channel, slot, LENGTH);
        assert_true(slot < 10 + XY_PAST_BURSTS);
    }
    assert_int_equal(count, slot - 10);
    xy_arena_free(&arena);
}

TEST(blames_join_in_any_order_and_never_over_a_sound_slot)
{
    xy_tx_link link = {0};
    xy_tx_link_add_fault(&link, XY_SPAN_LATE, 20, 30);
    xy_tx_link_add_fault(&link, XY_SPAN_UNDERFLOW, 18, 18);
    xy_tx_link_add_fault(&link, XY_SPAN_LATE, 19, 19);
    xy_tx_link_add_fault(&link, XY_SPAN_LATE, 32, 32);
    for (uint32_t slot = 0; slot < 40; slot++)
        assert_int_equal(xy_tx_link_is_damaged(&link, slot),
                         slot >= 18 && slot <= 32 && slot != 31);
}

/* A radio that takes 100 samples at a time. */
static struct {
    int64_t now, first;
    size_t count, calls;
    bool stuck;
    xy_cf samples[1000];
} radio;

static bool take(void *self __attribute__((unused)), const xy_port_write *write,
                 double timeout_s __attribute__((unused)), size_t *taken,
                 xy_error *failure __attribute__((unused)))
{
    radio.first = radio.calls++ ? radio.first : write->time;
    *taken = radio.stuck ? 0 : xy_min(write->count, 100);
    radio.now += radio.stuck ? 1000 : 0;
    memcpy(radio.samples + (write->time - radio.first), write->chains[0], *taken * sizeof(xy_cf));
    radio.count += *taken;
    return true;
}

static bool no_event(void *self __attribute__((unused)),
                     xy_port_event *event __attribute__((unused)))
{
    return false;
}

static int64_t radio_time(void *self __attribute__((unused)))
{
    return radio.now;
}

static const xy_port port = {
    .can_wait = true, .send = take, .next_event = no_event, .now = radio_time};

static bool send_ones(xy_sender *sender, int64_t time)
{
    const xy_view *burst = xy_sender_claim(sender, time);
    for (size_t i = 0; i < 400; i++)
        burst->chains[0][i] = 1;
    xy_sender_submit(sender, 250, 128);
    return xy_sender_keep_up(sender, INT64_MAX, &(xy_patience){.can_wait = true}, &error);
}

TEST(a_burst_starts_on_an_even_sample_ends_in_zeros_and_is_not_sent_once_stale)
{
    xy_sender *sender = xy_sender_create(&port, &(xy_sender_sizes){1, 400, 2}, &error);
    xy_burst_fault fault = {0};
    radio.now = 5000;
    assert_true(send_ones(sender, 5000) && xy_sender_next_fault(sender, &fault));
    assert_true(fault.kind == XY_SPAN_LATE && fault.start == 5000 && !radio.calls);

    assert_true(send_ones(sender, 6001) && !xy_sender_next_fault(sender, &fault));
    assert_int_equal(radio.first, 6000);
    assert_int_equal(radio.count, 1 + 250 + 128);
    for (size_t i = 0; i < radio.count; i++)
        assert_true(radio.samples[i] == (i >= 1 && i <= 250));

    radio.calls = 0;
    radio.stuck = true;
    assert_false(send_ones(sender, 8000));
    assert_contains(error.message, "takes no more samples");
    xy_sender_destroy(sender);
}

TEST(no_burst_ends_on_the_edge_of_a_usb_packet)
{
    for (size_t bytes = 2; bytes <= 4; bytes++) {
        xy_port usb = port;
        usb.packets = (xy_port_packets){300, bytes, 16, 512};
        xy_sender *sender = xy_sender_create(&usb, &(xy_sender_sizes){1, 900, 2}, &error);
        for (size_t count = 1; count <= 900; count++) {
            memset(&radio, 0, sizeof radio);
            xy_sender_claim(sender, 1000 + (int64_t)count / 7);
            xy_sender_submit(sender, count, 0);
            assert_true(
                xy_sender_keep_up(sender, INT64_MAX, &(xy_patience){.can_wait = true}, &error));
            assert_in_range(radio.count, count, count + 3);
            assert_int_not_equal((16 + ((radio.count - 1) % 300 + 1) * bytes + 3) / 4 % 128, 0);
        }
        xy_sender_destroy(sender);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_error_condemns_the_bursts_since_its_channels_last_acknowledgement),
        cmocka_unit_test(without_acknowledgements_or_a_time_the_doubt_is_wider_but_bounded),
        cmocka_unit_test(
            one_channels_silence_condemns_its_bursts_while_tx_can_still_take_them_back),
        cmocka_unit_test(blames_join_in_any_order_and_never_over_a_sound_slot),
        cmocka_unit_test(a_burst_starts_on_an_even_sample_ends_in_zeros_and_is_not_sent_once_stale),
        cmocka_unit_test(no_burst_ends_on_the_edge_of_a_usb_packet),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
