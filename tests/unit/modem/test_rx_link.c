/* RX's protocol, event by event. */
#include "../support.h"
#include "modem/link/rx_link.h"

enum { SLOT = 1000, FIRST = 20, TOKEN = 7 };

static xy_link_params params;
static xy_rx_link rx;

static void hear(uint32_t slot, xy_tally tally)
{
    xy_rx_link_hear(&rx, slot, slot * params.slot_s, &tally);
}

/* A run of 100 blocks, whose first connection has sent `sent`. */
static void open_connection(uint32_t sent)
{
    params = (xy_link_params){.layout.slot = SLOT,
                              .silence_slots = 5,
                              .stop_wait_slots = 30,
                              .blocks = 100,
                              .slot_s = 1e-3};
    rx = xy_rx_link_start(&params);
    hear(TOKEN, (xy_tally){0});
    xy_rx_link_renew(&rx);
    hear(FIRST + sent - 1, (xy_tally){1, TOKEN, FIRST, sent, .open = true});
    assert_true(xy_rx_link_is_open(&rx));
}

static void assert_asks(uint32_t connection, uint32_t blocks, bool stop)
{
    const xy_request request = xy_rx_link_request(&rx);
    assert_int_equal(request.connection, connection);
    assert_int_equal(request.blocks, blocks);
    assert_int_equal(request.stop, stop);
}

TEST(a_closed_connection_is_renewed_for_the_rest)
{
    open_connection(10);
    assert_asks(1, 100, false);
    hear(60, (xy_tally){1, TOKEN, FIRST, .sent = 30});
    assert_asks(1, 100, false);
    xy_rx_link_renew(&rx);
    assert_asks(2, 70, false);
    hear(140, (xy_tally){2, 60, 70, .sent = 70});
    xy_rx_link_renew(&rx);
    assert_true(xy_rx_link_request(&rx).stop);
}

TEST(a_tally_that_cannot_be_ours_ends_the_connection_and_adds_no_block)
{
    const xy_tally foreign[] = {
        {0},                                     /* TX has restarted */
        {1, TOKEN + 1, FIRST, 12, .open = true}, /* an earlier RX's connection */
        {1, TOKEN, FIRST + 1, 12, .open = true},
        {1, TOKEN, FIRST, 9, .open = true},
        {1, TOKEN, FIRST, 15, .open = true}, /* five blocks in two slots */
    };
    for (size_t i = 0; i < XY_COUNT(foreign); i++) {
        open_connection(10);
        hear(FIRST + 11, foreign[i]);
        assert_true(rx.ended);
        assert_int_equal(rx.tally.sent, 10);
    }
}

TEST(a_resumed_run_takes_the_blocks_that_a_crash_left_out)
{
    open_connection(1);
    rx = xy_rx_link_start(&params);
    xy_rx_link_restore(&rx, 40, &(xy_tally){3, TOKEN, FIRST, .sent = 5}, &(xy_target){0});
    xy_rx_link_hear(&rx, 9000, 0, &(xy_tally){3, TOKEN, FIRST, .sent = 45});
    assert_int_equal(rx.tally.sent, 45);
    xy_rx_link_renew(&rx);
    assert_asks(4, 15, false);
}

TEST(a_pause_asks_for_nothing_and_keeps_the_link)
{
    open_connection(10);
    xy_rx_link_ask(&rx, &(xy_rx_wish){.most_blocks = 1});
    assert_asks(1, 1, false);
    hear(40, (xy_tally){1, TOKEN, FIRST, .sent = 14});
    xy_rx_link_renew(&rx);
    xy_rx_link_ask(&rx, &(xy_rx_wish){.hold = XY_HOLD_PAUSED});
    assert_true(xy_rx_link_request(&rx).paused && !xy_rx_link_request(&rx).connection);
    assert_int_equal(xy_rx_link_advance(&rx, 900000, true, true), XY_LINKED);
    xy_rx_link_ask(&rx, &(xy_rx_wish){{.cond = 4}, .most_blocks = 25});
    assert_asks(2, 25, false);
    assert_near(xy_rx_link_request(&rx).target.cond, 4, 0);
    assert_int_equal(xy_rx_link_advance(&rx, 904999, true, true), XY_LINKED);
    assert_int_equal(xy_rx_link_advance(&rx, 905000, true, true), XY_HEARING);
    assert_int_equal(xy_rx_link_advance(&rx, 905001, false, true), XY_SEARCHING);
}

TEST(a_stop_waits_for_the_final_count_and_its_faults_but_not_for_ever)
{
    open_connection(10);
    xy_rx_link_advance(&rx, 50000, true, true);
    xy_rx_link_stop(&rx);
    assert_int_equal(xy_rx_link_advance(&rx, 51000, true, true), XY_STOPPING);
    assert_false(xy_rx_link_is_over(&rx, 80000));
    assert_true(xy_rx_link_is_over(&rx, 80001));
    hear(52, (xy_tally){1, TOKEN, FIRST, 31, .stopping = true});
    assert_false(xy_rx_link_is_over(&rx, 52000));
    xy_rx_link_settle(&rx, FIRST + 31);
    assert_true(xy_rx_link_is_over(&rx, 52000));
    assert_int_equal(rx.tally.sent, 31);

    /* A TX that was never answered has no count to give. */
    rx = xy_rx_link_start(&params);
    xy_rx_link_advance(&rx, 0, true, false);
    xy_rx_link_stop(&rx);
    xy_rx_link_advance(&rx, 1, true, false);
    assert_true(xy_rx_link_is_over(&rx, 1));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_closed_connection_is_renewed_for_the_rest),
        cmocka_unit_test(a_tally_that_cannot_be_ours_ends_the_connection_and_adds_no_block),
        cmocka_unit_test(a_resumed_run_takes_the_blocks_that_a_crash_left_out),
        cmocka_unit_test(a_pause_asks_for_nothing_and_keeps_the_link),
        cmocka_unit_test(a_stop_waits_for_the_final_count_and_its_faults_but_not_for_ever),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
