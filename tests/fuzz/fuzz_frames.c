/* The packet stream's frames and acknowledgements. Each part gets the right CRC and identities, if
 * its first byte asks for them, so that the fuzzer reaches what lies behind those. */
#include <liquid/liquid.h>

#include "fuzz.h"
#include "lib/base/bytes.h"
#include "modem/traffic/arq.h"

static uint8_t packet[XY_LONGEST_PACKET] = {0x45};

static void take(xy_arq *arq, const uint8_t *tag, const uint8_t *part, size_t length)
{
    uint8_t bytes[XY_LONGEST_FRAME];
    const size_t size = xy_min(length - 1, sizeof bytes);
    memcpy(bytes, part + 1, size);
    if (*part & 1) {
        if (*part & 2)
            xy_put(&(xy_writer){bytes, .size = 8}, 2 | 1ULL << 32, 8);
        xy_arq_read_ack(arq, bytes, size);
        return;
    }
    if (*part & 2) {
        memcpy(bytes, tag, 2);
        xy_put(&(xy_writer){bytes + size - 4, .size = 4},
               crc_generate_key(LIQUID_CRC_32, bytes, (unsigned)size - 4), 4);
    }
    xy_arq_read_frame(arq, bytes, size);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
    xy_error error;
    xy_arq *arq = xy_arq_create(1, &error), *peer = xy_arq_create(2, &error);
    uint8_t frame[XY_LONGEST_FRAME], theirs[20];
    xy_arq_write_ack(arq, frame, 20);
    xy_arq_read_ack(peer, frame, 20);
    xy_arq_write_ack(peer, frame, 20);
    xy_arq_read_ack(arq, frame, 20);
    xy_arq_write_frame(peer, theirs, sizeof theirs);
    for (const uint8_t *part; size;) {
        const size_t length = take_part(&bytes, &size, &part);
        if (length > 1 + XY_ACK_HEAD_BYTES)
            take(arq, theirs, part, length);
        for (size_t got; (got = xy_arq_get_packet(arq, packet));)
            require(got >= 20 && (*packet >> 4 == 4 || *packet >> 4 == 6), "that is no IP packet");
        if (xy_arq_has_room(arq, 1000))
            xy_arq_put_packet(arq, packet, 100);
        xy_arq_write_frame(arq, frame, 20 + length % 200);
        xy_arq_write_ack(arq, frame, 100);
    }
    free(arq);
    free(peer);
    return 0;
}
