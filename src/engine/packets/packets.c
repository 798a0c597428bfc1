#include "engine/packets/packets.h"

#include <errno.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/random.h>
#include <unistd.h>

#include "engine/packets/tun.h"
#include "engine/threads/thread.h"
#include "lib/base/arena.h"
#include "lib/base/text.h"
#include "modem/traffic/arq.h"
#include "modem/traffic/prbs.h"

enum { POLL_MS = 1 };

typedef struct packets {
    xy_traffic traffic;
    const xy_layout *layout;
    xy_direction sends;
    uint64_t seed;
    int device;
    pthread_t thread;
    bool started;
    atomic_bool closing;
    atomic_int failure;             /* the device's errno */
    atomic_size_t backlog, refused; /* bytes to take ahead; packets that the device did not take */
    uint8_t packet[XY_LONGEST_PACKET]; /* the thread's */

    pthread_mutex_t lock;
    xy_arq *arq;
    uint16_t sent[];
} packets;

/* The two below return whether a packet moved. They hold the lock only to copy it. */

static bool deliver_one(packets *own)
{
    pthread_mutex_lock(&own->lock);
    const size_t size = xy_arq_get_packet(own->arq, own->packet);
    pthread_mutex_unlock(&own->lock);
    if (size && write(own->device, own->packet, size) < 0)
        own->refused++;
    return size;
}

static bool fetch_one(packets *own, bool *has_room)
{
    pthread_mutex_lock(&own->lock);
    *has_room = xy_arq_has_room(own->arq, own->backlog);
    pthread_mutex_unlock(&own->lock);
    const ssize_t size = *has_room ? read(own->device, own->packet, sizeof own->packet) : 0;
    if (size < 0 && errno != EAGAIN && errno != EINTR)
        own->failure = errno;
    if (size <= 0)
        return false;
    pthread_mutex_lock(&own->lock);
    xy_arq_put_packet(own->arq, own->packet, xy_min((size_t)size, sizeof own->packet));
    pthread_mutex_unlock(&own->lock);
    return true;
}

/* Packets beyond the backlog wait in the kernel's queue, which drops them when it is full. */
static void *thread_main(void *argument)
{
    packets *own = argument;
    for (bool has_room; !own->closing && !own->failure;) {
        const bool delivered = deliver_one(own);
        if (!fetch_one(own, &has_room) && !delivered)
            poll(&(struct pollfd){own->device, .events = POLLIN}, has_room, POLL_MS);
    }
    return NULL;
}

/* The pseudo-random messages scramble the frames, so that runs of zeros send no peaks. */
static void fill(void *self, const xy_block_bits *block)
{
    packets *own = self;
    const xy_words *words = block->words;
    const size_t size = words->message_bits / 8;
    xy_prbs_draw(own->layout, own->seed, block, block->labels);
    for (size_t word = 0; word < words->count; word++) {
        uint8_t frame[XY_LONGEST_FRAME], *bits = words->sent + word * words->length;
        pthread_mutex_lock(&own->lock);
        xy_arq_write_frame(own->arq, frame, size);
        pthread_mutex_unlock(&own->lock);
        for (size_t i = 0; i < 8 * size; i++)
            bits[i] ^= frame[i / 8] >> i % 8 & 1;
    }
    own->backlog = 3 * words->count * size;
    xy_block_code_encode(block->code);
    xy_block_code_place(block->code, words->sent, block->labels);
}

/* What was sent is taken to be what the decoder gave. That is certain only where the CRC holds. */
static void take(void *self, const xy_block_bits *block, xy_block_errors *errors)
{
    packets *own = self;
    const xy_words *words = block->words;
    const size_t size = words->message_bits / 8;
    size_t wrong = 0;
    xy_prbs_draw(own->layout, own->seed, block, own->sent);
    for (size_t first = 0; first < words->count * words->length; first += words->length) {
        uint8_t frame[XY_LONGEST_FRAME] = {0};
        for (size_t i = 0; i < 8 * size; i++)
            frame[i / 8] |=
                (uint8_t)((words->decided[first + i] ^ words->sent[first + i]) << i % 8);
        pthread_mutex_lock(&own->lock);
        wrong += !xy_arq_read_frame(own->arq, frame, size);
        pthread_mutex_unlock(&own->lock);
    }
    memcpy(words->sent, words->decided, words->count * words->length);
    xy_block_code_place(block->code, words->sent, own->sent);
    xy_codec_count_errors(block->codec, own->sent, block->labels, own->layout->payload_symbols,
                          errors->bits);
    errors->words = xy_block_code_count(block->code);
    errors->words.wrong_words = wrong;
    errors->words.wrong_bits = NAN;
    errors->sent = wrong ? NULL : own->sent;
}

/* A reverse sideband has a frame in each share, and the acknowledgement takes what is left. */
static size_t frames_in_sideband(const packets *own, xy_direction direction)
{
    return own->layout->air.sideband_bytes[direction] / XY_SIDEBAND_SHARE_BYTES;
}

static size_t ack_bytes(const packets *own, xy_direction direction)
{
    return own->layout->air.sideband_bytes[direction] -
           frames_in_sideband(own, direction) * XY_LONGEST_FRAME;
}

static void write_sideband(void *self, uint8_t *sideband)
{
    packets *own = self;
    const size_t ack = ack_bytes(own, own->sends);
    pthread_mutex_lock(&own->lock);
    xy_arq_write_ack(own->arq, sideband, ack);
    for (size_t i = 0; i < frames_in_sideband(own, own->sends); i++)
        xy_arq_write_frame(own->arq, sideband + ack + i * XY_LONGEST_FRAME, XY_LONGEST_FRAME);
    pthread_mutex_unlock(&own->lock);
}

static void read_sideband(void *self, const uint8_t *sideband)
{
    packets *own = self;
    const xy_direction hears = own->sends == XY_FORWARD ? XY_REVERSE : XY_FORWARD;
    const size_t ack = ack_bytes(own, hears);
    pthread_mutex_lock(&own->lock);
    xy_arq_read_ack(own->arq, sideband, ack);
    for (size_t i = 0; i < frames_in_sideband(own, hears); i++)
        xy_arq_read_frame(own->arq, sideband + ack + i * XY_LONGEST_FRAME, XY_LONGEST_FRAME);
    pthread_mutex_unlock(&own->lock);
}

static void describe(void *self, char *text, size_t size)
{
    packets *own = self;
    pthread_mutex_lock(&own->lock);
    const xy_arq_counts counts = xy_arq_counts_of(own->arq);
    pthread_mutex_unlock(&own->lock);
    xy_append(text, size,
              "packets.sent=%.0f\npackets.delivered=%.0f\npackets.refused_by_device=%zu\n"
              "packets.frames_resent=%.0f\npackets.frames_damaged=%.0f\npackets.malformed=%.0f\n"
              "packets.peer_restarts=%.0f\n",
              (double)counts.packets_sent, (double)counts.packets_delivered, (size_t)own->refused,
              (double)counts.frames_resent, (double)counts.damaged_frames, (double)counts.malformed,
              (double)counts.peer_restarts);
}

static bool check(void *self, xy_error *error)
{
    const int failure = ((packets *)self)->failure;
    return !failure || xy_fail(error, "the TUN device has failed: %s. Make it again, and restart.",
                               strerror(failure));
}

static void destroy(void *self)
{
    packets *own = self;
    own->closing = true;
    if (own->started)
        pthread_join(own->thread, NULL);
    if (own->device >= 0)
        close(own->device);
    free(own->arq);
    free(own);
}

static bool set_up(packets *own, const char *device, xy_error *error)
{
    uint32_t identity;
    if (getrandom(&identity, sizeof identity, 0) != sizeof identity)
        return xy_fail(error, "cannot get a random number: %s.", strerror(errno));
    own->arq = xy_arq_create(identity | 1U << 31, error);
    if (!own->arq || !device)
        return own->arq != NULL;
    own->device = xy_tun_open(device, error);
    return own->started =
               own->device >= 0 && xy_thread_start(&own->thread, "xy-tun", thread_main, own, error);
}

xy_traffic *xy_packets_create(const xy_layout *layout, xy_direction sends, uint64_t seed,
                              const char *device, xy_error *error)
{
    packets *own = xy_new(
        sizeof *own + xy_label_count(layout, xy_most_streams(layout)) * sizeof(uint16_t), error);
    if (!own)
        return NULL;
    own->traffic =
        (xy_traffic){own, fill, take, destroy, write_sideband, read_sideband, describe, check};
    own->layout = layout;
    own->sends = sends;
    own->seed = seed;
    own->device = -1;
    own->backlog = 3 * layout->air.sideband_bytes[sends];
    xy_mutex_init(&own->lock);
    if (set_up(own, device, error))
        return &own->traffic;
    destroy(own);
    return NULL;
}
