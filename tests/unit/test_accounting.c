#include <sys/resource.h>

#include "formats/file.h"
#include "link/tx_link.h"
#include "measure/block_accounting.h"
#include "measure/block_record.h"
#include "support.h"

enum { SLOTS = 6000, DELAY = 3, BLOCKS = 700 };

static xy_error error;
static xy_config config;
static xy_link_params params;

static struct trial {
    char folder[32];
    xy_store *store;
    xy_tx_link tx;
    xy_rx_link rx;
    xy_totals totals;
    xy_accounting accounting;
    uint32_t connection_of[SLOTS]; /* 0 where no block was sent */
    xy_request requests[SLOTS + DELAY];
    bool answered[SLOTS + DELAY], heard[SLOTS];
    size_t found;
    uint32_t found_in[SLOTS], counted_in[SLOTS]; /* for each connection */
} run;

static void open_run(void)
{
    xy_config_start(&config);
    config.run.blocks = BLOCKS;
    assert_ok(xy_config_finish(&config, &error) && xy_link_params_make(&config, &params, &error),
              &error);
    run = (struct trial){"/tmp/xylink-test-XXXXXX",
                         .tx = {.silence_slots = 8, .stop_wait_slots = 100}};
    run.store = xy_store_open(mkdtemp(run.folder), XY_STORE_NEW, &error);
    xy_store_writer *writer =
        run.store ? xy_store_writer_open(&params, run.store, 1, &error) : NULL;
    assert_ok(writer, &error);
    run.rx = xy_rx_link_start(&params);
    xy_totals_start(&run.totals, &params, run.store);
    run.accounting = (xy_accounting){&run.rx, writer, .totals = &run.totals};
    xy_accounting_start(&run.accounting, &(xy_store_extent){0});
}

/* Outages of random length strike each direction apart. False if the queue fills up. */
static bool play(xy_rng *rng)
{
    bool out[2] = {false, false};
    for (uint32_t slot = 0; slot < SLOTS && !run.rx.tx_stopped; slot++) {
        for (size_t way = 0; way < 2; way++)
            out[way] ^= xy_rng_uniform(rng) < (out[way] ? 0.08 : 0.03);
        if (run.answered[slot] && !out[XY_REVERSE])
            xy_tx_link_hear(&run.tx, slot, &run.requests[slot]);
        static xy_forward message;
        message.has_block = xy_tx_link_turn(&run.tx, slot, true);
        message.tally = run.tx.tally;
        run.connection_of[slot] = message.has_block ? message.tally.connection : 0;
        if (out[XY_FORWARD])
            continue;
        run.heard[slot] = true;
        xy_rx_link_hear(&run.rx, slot, slot, &message.tally);
        if (message.has_block && xy_rx_link_is_open(&run.rx) &&
            xy_accounting_catch_up(&run.accounting, slot)) {
            xy_store_entry *entry = xy_accounting_reserve(&run.accounting);
            if (!entry)
                return false;
            entry->block = (xy_block_record){message.tally.connection, .slot = slot};
            xy_store_writer_submit(run.accounting.writer, entry);
        }
        xy_accounting_take_faults(&run.accounting, &message);
        if (!xy_accounting_settle(&run.accounting))
            return false;
        run.requests[slot + DELAY] = xy_rx_link_request(&run.rx);
        run.answered[slot + DELAY] = true;
    }
    return true;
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

static void check_and_remove_run(void)
{
    assert_ok(xy_store_writer_close(run.accounting.writer, &error), &error);
    assert_true(xy_store_each_block(run.store, check_block, NULL));
    xy_store_each_connection(run.store, note_connection, NULL);
    xy_store_close(run.store);
    unlink(xy_path_in(run.folder, "run.sqlite").text);
    assert_int_equal(rmdir(run.folder), 0);
    for (size_t connection = 0; connection < SLOTS; connection++)
        assert_int_equal(run.counted_in[connection], run.found_in[connection]);
}

TEST(every_block_sent_is_filed_once_through_any_outage)
{
    for (uint64_t seed = 0; seed < (thorough() ? 200 : 10); seed++) {
        open_run();
        assert_true(play(&(xy_rng){seed}));
        check_and_remove_run();
        assert_true(run.rx.tx_stopped && run.tx.tally.connection > 3);
        assert_int_equal(run.tx.sent, BLOCKS);
        assert_int_equal(run.found, BLOCKS);
    }
}

/* The queue takes `room` more entries, and is full until the one returned is finished. */
static xy_store_entry *leave_room(size_t room)
{
    xy_store_entry *first = NULL;
    for (size_t i = 0; i < XY_MOST_STORE_ENTRIES - room; i++) {
        xy_store_entry *empty = xy_store_writer_reserve(run.accounting.writer);
        empty->block.lost = XY_LOST_UNHEARD;
        empty->slots = 0;
        if (first)
            xy_store_writer_submit(run.accounting.writer, empty);
        else
            first = empty;
    }
    return first;
}

TEST(the_counts_match_the_blocks_after_a_crash_at_any_entry)
{
    size_t crashes_in_later_connections = 0;
    for (uint64_t seed = 0; seed < (thorough() ? 20 : 2); seed++)
        for (size_t entries = 0; entries < 40; entries++) {
            open_run();
            xy_store_entry *first = leave_room(entries);
            assert_false(play(&(xy_rng){seed}));
            xy_store_writer_submit(run.accounting.writer, first);
            check_and_remove_run();
            assert_false(run.rx.tx_stopped);
            crashes_in_later_connections += run.found_in[2] > 0;
        }
    assert_true(crashes_in_later_connections > 10);
}

static double resident_mb(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return (double)usage.ru_maxrss / 1024;
}

TEST(the_queue_stays_small_for_the_largest_blocks)
{
    open_run();
    assert_ok(xy_store_writer_close(run.accounting.writer, &error), &error);
    config.link.nt = config.link.nr = config.link.streams = 8;
    config.link.fft = 256;
    config.record.channel = true;
    assert_ok(xy_link_params_make(&config, &params, &error), &error);
    const double before_mb = resident_mb();
    run.accounting.writer =
        xy_store_writer_open(&params, run.store, xy_block_blob_bytes(&params), &error);
    assert_between(resident_mb() - before_mb, 0, 200);
    size_t entries = 0;
    while (xy_store_writer_reserve(run.accounting.writer))
        entries++;
    /* It still rides out several commits. */
    assert_between((double)entries * params.slot_s, 3, 20);
    check_and_remove_run();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_block_sent_is_filed_once_through_any_outage),
        cmocka_unit_test(the_counts_match_the_blocks_after_a_crash_at_any_entry),
        cmocka_unit_test(the_queue_stays_small_for_the_largest_blocks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
