/* The ledger of blocks, between the two ends' protocols and a real store. */
#include <sys/resource.h>

#include "../support.h"
#include "files/formats/file.h"
#include "measure/blocks/block_record.h"
#include "measure/blocks/store_writer.h"
#include "modem/link/rx_link.h"
#include "modem/link/slot_clock.h"
#include "modem/link/tx_link.h"

enum { SLOTS = 6000, DELAY = 3, BLOCKS = 700 };

static xy_error error;
static xy_config config;
static xy_link_params params;

static struct trial {
    xy_tx_link tx;
    xy_rx_link rx;
    char folder[32];
    xy_store *store;
    xy_store_writer *writer;
    xy_stage *rows;
    xy_ledger *ledger;
    uint32_t connection_of[SLOTS]; /* 0 where no block was sent */
    xy_request requests[SLOTS + DELAY];
    bool answered[SLOTS + DELAY], heard[SLOTS];
    xy_block_record final[SLOTS];
    size_t finals, found;
    uint32_t found_in[SLOTS], counted_in[SLOTS]; /* for each connection */
} run;

static void keep_final(void *context __attribute__((unused)), const xy_block_record *block)
{
    run.final[run.finals++] = *block;
}

static void open_ledger(xy_stage *rows)
{
    run.rows = rows;
    run.ledger = xy_ledger_create(&(xy_ledger_plan){&params, rows, .take = keep_final}, &error);
    assert_ok(rows && run.ledger, &error);
}

static void open_store(size_t blob_bytes)
{
    strcpy(run.folder, "/tmp/xylink-test-XXXXXX");
    run.store = xy_store_open(mkdtemp(run.folder), XY_STORE_NEW, &error);
    run.writer = run.store ? xy_store_writer_open(run.store, 0, blob_bytes, &error) : NULL;
    assert_ok(run.writer, &error);
    open_ledger(xy_store_writer_rows(run.writer));
}

/* Nothing frees these rows but the test. */
static void open_rows(size_t count)
{
    open_ledger(xy_stage_create(&(xy_stage_plan){.depth = count, sizeof(xy_ledger_row)}, &error));
}

static void close_rows(void)
{
    xy_stage_destroy(run.rows);
    free(run.ledger);
}

static void start_run(void)
{
    xy_config_start(&config);
    config.run.blocks = BLOCKS;
    assert_ok(xy_config_finish(&config, &error) && xy_link_params_make(&config, &params, &error),
              &error);
    run = (struct trial){.tx = {.silence_slots = 8, .stop_wait_slots = 100},
                         .rx = xy_rx_link_start(&params)};
}

static void tell(xy_block_event event)
{
    xy_ledger_take(run.ledger, &event);
    xy_ledger_advance(run.ledger);
}

/* TX's count, and then the block that ends it. NULL if that finds no room. */
static xy_ledger_row *receive(xy_tally tally, uint32_t slot)
{
    tally.sent--;
    tell((xy_block_event){XY_BLOCKS_SENT, slot, .tally = tally});
    xy_ledger_row *row = xy_ledger_open_row(run.ledger, slot);
    if (row)
        row->block = (xy_block_record){tally.connection, .slot = slot};
    return row;
}

static void complete(xy_ledger_row *row)
{
    if (!row)
        fail_msg("the ledger is full");
    else
        row->complete = true;
}

static void hear(uint32_t slot, bool has_block)
{
    run.heard[slot] = true;
    xy_rx_link_hear(&run.rx, slot, slot, &run.tx.tally);
    if (has_block && xy_rx_link_is_open(&run.rx))
        complete(receive(run.rx.tally, slot));
    else if (run.rx.confirmed)
        tell((xy_block_event){XY_BLOCKS_SENT, slot, .tally = run.rx.tally});
    tell((xy_block_event){XY_SLOTS_SETTLED, .slot = slot - DELAY});
    xy_rx_link_renew(&run.rx);
    run.requests[slot + DELAY] = xy_rx_link_request(&run.rx);
    run.answered[slot + DELAY] = true;
}

/* Outages of random length strike each direction apart. */
static void play(xy_rng *rng, uint32_t slots)
{
    bool out[2] = {false, false};
    for (uint32_t slot = 0; slot < slots && !run.rx.tx_stopped; slot++) {
        for (size_t way = 0; way < 2; way++)
            out[way] ^= xy_rng_uniform(rng) < (out[way] ? 0.08 : 0.03);
        if (run.answered[slot] && !out[XY_REVERSE])
            xy_tx_link_hear(&run.tx, slot, &run.requests[slot]);
        const bool has_block = xy_tx_link_turn(&run.tx, slot, true);
        run.connection_of[slot] = has_block ? run.tx.tally.connection : 0;
        if (!out[XY_FORWARD])
            hear(slot, has_block);
    }
}

static bool check_block(void *context __attribute__((unused)), const xy_block_record *block)
{
    assert_int_equal(block->connection, run.connection_of[block->slot]);
    assert_int_equal(block->lost, run.heard[block->slot] ? XY_SCORED : XY_LOST_UNHEARD);
    run.found_in[block->connection]++;
    run.found++;
    return true;
}

static void note_connection(void *context __attribute__((unused)), const xy_connection_record *row)
{
    run.counted_in[row->connection] = row->sent;
}

/* The store gets the rows that are final by now, and its counts must match them. */
static void store_and_check(void)
{
    assert_ok(xy_store_writer_close(run.writer, &error), &error);
    assert_true(xy_store_each_block(run.store, check_block, NULL));
    xy_store_each_connection(run.store, note_connection, NULL);
    xy_store_close(run.store);
    free(run.ledger);
    unlink(xy_path_in(run.folder, "run.sqlite").text);
    assert_int_equal(rmdir(run.folder), 0);
    assert_int_equal(run.found, run.finals);
    for (size_t connection = 0; connection < SLOTS; connection++)
        assert_int_equal(run.counted_in[connection], run.found_in[connection]);
}

TEST(every_block_sent_gets_one_row_through_any_outage)
{
    for (uint64_t seed = 0; seed < (thorough() ? 200 : 10); seed++) {
        start_run();
        open_store(1);
        play(&(xy_rng){seed}, SLOTS);
        xy_ledger_end(run.ledger);
        store_and_check();
        assert_true(run.rx.tx_stopped && run.tx.tally.connection > 3);
        assert_int_equal(run.tx.sent, BLOCKS);
        assert_int_equal(run.found, BLOCKS);
    }
}

TEST(the_counts_match_the_blocks_after_a_crash_at_any_slot)
{
    size_t crashes_in_later_connections = 0;
    for (uint64_t seed = 0; seed < (thorough() ? 20 : 2); seed++)
        for (uint32_t slots = 0; slots < 200; slots += 5) {
            start_run();
            open_store(1);
            play(&(xy_rng){seed}, slots);
            store_and_check();
            crashes_in_later_connections += run.found_in[2] > 0;
        }
    assert_true(crashes_in_later_connections > 10);
}

/* Ten connections of one block each, two slots apart. */
static void receive_short_visits(uint32_t first)
{
    for (uint32_t i = 0; i < 10; i++)
        complete(receive((xy_tally){i + 1, 0, first + 2 * i, .sent = 1}, first + 2 * i));
}

TEST(a_late_fault_reaches_every_block_that_it_covers_and_no_row_is_final_before)
{
    const uint32_t firsts[] = {100, UINT32_MAX - 7};
    for (size_t i = 0; i < XY_COUNT(firsts); i++) {
        start_run();
        open_rows(100);
        receive_short_visits(firsts[i]);
        tell((xy_block_event){XY_SLOTS_SETTLED, .slot = firsts[i] + 3});
        assert_int_equal(run.finals, 2);
        tell((xy_block_event){XY_LATE_FAULT, firsts[i] + 5, 10, .flags = 1U << XY_FLAG_UNLOCKED});
        tell((xy_block_event){XY_SLOTS_SETTLED, .slot = firsts[i] + 20});
        assert_int_equal(run.finals, 10);
        for (size_t block = 0; block < 10; block++)
            assert_int_equal(run.final[block].flags != 0, block >= 3 && block <= 7);
        close_rows();
    }
}

TEST(a_row_waits_for_its_decoder)
{
    start_run();
    open_rows(100);
    xy_ledger_row *slow = receive((xy_tally){1, 0, 50, .sent = 1}, 50);
    complete(receive((xy_tally){1, 0, 50, .sent = 2}, 51));
    tell((xy_block_event){XY_SLOTS_SETTLED, .slot = 60});
    assert_int_equal(run.finals, 0);
    slow->complete = true;
    xy_ledger_advance(run.ledger);
    assert_int_equal(run.finals, 2);
    close_rows();
}

TEST(a_full_ledger_takes_a_fault_and_later_enters_what_it_had_no_room_for)
{
    enum { ROWS = 16, SENT = 20 };
    start_run();
    open_rows(ROWS);
    for (uint32_t slot = 0; slot < SENT; slot++) {
        xy_ledger_row *row = receive((xy_tally){1, .sent = slot + 1}, slot);
        assert_int_equal(row != NULL, slot < ROWS);
        if (row)
            row->complete = true;
        else
            tell((xy_block_event){XY_SLOT_MISSED, slot, .lost = XY_LOST_BUSY});
    }
    tell((xy_block_event){XY_BLOCKS_SENT, SENT, .tally = {1, .sent = SENT}});
    tell((xy_block_event){XY_LATE_FAULT, 10, 10, .flags = 1U << XY_FLAG_UNLOCKED});
    assert_false(xy_ledger_end(run.ledger));
    while (xy_stage_take(run.rows, 0))
        xy_stage_free_oldest(run.rows);
    assert_true(xy_ledger_end(run.ledger));
    assert_int_equal(run.finals, SENT);
    for (size_t slot = 0; slot < SENT; slot++) {
        assert_int_equal(run.final[slot].flags != 0, slot >= 10 && slot < ROWS);
        assert_int_equal(run.final[slot].lost, slot < ROWS ? XY_SCORED : XY_LOST_BUSY);
    }
    close_rows();
}

TEST(slots_keep_their_times_and_order_where_their_numbers_wrap)
{
    const int64_t wrap = 1LL << 32;
    for (int64_t next = wrap - 3; next < wrap + 3; next++) {
        const xy_slot_clock grid = {500, 24000, next};
        for (int64_t slot = next - 5; slot < next + 5; slot++) {
            assert_int_equal(xy_start_of_slot(&grid, (uint32_t)slot), 500 + 24000 * slot);
            assert_int_equal(xy_slot_at(&grid, 500 + 24000 * slot + 7), (uint32_t)slot);
        }
    }
    xy_tx_link tx = {.silence_slots = 8};
    xy_tx_link_hear(&tx, UINT32_MAX - 2, &(xy_request){.connection = 1});
    assert_true(xy_tx_link_turn(&tx, UINT32_MAX - 1, true));
    assert_true(xy_tx_link_turn(&tx, UINT32_MAX, true));
    assert_false(xy_tx_link_turn(&tx, 0, true));
    xy_tx_link_hear(&tx, 1, &(xy_request){.connection = 2});
    assert_true(xy_tx_link_turn(&tx, 1, true));
}

static double resident_mb(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return (double)usage.ru_maxrss / 1024;
}

TEST(the_ledger_stays_small_for_the_largest_blocks)
{
    start_run();
    xy_config_start(&config);
    config.link.nt = config.link.nr = 8;
    config.link.bits = 16;
    config.link.fft = 256;
    config.record.channel = true;
    assert_ok(xy_config_finish(&config, &error) && xy_link_params_make(&config, &params, &error),
              &error);
    const double before_mb = resident_mb();
    open_store(xy_block_blob_bytes(&params));
    assert_between(resident_mb() - before_mb, 0, 200);
    uint32_t rows = 0;
    while (receive((xy_tally){1, .sent = rows + 1}, rows))
        rows++;
    /* It still rides out several commits. */
    assert_between(rows * params.slot_s, 3, 20);
    store_and_check();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_ledger_stays_small_for_the_largest_blocks),
        cmocka_unit_test(every_block_sent_gets_one_row_through_any_outage),
        cmocka_unit_test(the_counts_match_the_blocks_after_a_crash_at_any_slot),
        cmocka_unit_test(
            a_late_fault_reaches_every_block_that_it_covers_and_no_row_is_final_before),
        cmocka_unit_test(a_row_waits_for_its_decoder),
        cmocka_unit_test(a_full_ledger_takes_a_fault_and_later_enters_what_it_had_no_room_for),
        cmocka_unit_test(slots_keep_their_times_and_order_where_their_numbers_wrap),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
