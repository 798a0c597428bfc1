/* From VITA 49 packets to the sender, and its reports and flow control back. */
#include <stdlib.h>

#include "n210.h"

void transmitter_clear(rig *all, board *own)
{
    sender_clear(&all->senders[own->index]);
    own->expected_sequence = 0;
    own->consumed_sequence = UINT32_MAX;
}

/* The first word counts the packets, for flow control. */
static void take_packet(rig *all, board *own, const datagram *packet)
{
    enum { TIMED = 1 << 20, ENDS_BURST = 1 << 24, HAS_TRAILER = 1 << 26 };
    const uint32_t *words = packet->words, header = words[1];
    const size_t first = header & TIMED ? 4 : 2,
                 end = xy_min(1 + (header & 0xffff), packet->count) - !!(header & HAS_TRAILER);
    const burst_packet about = {.start = sample_at(all, time_of(own), joined(words[2], words[3])),
                                .count = xy_max(end, first) - first,
                                .timed = header & TIMED,
                                .ends_burst = header & ENDS_BURST,
                                .out_of_sequence = words[0] != own->expected_sequence ||
                                                   (header >> 16 & 15) != (words[0] & 15),
                                .tag = words[0]};
    own->expected_sequence = words[0] + 1;
    all->buffer_overruns += words[0] - own->consumed_sequence > SRAM_PACKETS;
    sender_store(all, &all->senders[own->index], &about, words + first, format_of(own, TX));
}

void transmitter_take_packets(rig *all, board *own)
{
    enum { POLICY_NEXT_BURST = 4 };
    all->senders[own->index].drops_whole_burst = own->registers[REG_TX_POLICY] & POLICY_NEXT_BURST;
    for (datagram packet = {0}; port_read_words(&own->ports[TRANSMIT], &packet);)
        take_packet(all, own, &packet);
}

void transmitter_report(rig *all, board *own)
{
    const uint32_t *registers = own->registers, by_packets = registers[REG_TX_PACKETS_PER_UPDATE],
                   by_ticks = registers[REG_TX_TICKS_PER_UPDATE];
    const udp_port *port = &own->ports[TRANSMIT];
    for (report next; sender_next_report(all, &all->senders[own->index], &next);) {
        if (next.code == CONSUMED) {
            own->consumed_sequence = (uint32_t)next.tag;
            own->packets_since_update++;
        } else {
            port_write_context(port, registers[REG_TX_STREAM_ID],
                               tick_at(all, time_of(own), next.sample), next.code,
                               &(uint32_t){(uint32_t)next.tag});
        }
    }
    const int64_t tick = tick_now(all, time_of(own));
    if ((by_packets >> 31 && own->packets_since_update > (by_packets & 0xffff)) ||
        (by_ticks >> 31 && llabs(tick - own->updated_tick) > (by_ticks & 0xffffff))) {
        port_write_context(port, registers[REG_TX_STREAM_ID], tick, CONSUMED,
                           &own->consumed_sequence);
        own->packets_since_update = 0;
        own->updated_tick = tick;
    }
}
