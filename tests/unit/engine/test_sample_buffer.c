/* The buffer between a radio and the receiver. Each sample here is its own time. */
#include "../support.h"

#include "engine/endpoint/sample_buffer.h"

enum { CHAINS = 2, KEEP = 100, READ = 30 };

static bool receive(void *radio, xy_cf *const *chains, size_t count, xy_port_read *read,
                    xy_error *error)
{
    int64_t *now = radio;
    (void)error;
    *read = (xy_port_read){.count = count, .time = *now};
    for (size_t i = 0; i < count; i++, ++*now)
        for (size_t chain = 0; chain < CHAINS; chain++)
            chains[chain][i] = xy_complex((float)*now, (float)chain);
    return true;
}

static bool start(void *radio, int64_t *time, xy_error *error)
{
    (void)error;
    *time = *(int64_t *)radio;
    return true;
}

static void assert_holds(const xy_view *view, int64_t first, int64_t end)
{
    assert_true(view->origin <= first);
    for (size_t chain = 0; chain < CHAINS; chain++)
        for (int64_t time = first; time < end; time++)
            assert_true(*xy_view_at(view, chain, time) == xy_complex((float)time, (float)chain));
}

TEST(samples_keep_their_times_through_reads_gaps_drops_and_exchanges)
{
    xy_arena arena = {0};
    xy_error error;
    xy_sample_buffer buffer;
    xy_rng rng = {1};
    int64_t now = 0, kept_from = 0, lent_until = 0;
    const xy_port port = {&now, .can_wait = true, .start = start, .receive = receive};
    xy_radio_reader *reader = xy_radio_reader_start(&port, CHAINS, &now, &error);
    xy_sample_buffer_make(&buffer, &arena, CHAINS, KEEP, READ);
    xy_sample_buffer spare;
    xy_sample_buffer_make(&spare, &arena, CHAINS, KEEP, READ);
    xy_view lent = spare.view;
    for (size_t step = 0; step < 5000; step++) {
        const uint64_t choice = xy_rng_next(&rng) % 40;
        const int64_t time = now + 10 - (int64_t)(xy_rng_next(&rng) % 60);
        if (choice == 0)
            xy_sample_buffer_drop(&buffer, time);
        if (choice == 1) {
            xy_sample_buffer_exchange(&buffer, time, &lent);
            lent_until = now;
            assert_holds(&lent, kept_from, now);
        }
        kept_from = choice < 2 ? xy_later(kept_from, xy_earlier(time, now)) : kept_from;
        if (choice == 2)
            kept_from = now += 7;
        assert_ok(xy_sample_buffer_read(&buffer, reader, 1 + xy_rng_next(&rng) % READ, &error),
                  &error);
        kept_from = xy_later(kept_from, now - KEEP);
        assert_int_equal(buffer.now, now);
        assert_holds(&buffer.view, kept_from, now);
        assert_holds(&lent, lent.origin, lent_until);
    }
    xy_radio_reader_stop(reader);
    xy_arena_free(&arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(samples_keep_their_times_through_reads_gaps_drops_and_exchanges),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
