/* VITA 49 packets, whose words are big-endian. */
#include "n210.h"

/* A datagram whose VITA header is 0 only says where the host listens. */
bool port_read_words(udp_port *port, datagram *packet)
{
    do
        packet->count = port_read(port, packet->words, sizeof packet->words) / sizeof(uint32_t);
    while (packet->count && (packet->count < 2 || !packet->words[1]));
    for (size_t i = 0; i < packet->count; i++)
        packet->words[i] = ntohl(packet->words[i]);
    return packet->count > 0;
}

void port_write_words(const udp_port *port, const datagram *packet)
{
    uint32_t words[MOST_WORDS];
    for (size_t i = 0; i < packet->count; i++)
        words[i] = htonl(packet->words[i]);
    port_write(port, words, packet->count * sizeof *words);
}

void port_write_context(const udp_port *port, uint32_t stream_id, int64_t tick, uint32_t code,
                        const uint32_t *more)
{
    const uint32_t count = more ? 6 : 5, timed_context = 0x50100000;
    port_write_words(port, &(datagram){count,
                                       {timed_context | count, stream_id, (uint32_t)(tick >> 32),
                                        (uint32_t)tick, code, more ? *more : 0}});
}
