/* A frame is: u16 tag of the two identities, u16 serial, u24 offset, u8 length, the bytes, zeros,
 * and a CRC-32. An acknowledgement is: u32 own identity, u32 the peer's, u32 bytes delivered, u16
 * the latest serial, and a bit for it and for each one before. */
#include "modem/traffic/arq.h"

#include <zlib.h>

#include "lib/base/arena.h"
#include "lib/base/bytes.h"
#include "lib/base/maths.h"

enum { WINDOW = 1 << 20, OFFSETS = 1 << 24, SERIALS = 1 << 13, CRC_BYTES = 4, LEAST_IP_BYTES = 20 };

typedef struct range {
    uint32_t offset, size;
} range;

/* Offsets count the stream's bytes, and wrap. */
typedef struct sender {
    uint32_t delivered, framed, written;
    uint16_t judged, serial; /* the oldest whose fate is open, and the next to give out */
    size_t first_lost, lost_count;
} sender;

typedef struct receiver {
    uint32_t delivered, whole;
    uint16_t serial; /* one past the latest */
} receiver;

struct xy_arq {
    uint32_t identity, peer;
    xy_arq_counts counts;
    sender out;
    receiver in;
    range in_flight[SERIALS], lost[SERIALS];
    uint8_t outgoing[WINDOW], incoming[WINDOW];
    bool held[WINDOW], seen[SERIALS];
};

xy_arq *xy_arq_create(uint32_t identity, xy_error *error)
{
    xy_arq *arq = xy_new(sizeof *arq, error);
    if (arq)
        arq->identity = identity;
    return arq;
}

xy_arq_counts xy_arq_counts_of(const xy_arq *arq)
{
    return arq->counts;
}

bool xy_arq_has_room(const xy_arq *arq, size_t backlog)
{
    const sender *out = &arq->out;
    return out->written - out->framed < backlog &&
           out->written - out->delivered + 2 + XY_LONGEST_PACKET <= WINDOW;
}

void xy_arq_put_packet(xy_arq *arq, const uint8_t *packet, size_t size)
{
    for (size_t i = 0; i < 2 + size; i++)
        arq->outgoing[arq->out.written++ % WINDOW] =
            i < 2 ? (uint8_t)(size >> 8 * i) : packet[i - 2];
    arq->counts.packets_sent++;
}

size_t xy_arq_get_packet(xy_arq *arq, uint8_t *packet)
{
    for (receiver *in = &arq->in; in->whole - in->delivered >= 2; arq->counts.malformed++) {
        const size_t size = arq->incoming[in->delivered % WINDOW] |
                            (size_t)arq->incoming[(in->delivered + 1) % WINDOW] << 8;
        if (in->whole - in->delivered < 2 + size)
            break;
        for (size_t i = 0; i < 2 + size; i++, in->delivered++) {
            arq->held[in->delivered % WINDOW] = false;
            if (i >= 2)
                packet[i - 2] = arq->incoming[in->delivered % WINDOW];
        }
        if (size >= LEAST_IP_BYTES && (*packet >> 4 == 4 || *packet >> 4 == 6)) {
            arq->counts.packets_delivered++;
            return size;
        }
    }
    return 0;
}

static uint16_t tag_of(uint32_t from, uint32_t to)
{
    return (uint16_t)((from + 3 * to) * 2654435761U >> 16);
}

static uint32_t crc_of(const uint8_t *frame, size_t size)
{
    return (uint32_t)crc32(0, frame, (unsigned)(size - CRC_BYTES));
}

static bool is_delivered(const sender *out, range part)
{
    return (int32_t)(part.offset + part.size - out->delivered) <= 0;
}

static void drop_first_lost(sender *out)
{
    out->first_lost = (out->first_lost + 1) % SERIALS;
    out->lost_count--;
}

/* What was lost goes first. Half the serials stay free for that. */
static range next_range(xy_arq *arq, size_t most)
{
    sender *out = &arq->out;
    while (out->lost_count && is_delivered(out, arq->lost[out->first_lost]))
        drop_first_lost(out);
    const size_t open = (uint16_t)(out->serial - out->judged) + out->lost_count;
    range *lost = &arq->lost[out->first_lost];
    if (out->lost_count && (open < SERIALS || lost->size <= most)) {
        const range part = {lost->offset, (uint32_t)xy_min(lost->size, most)};
        *lost = (range){lost->offset + part.size, lost->size - part.size};
        if (!lost->size)
            drop_first_lost(out);
        arq->counts.frames_resent++;
        return part;
    }
    const range part = {out->framed, arq->peer && open < SERIALS / 2
                                         ? (uint32_t)xy_min(out->written - out->framed, most)
                                         : 0};
    out->framed += part.size;
    return part;
}

void xy_arq_write_frame(xy_arq *arq, uint8_t *frame, size_t size)
{
    const range part = next_range(arq, size - XY_FRAME_OVERHEAD);
    if (part.size)
        arq->in_flight[arq->out.serial++ % SERIALS] = part;
    xy_writer out = {.bytes = memset(frame, 0, size), .size = size};
    xy_put(&out, tag_of(arq->identity, arq->peer), 2);
    xy_put(&out, (uint16_t)(arq->out.serial - 1), 2);
    xy_put(&out, part.offset, 3);
    xy_put(&out, part.size, 1);
    for (uint32_t i = 0; i < part.size; i++)
        frame[out.at + i] = arq->outgoing[(part.offset + i) % WINDOW];
    out.at = size - CRC_BYTES;
    xy_put(&out, crc_of(frame, size), CRC_BYTES);
}

static void keep_bytes(xy_arq *arq, uint32_t offset, const xy_reader *bytes)
{
    receiver *in = &arq->in;
    for (uint32_t i = 0; i < bytes->size; i++) {
        const uint32_t at = (offset + i) % WINDOW;
        if ((offset + i - in->delivered) % OFFSETS < WINDOW && !arq->held[at]) {
            arq->incoming[at] = bytes->bytes[i];
            arq->held[at] = true;
        }
    }
    while (in->whole - in->delivered < WINDOW && arq->held[in->whole % WINDOW])
        in->whole++;
}

bool xy_frame_is_sound(const uint8_t *frame, size_t size)
{
    return xy_get(&(xy_reader){frame, size, .at = size - CRC_BYTES}, CRC_BYTES) ==
           crc_of(frame, size);
}

bool xy_arq_read_frame(xy_arq *arq, const uint8_t *frame, size_t size)
{
    if (!xy_frame_is_sound(frame, size)) {
        arq->counts.damaged_frames++;
        return false;
    }
    receiver *in = &arq->in;
    xy_reader fields = {frame, .size = size - CRC_BYTES};
    /* From before a restart, or from a peer that has not heard us yet. */
    if (xy_get(&fields, 2) != tag_of(arq->peer, arq->identity))
        return true;
    const uint16_t serial = (uint16_t)xy_get(&fields, 2),
                   ahead = (uint16_t)(serial + 1 - in->serial);
    const uint32_t offset = (uint32_t)xy_get(&fields, 3);
    const xy_reader bytes = xy_get_part(&fields, xy_get(&fields, 1));
    if (fields.overrun || ahead > SERIALS ||
        (offset + WINDOW - in->delivered) % OFFSETS + bytes.size > 2 * (size_t)WINDOW) {
        arq->counts.malformed++;
        return true;
    }
    for (size_t i = 0; i < ahead; i++)
        arq->seen[in->serial++ % SERIALS] = false;
    arq->seen[serial % SERIALS] |= bytes.size > 0;
    keep_bytes(arq, offset, &bytes);
    return true;
}

void xy_arq_write_ack(const xy_arq *arq, uint8_t *ack, size_t size)
{
    const uint16_t latest = (uint16_t)(arq->in.serial - 1);
    xy_writer out = {.bytes = memset(ack, 0, size), .size = size};
    xy_put(&out, arq->identity, 4);
    xy_put(&out, arq->peer, 4);
    xy_put(&out, arq->in.delivered, 4);
    xy_put(&out, latest, 2);
    for (size_t age = 0; age < 8 * (size - XY_ACK_HEAD_BYTES); age++)
        ack[XY_ACK_HEAD_BYTES + age / 8] |=
            (uint8_t)(arq->seen[(latest - age) % SERIALS] << age % 8);
}

/* Both streams start again. What was queued is lost, as it would be on any link that went down. */
static void meet(xy_arq *arq, uint32_t peer)
{
    if (arq->peer) {
        arq->counts.peer_restarts++;
        arq->out = (sender){0};
        arq->in = (receiver){0};
        memset(arq->held, 0, sizeof arq->held);
        memset(arq->seen, 0, sizeof arq->seen);
    }
    arq->peer = peer;
}

void xy_arq_read_ack(xy_arq *arq, const uint8_t *ack, size_t size)
{
    sender *out = &arq->out;
    xy_reader in = {ack, .size = size};
    const uint32_t peer = (uint32_t)xy_get(&in, 4), echo = (uint32_t)xy_get(&in, 4),
                   delivered = (uint32_t)xy_get(&in, 4);
    const uint16_t latest = (uint16_t)xy_get(&in, 2);
    if (peer && peer != arq->peer)
        meet(arq, peer);
    if (echo != arq->identity)
        return;
    if (delivered - out->delivered > out->framed - out->delivered ||
        (uint16_t)(latest + 1 - out->judged) > (uint16_t)(out->serial - out->judged)) {
        arq->counts.malformed++;
        return;
    }
    out->delivered = delivered;
    for (; out->judged != (uint16_t)(latest + 1); out->judged++) {
        const size_t age = (uint16_t)(latest - out->judged);
        if (age >= 8 * (size - XY_ACK_HEAD_BYTES) ||
            !(ack[XY_ACK_HEAD_BYTES + age / 8] >> age % 8 & 1))
            arq->lost[(out->first_lost + out->lost_count++) % SERIALS] =
                arq->in_flight[out->judged % SERIALS];
    }
}
