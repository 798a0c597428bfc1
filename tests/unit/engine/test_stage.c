/* The ordered queue between threads, and the thread that drains a radio through one. */
#include <stdatomic.h>

#include "../support.h"
#include "engine/radio/reader.h"
#include "engine/threads/stage.h"
#include "lib/base/clock.h"

enum { ITEMS = 2000, THREADS = 4 };

static xy_error error;
static xy_patience patience = {.can_wait = true};

static struct trial {
    size_t next[2], failing, batches;
    atomic_size_t at_work, most_at_work, out_of_order;
    bool ended;
} seen;

/* Early items take longest, so later ones overtake them. */
static bool dawdle(void *context, size_t thread, void *item, xy_error *failure)
{
    const size_t number = *(size_t *)item, at_work = ++seen.at_work;
    (void)context, (void)thread;
    if (at_work > seen.most_at_work)
        seen.most_at_work = at_work;
    xy_sleep(number % 50 ? 0 : 1e-3);
    seen.at_work--;
    return !seen.failing || number < seen.failing || xy_fail(failure, "item %zu", number);
}

static bool count(size_t *next, const size_t *item)
{
    seen.out_of_order += *item != (*next)++;
    return true;
}

static bool count_first(void *context, size_t thread, void *item, xy_error *failure)
{
    (void)context, (void)thread, (void)failure;
    return count(&seen.next[0], item);
}

static bool count_second(void *context, size_t thread, void *item, xy_error *failure)
{
    (void)context, (void)thread, (void)failure;
    return count(&seen.next[1], item);
}

static bool end_batch(void *context, bool is_last, xy_error *failure)
{
    (void)context, (void)failure;
    seen.batches++;
    seen.ended = is_last;
    return true;
}

static xy_stage *feed(xy_stage_plan plan, size_t failing)
{
    seen = (struct trial){.failing = failing};
    plan.name = "test";
    plan.item_size = sizeof(size_t);
    xy_stage *stage = xy_stage_create(&plan, &error);
    assert_ok(stage, &error);
    for (size_t number = 0; number < ITEMS; number++) {
        assert_true(xy_stage_has_room(stage, &patience));
        *(size_t *)xy_stage_reserve(stage) = number;
        xy_stage_submit(stage);
    }
    return stage;
}

TEST(steps_run_side_by_side_and_those_in_order_see_every_item_in_turn)
{
    xy_stage *stage = feed((xy_stage_plan){.depth = 7,
                                           .threads = THREADS,
                                           .steps = {{.run = dawdle},
                                                     {count_first, .in_order = true},
                                                     {.run = dawdle},
                                                     {count_second, .in_order = true}}},
                           0);
    assert_true(xy_stage_await(stage, ITEMS, &patience));
    assert_true(seen.next[0] == ITEMS && seen.next[1] == ITEMS && !seen.out_of_order);
    assert_in_range(seen.most_at_work, 2, THREADS);
    xy_stage_destroy(stage);
}

TEST(the_first_failure_is_kept_and_holds_nobody_up)
{
    xy_stage *stage = feed(
        (xy_stage_plan){.depth = 3, .threads = 1, .steps = {{.run = dawdle}, {.run = count_first}}},
        70);
    xy_stage_close(stage);
    assert_false(xy_stage_check(stage, &error));
    assert_string_equal(error.message, "item 70");
    assert_int_equal(seen.next[0], 70);
    xy_stage_destroy(stage);
}

/* No batch would start within the test's time, but for the items that pile up and the close. */
TEST(a_thread_that_works_in_batches_loses_nothing_at_the_end)
{
    xy_stage_destroy(feed((xy_stage_plan){.depth = 800,
                                          .threads = 1,
                                          .steps = {{.run = count_first}},
                                          .batch_s = 1000,
                                          .end_batch = end_batch},
                          0));
    assert_true(seen.next[0] == ITEMS && !seen.out_of_order && seen.ended);
    assert_in_range(seen.batches, 2, 50);
}

TEST(a_full_stage_refuses_at_once_and_reuses_the_item_that_was_freed_last)
{
    xy_stage *stage = xy_stage_create(&(xy_stage_plan){.depth = 3, .item_size = 1}, &error);
    void *items[3];
    for (size_t i = 0; i < 3; i++)
        items[i] = xy_stage_reserve(stage);
    assert_false(xy_stage_has_room(stage, &patience));
    assert_null(patience.outlasted_by);
    assert_null(xy_stage_take(stage, 0));
    for (size_t i = 0; i < 2; i++) {
        xy_stage_submit(stage);
        assert_ptr_equal(xy_stage_take(stage, 0), items[i]);
        xy_stage_free_oldest(stage);
    }
    assert_ptr_equal(xy_stage_reserve(stage), items[1]);
    xy_stage_destroy(stage);
}

enum { READ = 100, GAP_AT = 3000, GAP = 777, END = 6000 };

/* Each sample is its own time. The radio loses some, and then fails. */
static bool receive(void *radio, xy_cf *const *chains, size_t count, xy_port_read *read,
                    xy_error *failure)
{
    _Atomic int64_t *now = radio;
    *now += *now == GAP_AT ? GAP : 0;
    *read = (xy_port_read){count, .time = *now};
    for (size_t i = 0; i < count; i++)
        for (size_t chain = 0; chain < 2; chain++)
            chains[chain][i] = xy_complex((float)(read->time + (int64_t)i), (float)chain);
    *now += (int64_t)count;
    return *now <= END + GAP || xy_fail(failure, "unplugged");
}

static bool start(void *radio, int64_t *time, xy_error *failure)
{
    (void)radio, (void)failure;
    *time = 0;
    return true;
}

TEST(the_reader_drains_a_radio_unasked_and_never_skips_over_a_gap)
{
    _Atomic int64_t drained = 0;
    int64_t now;
    const xy_port port = {&drained, .read_samples = READ, .start = start, .receive = receive};
    xy_radio_reader *reader = xy_radio_reader_start(&port, 2, &now, &error);
    for (size_t wait = 0; drained <= END + GAP && wait < 5000; wait++)
        xy_sleep(1e-3);
    assert_true(drained > END + GAP);
    xy_cf first[70], second[70];
    size_t gaps = 0;
    for (xy_port_read read;;) {
        now += (int64_t)xy_radio_reader_skip(reader, now, 1000);
        if (!xy_radio_reader_read(reader, (xy_cf *[]){first, second}, 70, &read, &error))
            break;
        gaps += read.time != now;
        assert_int_equal(read.time, now == GAP_AT ? GAP_AT + GAP : now);
        for (size_t i = 0; i < read.count; i++)
            assert_true(first[i] == (float)(read.time + (int64_t)i) && second[i] == first[i] + I);
        now = read.time + (int64_t)read.count;
    }
    assert_true(gaps == 1 && now == END + GAP);
    assert_string_equal(error.message, "unplugged");
    xy_radio_reader_stop(reader);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(steps_run_side_by_side_and_those_in_order_see_every_item_in_turn),
        cmocka_unit_test(the_first_failure_is_kept_and_holds_nobody_up),
        cmocka_unit_test(a_thread_that_works_in_batches_loses_nothing_at_the_end),
        cmocka_unit_test(a_full_stage_refuses_at_once_and_reuses_the_item_that_was_freed_last),
        cmocka_unit_test(the_reader_drains_a_radio_unasked_and_never_skips_over_a_gap),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
