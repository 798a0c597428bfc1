/* The UDP ports of one board. */
#include <arpa/inet.h>
#include <sys/socket.h>

#include "n210.h"

bool port_open(udp_port *port, const char *address, port_name name)
{
    static const uint16_t numbers[PORTS] = {49152, 49156, 49157, 49158, 49159};
    const int buffer_bytes = 1 << 22;
    struct sockaddr_in own = {.sin_family = AF_INET, .sin_port = htons(numbers[name])};
    port->socket = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    return port->socket >= 0 && inet_pton(AF_INET, address, &own.sin_addr) == 1 &&
           !setsockopt(port->socket, SOL_SOCKET, SO_RCVBUF, &buffer_bytes, sizeof buffer_bytes) &&
           !bind(port->socket, (const struct sockaddr *)&own, sizeof own);
}

size_t port_read(udp_port *port, void *bytes, size_t size)
{
    socklen_t length = sizeof port->host;
    const ssize_t count =
        recvfrom(port->socket, bytes, size, 0, (struct sockaddr *)&port->host, &length);
    return count > 0 ? (size_t)count : 0;
}

/* A host that does not keep up loses the datagram, as it would on a cable. */
void port_write(const udp_port *port, const void *bytes, size_t size)
{
    if (port->host.sin_port)
        sendto(port->socket, bytes, size, 0, (const struct sockaddr *)&port->host,
               sizeof port->host);
}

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
