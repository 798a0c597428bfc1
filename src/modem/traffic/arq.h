/* One end of a reliable, ordered stream of packets, in both directions. It has no I/O, no clock and
 * no lock.
 *
 * The packets form a stream of bytes, each after its length. A frame carries any range of that, so
 * a lost range can go again in frames of another size. Frames arrive in order or not at all. So
 * when an acknowledgement shows a later serial number and lacks an earlier one, that one is lost.
 * Empty frames repeat the last number, which is why no timer is needed. */
#ifndef XY_MODEM_TRAFFIC_ARQ_H
#define XY_MODEM_TRAFFIC_ARQ_H

#include <stddef.h>
#include <stdint.h>

#include "lib/base/error.h"

enum {
    XY_LONGEST_PACKET = 65535,
    XY_FRAME_OVERHEAD = 12,
    XY_LONGEST_FRAME = 255 + XY_FRAME_OVERHEAD,
    XY_ACK_HEAD_BYTES = 14, /* the rest has a bit for each of the latest frames */
};

typedef struct xy_arq_counts {
    uint64_t packets_sent, packets_delivered, frames_resent;
    uint64_t damaged_frames, malformed; /* the second counts frames, packets and acknowledgements */
    uint64_t peer_restarts;
} xy_arq_counts;

typedef struct xy_arq xy_arq;

/* For free(). `identity` is not 0, and differs from one start to the next. */
xy_arq *xy_arq_create(uint32_t identity, xy_error *error);

/* Whether any packet would fit, while under `backlog` bytes wait for their first frame. */
bool xy_arq_has_room(const xy_arq *arq, size_t backlog);
void xy_arq_put_packet(xy_arq *arq, const uint8_t *packet, size_t size);

/* The next whole packet, into room for the longest. Returns its size, or 0. */
size_t xy_arq_get_packet(xy_arq *arq, uint8_t *packet);

/* Of any size above the overhead, up to the longest. Reading returns whether the CRC holds. */
void xy_arq_write_frame(xy_arq *arq, uint8_t *frame, size_t size);
bool xy_arq_read_frame(xy_arq *arq, const uint8_t *frame, size_t size);
bool xy_frame_is_sound(const uint8_t *frame, size_t size);

/* Of any size above the head. It has no CRC of its own. */
void xy_arq_write_ack(const xy_arq *arq, uint8_t *ack, size_t size);
void xy_arq_read_ack(xy_arq *arq, const uint8_t *ack, size_t size);

xy_arq_counts xy_arq_counts_of(const xy_arq *arq);

#endif
