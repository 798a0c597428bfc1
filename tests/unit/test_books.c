#include "engine/books.h"
#include "formats/file.h"
#include "link/tx_link.h"
#include "support.h"

enum { SLOTS = 6000, DELAY = 3, BLOCKS = 700 };

static xy_error error;
static xy_config config;
static xy_terms terms;

static struct trial {
    char folder[32];
    xy_store *store;
    xy_tx_link tx;
    xy_books books;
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
    assert_ok(xy_config_finish(&config, &error) && xy_terms_make(&config, &terms, &error), &error);
    run = (struct trial){"/tmp/xylink-test-XXXXXX", .tx = {.silence = 8, .patience = 100}};
    run.store = xy_store_open(mkdtemp(run.folder), XY_STORE_NEW, &error);
    xy_ledger *ledger = run.store ? xy_ledger_open(&terms, run.store, NULL, &error) : NULL;
    assert_ok(ledger, &error);
    xy_books_open(&run.books, &terms, ledger, &(xy_store_extent){0});
}

/* Outages of random length strike each direction apart. False if the ledger fills up. */
static bool play(xy_rng *rng)
{
    bool out[2] = {false, false};
    for (uint32_t slot = 0; slot < SLOTS && !run.books.link.done; slot++) {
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
        if (xy_books_hear(&run.books, slot, slot, &message)) {
            xy_ledger_entry *entry = xy_books_enter(&run.books);
            if (!entry)
                return false;
            xy_ledger_finish(run.books.ledger, entry);
        }
        xy_books_take_blames(&run.books, &message);
        if (!xy_books_settle(&run.books))
            return false;
        run.requests[slot + DELAY] = xy_rx_link_request(&run.books.link);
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
    assert_ok(xy_ledger_close(run.books.ledger, &error), &error);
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
        assert_true(run.books.link.done && run.tx.tally.connection > 3);
        assert_int_equal(run.tx.sent, BLOCKS);
        assert_int_equal(run.found, BLOCKS);
    }
}

/* The ledger takes `room` more entries, and is full until the one returned is finished. */
static xy_ledger_entry *leave_room(size_t room)
{
    xy_ledger_entry *first = NULL;
    for (size_t i = 0; i < XY_LEDGER_ENTRIES - room; i++) {
        xy_ledger_entry *empty = xy_ledger_claim(run.books.ledger);
        empty->block.lost = XY_LOST_UNHEARD;
        empty->slots = 0;
        if (first)
            xy_ledger_finish(run.books.ledger, empty);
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
            xy_ledger_entry *first = leave_room(entries);
            assert_false(play(&(xy_rng){seed}));
            xy_ledger_finish(run.books.ledger, first);
            check_and_remove_run();
            assert_false(run.books.link.done);
            crashes_in_later_connections += run.found_in[2] > 0;
        }
    assert_true(crashes_in_later_connections > 10);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_block_sent_is_filed_once_through_any_outage),
        cmocka_unit_test(the_counts_match_the_blocks_after_a_crash_at_any_entry),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
