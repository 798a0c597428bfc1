/* Two ends of the packet stream, over a path that delays, loses and damages frames. */
#include "../support.h"

#include "modem/traffic/arq.h"

enum { DELAY = 5, FRAMES = 20, ACK_BYTES = 30 };

typedef struct burst {
    bool lost;
    size_t size;
    uint8_t ack[ACK_BYTES], frames[FRAMES][XY_LONGEST_FRAME];
} burst;

typedef struct end {
    xy_arq *arq;
    uint32_t written, expected, skipped; /* numbers of packets */
    burst on_the_way[DELAY];
} end;

static end ends[2];
static uint8_t packet[XY_LONGEST_PACKET], heard[XY_LONGEST_PACKET];

static size_t make_packet(uint32_t number)
{
    xy_rng rng = {number};
    const size_t size = number % 500 ? 20 + xy_rng_next(&rng) % 1480 : XY_LONGEST_PACKET;
    for (size_t i = 0; i < size; i++)
        packet[i] = (uint8_t)(i ? xy_rng_next(&rng) : 0x45);
    memcpy(packet + 1, &number, sizeof number);
    return size;
}

static void start(end *own, uint32_t identity)
{
    xy_error error;
    free(own->arq);
    own->arq = xy_arq_create(identity, &error);
}

static void hear(end *own, const burst *in)
{
    if (!in->size || in->lost)
        return;
    xy_arq_read_ack(own->arq, in->ack, ACK_BYTES);
    for (size_t i = 0; i < FRAMES; i++)
        xy_arq_read_frame(own->arq, in->frames[i], in->size);
    for (size_t size; (size = xy_arq_get_packet(own->arq, heard));) {
        uint32_t number;
        memcpy(&number, heard + 1, sizeof number);
        assert_true(number >= own->expected);
        own->skipped += number - own->expected;
        own->expected = number + 1;
        assert_int_equal(size, make_packet(number));
        assert_memory_equal(heard, packet, size);
    }
}

static void run(size_t slots, double loss, bool writing, xy_rng *rng)
{
    static size_t slot;
    for (size_t i = 0; i < 2 * slots; slot += i++ % 2) {
        end *own = &ends[i % 2];
        burst *out = &own->on_the_way[slot % DELAY];
        hear(&ends[!(i % 2)], out);
        while (writing && xy_arq_has_room(own->arq, 10000))
            xy_arq_put_packet(own->arq, packet, make_packet(own->written++));
        out->lost = xy_rng_uniform(rng) < loss;
        out->size = 40 + xy_rng_next(rng) % (XY_LONGEST_FRAME - 39);
        xy_arq_write_ack(own->arq, out->ack, ACK_BYTES);
        for (size_t frame = 0; frame < FRAMES; frame++) {
            xy_arq_write_frame(own->arq, out->frames[frame], out->size);
            out->frames[frame][xy_rng_next(rng) % out->size] ^= xy_rng_uniform(rng) < loss ? 4 : 0;
        }
    }
}

static int begin(void **state)
{
    (void)state;
    for (uint32_t i = 0; i < 2; i++) {
        free(ends[i].arq);
        memset(&ends[i], 0, sizeof *ends);
        start(&ends[i], 1 + i);
    }
    return 0;
}

/* The longest run takes the offsets and the serial numbers past their ends. */
TEST(every_packet_arrives_once_whole_and_in_order)
{
    xy_rng rng = {1};
    run(7000, 0.02, true, &rng);
    assert_between((double)ends[1].expected, 0.9 * 7000 * FRAMES * 141.5 / 890, INFINITY);
    run(500, 0.5, true, &rng);
    run(600, 1, true, &rng);
    run(1500, 0.1, false, &rng);
    for (size_t i = 0; i < 2; i++) {
        const xy_arq_counts counts = xy_arq_counts_of(ends[i].arq);
        assert_int_equal(ends[i].expected, ends[!i].written);
        assert_int_equal(ends[i].skipped + counts.malformed + counts.peer_restarts, 0);
        assert_true(counts.damaged_frames && counts.frames_resent);
    }
}

TEST(nothing_is_sent_twice_on_a_clean_path)
{
    run(300, 0, true, &(xy_rng){2});
    assert_int_equal(xy_arq_counts_of(ends[0].arq).frames_resent, 0);
}

TEST(the_stream_goes_on_after_either_end_restarts)
{
    xy_rng rng = {3};
    for (uint32_t i = 0; i < 6; i++) {
        const uint32_t before[] = {ends[0].expected, ends[1].expected};
        run(100, 0.02, true, &rng);
        assert_true(ends[0].expected > before[0] + 100 && ends[1].expected > before[1] + 100);
        start(&ends[i % 2], 10 + i);
    }
    assert_int_equal(xy_arq_counts_of(ends[0].arq).peer_restarts, 0);
}

TEST(what_is_no_ip_packet_is_counted_and_dropped)
{
    xy_arq_put_packet(ends[0].arq, (const uint8_t[30]){0x15}, 30);
    xy_arq_put_packet(ends[0].arq, (const uint8_t[3]){0x45}, 3);
    run(50, 0, true, &(xy_rng){4});
    assert_int_equal(xy_arq_counts_of(ends[1].arq).malformed, 2);
    assert_true(ends[1].expected > 0 && !ends[1].skipped);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(every_packet_arrives_once_whole_and_in_order, begin),
        cmocka_unit_test_setup(nothing_is_sent_twice_on_a_clean_path, begin),
        cmocka_unit_test_setup(the_stream_goes_on_after_either_end_restarts, begin),
        cmocka_unit_test_setup(what_is_no_ip_packet_is_counted_and_dropped, begin),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
