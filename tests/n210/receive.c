/* From the air to VITA 49 packets. The boards never stop for the host: what it misses is gone. */
#include "n210.h"

enum { LEAST_READ = 256, MOST_READ = 8192 };

void receiver_clear(board *own)
{
    own->rx.streaming = false;
    own->rx.packet_count = 0;
}

static void complain(const rig *all, const board *own, uint32_t code)
{
    port_write_context(&own->ports[RECEIVE], own->registers[REG_RX_STREAM_ID], board_tick(all, own),
                       code, NULL);
}

void receiver_take_command(const rig *all, board *own)
{
    enum { LATE_COMMAND = 2, ZERO_LENGTH = 16 };
    const uint32_t *registers = own->registers, word = registers[REG_RX_COMMAND];
    const bool at_once = word >> 31, reloads = word >> 29 & 1, stops = word >> 28 & 1;
    const int64_t now = board_tick(all, own);
    const int64_t tick =
        (int64_t)((uint64_t)registers[REG_RX_TIME_HIGH] << 32 | registers[REG_RX_TIME_LOW]);
    receiver *rx = &own->rx;
    if (stops && !rx->streaming) {
        complain(all, own, ZERO_LENGTH);
    } else if (stops) {
        rx->continuous = false;
        rx->left =
            xy_later(board_sample_at(all, own, now) - board_sample_at(all, own, rx->tick), 1);
    } else if (rx->streaming) {
        return; /* a start that follows a start only chains on */
    } else if (!at_once && tick < now) {
        complain(all, own, LATE_COMMAND);
    } else {
        rx->streaming = true;
        rx->continuous = reloads;
        rx->left = word & 0x0fffffff;
        rx->tick = at_once ? now : tick;
    }
}

static uint32_t half_word_of(float part)
{
    return (uint16_t)(int16_t)lrint(xy_clamp(part * 32767, -32768, 32767));
}

static void send_packet(const rig *all, board *own, int64_t first, size_t count, bool last)
{
    enum {
        HEADER_WORDS = 4,
        TIMED_DATA_WITH_TRAILER = 0x14100000,
        HAS_END = 1 << 20,
        END = 1 << 8
    };
    receiver *rx = &own->rx;
    const size_t words = HEADER_WORDS + count + 1;
    datagram packet = {words,
                       {TIMED_DATA_WITH_TRAILER | (rx->packet_count++ & 15) << 16 | (uint32_t)words,
                        own->registers[REG_RX_STREAM_ID], (uint32_t)(rx->tick >> 32),
                        (uint32_t)rx->tick}};
    const float gain = digital_gain(own, false);
    for (size_t i = 0; i < count; i++) {
        const xy_cf sample = gain * rx->input[((size_t)first + i) % RING_SAMPLES];
        packet.words[HEADER_WORDS + i] =
            half_word_of(crealf(sample)) << 16 | half_word_of(cimagf(sample));
    }
    packet.words[words - 1] = HAS_END | (last ? END : 0);
    /* Only sc16 is emulated. */
    const bool lost = first < all->gap_until && first + (int64_t)count > all->gap_from;
    if (!lost && !own->registers[REG_RX_FORMAT])
        port_write_words(&own->ports[RECEIVE], &packet);
}

static void send_packets(const rig *all, board *own)
{
    receiver *rx = &own->rx;
    const int64_t most =
        (int64_t)xy_clamp(own->registers[REG_RX_PACKET_SAMPLES], 1, MOST_WORDS - 5);
    while (rx->streaming) {
        const int64_t first = board_sample_at(all, own, rx->tick);
        const int64_t count = rx->continuous ? most : xy_earlier(most, rx->left);
        if (first + count > all->heard_until)
            return;
        rx->left -= count;
        rx->streaming = rx->continuous || rx->left > 0;
        send_packet(all, own, first, (size_t)count, !rx->streaming);
        rx->tick += count * rate_ratio(own->registers[REG_RX_DECIMATION]);
    }
}

/* An overflow of the node, which is the scene's or this program's own, becomes lost packets. */
static bool listen_once(rig *all, size_t count, xy_error *error)
{
    static xy_cf samples[BOARDS][MOST_READ];
    xy_node_samples read = {{(float *)samples[0], (float *)samples[1]}, .count = count};
    if (xy_node_receive(all->node, &read, 0.01, error) == XY_NODE_BROKEN)
        return false;
    if (!read.count)
        return true;
    if (read.time > all->heard_until) {
        all->gap_from = all->heard_until;
        all->gap_until = read.time;
    }
    all->heard_until = read.time + (int64_t)read.count;
    for (board *own = all->boards; own < all->boards + BOARDS; own++) {
        for (size_t i = 0; i < read.count; i++)
            own->rx.input[((size_t)read.time + i) % RING_SAMPLES] = samples[own->index][i];
        send_packets(all, own);
    }
    return true;
}

bool receivers_run(rig *all, xy_error *error)
{
    /* It asks only for samples that are past, since the bursts cannot wait. */
    const int64_t due = xy_node_now(all->node, all->rate) - 1 - xy_node_next_sample(all->node);
    return due < LEAST_READ || listen_once(all, xy_min((size_t)due, MOST_READ), error);
}
