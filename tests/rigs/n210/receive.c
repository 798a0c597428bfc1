/* From the air to VITA 49 packets. The boards never stop for the host: what it misses is gone. */
#include "n210.h"

/* The stamp is the time at which a sample leaves the down-converter. */
enum { CONVERTER_TICKS = 70 };

void receiver_clear(board *own)
{
    own->framer.streaming = false;
    own->packet_count = 0;
}

static void complain(const rig *all, const board *own, uint32_t code)
{
    port_write_context(&own->ports[RECEIVE], own->registers[REG_RX_STREAM_ID],
                       tick_now(all, time_of(own)), code, NULL);
}

void receiver_take_command(const rig *all, board *own)
{
    enum { LATE_COMMAND = 2, ZERO_LENGTH = 16 };
    const uint32_t *registers = own->registers, word = registers[REG_RX_COMMAND];
    const bool at_once = word >> 31, reloads = word >> 29 & 1, stops = word >> 28 & 1;
    const int64_t now = tick_now(all, time_of(own));
    const int64_t tick =
        at_once ? now : joined(registers[REG_RX_TIME_HIGH], registers[REG_RX_TIME_LOW]);
    if (stops && !own->framer.streaming)
        complain(all, own, ZERO_LENGTH);
    else if (stops)
        framer_stop(all, time_of(own), &own->framer);
    else if (!own->framer.streaming && tick < now)
        complain(all, own, LATE_COMMAND);
    else if (!own->framer.streaming)
        framer_start(&own->framer, tick + CONVERTER_TICKS, reloads ? 0 : word & 0x0fffffff);
}

void receiver_serve(const rig *all, board *own)
{
    enum {
        HEADER_WORDS = 4,
        TIMED_DATA_WITH_TRAILER = 0x14100000,
        HAS_END = 1 << 20,
        END = 1 << 8
    };
    const size_t most = (size_t)xy_clamp(own->registers[REG_RX_PACKET_SAMPLES], 1, MOST_WORDS - 5);
    for (frame part; framer_next(all, time_of(own), &own->framer, most, &part);) {
        const size_t words = HEADER_WORDS + part.count + 1;
        datagram packet = {
            words,
            {TIMED_DATA_WITH_TRAILER | (own->packet_count++ & 15) << 16 | (uint32_t)words,
             own->registers[REG_RX_STREAM_ID], (uint32_t)(part.tick >> 32), (uint32_t)part.tick}};
        pack_heard(all, own->index, &part, format_of(own, RX), packet.words + HEADER_WORDS);
        packet.words[words - 1] = HAS_END | (part.last ? END : 0);
        if (!part.lost)
            port_write_words(&own->ports[RECEIVE], &packet);
    }
}
