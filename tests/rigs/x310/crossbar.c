/* The way of a CHDR packet: through the Ethernet adapter and the crossbar to a stream endpoint. A
 * management packet has a list of operations for each of these hops. */
#include "x310.h"

enum { CROSSBAR = 1, ENDPOINT = 2, ADAPTER = 3 };
enum { NOTHING, SELECT = 2, RETURN, IDENTIFY, IDENTITY, WRITE, READ, READING };

typedef struct place {
    unsigned kind, index;
} place;

void crossbar_send(const x310 *radio, packet *own, packet_type type, uint64_t head, size_t bytes,
                   uint32_t destination)
{
    own->header = head | (uint64_t)type << 53 | bytes << 16 | destination;
    port_write(&(udp_port){radio->chdr.socket, radio->routes[destination % ROUTES]}, own,
               (bytes + 7) / 8 * 8);
}

/* The crossbar's port 0 has the adapter. Only the first endpoint carries control packets. */
static uint64_t identity_of(const x310 *radio, place at)
{
    enum { HAS_CONTROL = 1, ONE_STREAM_EACH_WAY = 2 | 1 << 2 | 1 << 8, SIGNALS_ERRORS = 1 << 14 };
    const uint64_t details =
        at.kind == ADAPTER    ? 1
        : at.kind == CROSSBAR ? 1 << 8 | (1 + ENDPOINTS)
                              : (at.index ? 0 : HAS_CONTROL) | ONE_STREAM_EACH_WAY | SIGNALS_ERRORS;
    return details << 30 | at.index << 20 | at.kind << 16 | device_id(radio);
}

static place place_after(place at, unsigned port)
{
    return at.kind == ADAPTER ? (place){CROSSBAR, 0}
           : port             ? (place){ENDPOINT, (port - 1) % ENDPOINTS}
                              : (place){ADAPTER, 0};
}

static void answer(const x310 *radio, uint64_t head, packet *reply, size_t count)
{
    enum { HOPS_AT = 16 };
    reply->words[0] = head >> 32 << 32 | 1 << HOPS_AT;
    /* Each operation says how many follow it. */
    for (size_t i = 1; i < count; i++)
        reply->words[i] |= count - 1 - i;
    crossbar_send(radio, reply, MANAGEMENT, 0, 8 * (1 + count), head & 0xffff);
}

static void manage(x310 *radio, const packet *request, size_t words)
{
    packet reply = {0};
    size_t count = 2; /* after the head, and an operation that does nothing */
    place at = {ADAPTER, 0};
    unsigned port = 0;
    bool returns = false;
    radio->routes[request->words[0] % ROUTES] = radio->chdr.host;
    for (const uint64_t *word = request->words + 1; word < request->words + words; word++) {
        const uint64_t code = bits_of(*word, 8, 8), address = bits_of(*word, 16, 16);
        endpoint *own = at.kind == ENDPOINT ? &radio->endpoints[at.index] : NULL;
        returns |= code == RETURN;
        if (code == SELECT)
            port = (unsigned)address;
        else if (code == IDENTIFY)
            reply.words[count++] = identity_of(radio, at) << 16 | IDENTITY << 8;
        else if (code == READ)
            reply.words[count++] = (uint64_t)(own ? endpoint_read(own, (uint32_t)address) : 0)
                                       << 32 |
                                   address << 16 | READING << 8;
        else if (code == WRITE && own)
            endpoint_write(radio, own, (uint32_t)address, (uint32_t)(*word >> 32));
        if (bits_of(*word, 0, 8))
            continue;
        if (returns) {
            answer(radio, request->words[0], &reply, count);
            return;
        }
        at = place_after(at, port);
    }
}

void crossbar_serve(rig *all, x310 *radio)
{
    static packet taken;
    for (size_t bytes; (bytes = port_read(&radio->chdr, &taken, sizeof taken)) >= 16;) {
        const uint64_t type = bits_of(taken.header, 53, 3);
        if (type == MANAGEMENT)
            manage(radio, &taken, bytes / 8 - 1);
        else if (type == CONTROL)
            control_take(all, radio, &taken);
        else
            for (endpoint *own = radio->endpoints; own < radio->endpoints + ENDPOINTS; own++)
                if (endpoint_read(own, 0) == bits_of(taken.header, 0, 16))
                    endpoint_take(all, radio, own, &taken);
    }
}
