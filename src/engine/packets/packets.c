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

enum { POLL_MS = 1, BACKLOG_BURSTS = 3 };

struct xy_packets {
    size_t sideband_bytes[2];
    xy_direction sends;
    int device;
    pthread_t thread;
    bool started;
    atomic_bool closing;
    atomic_int failure;             /* the device's errno */
    atomic_size_t backlog, refused; /* bytes to take ahead; packets that the device did not take */
    uint8_t packet[XY_LONGEST_PACKET]; /* the thread's */

    pthread_mutex_t lock;
    xy_arq *arq;
};

/* The two below return whether a packet moved. They hold the lock only to copy it. */

static bool deliver_one(xy_packets *packets)
{
    pthread_mutex_lock(&packets->lock);
    const size_t size = xy_arq_get_packet(packets->arq, packets->packet);
    pthread_mutex_unlock(&packets->lock);
    if (size && write(packets->device, packets->packet, size) < 0)
        packets->refused++;
    return size;
}

static bool fetch_one(xy_packets *packets, bool *has_room)
{
    pthread_mutex_lock(&packets->lock);
    *has_room = xy_arq_has_room(packets->arq, packets->backlog);
    pthread_mutex_unlock(&packets->lock);
    const ssize_t size =
        *has_room ? read(packets->device, packets->packet, sizeof packets->packet) : 0;
    if (size < 0 && errno != EAGAIN && errno != EINTR)
        packets->failure = errno;
    if (size <= 0)
        return false;
    pthread_mutex_lock(&packets->lock);
    xy_arq_put_packet(packets->arq, packets->packet, xy_min((size_t)size, sizeof packets->packet));
    pthread_mutex_unlock(&packets->lock);
    return true;
}

/* Packets beyond the backlog wait in the kernel's queue, which drops them when it is full. */
static void *thread_main(void *argument)
{
    xy_packets *packets = argument;
    for (bool has_room; !packets->closing && !packets->failure;) {
        const bool delivered = deliver_one(packets);
        if (!fetch_one(packets, &has_room) && !delivered)
            poll(&(struct pollfd){packets->device, .events = POLLIN}, has_room, POLL_MS);
    }
    return NULL;
}

void xy_packets_write_frames(xy_packets *packets, const xy_frames *frames)
{
    for (size_t i = 0; packets && i < frames->count; i++) {
        pthread_mutex_lock(&packets->lock);
        xy_arq_write_frame(packets->arq, frames->bytes + i * frames->size, frames->size);
        pthread_mutex_unlock(&packets->lock);
        packets->backlog = BACKLOG_BURSTS * frames->count * frames->size;
    }
}

void xy_packets_read_frames(xy_packets *packets, const xy_frames *frames)
{
    for (size_t i = 0; packets && i < frames->count; i++) {
        pthread_mutex_lock(&packets->lock);
        xy_arq_read_frame(packets->arq, frames->bytes + i * frames->size, frames->size);
        pthread_mutex_unlock(&packets->lock);
    }
}

/* A reverse sideband has a frame in each share, and the acknowledgement takes what is left. */
static size_t frames_in_sideband(const xy_packets *packets, xy_direction direction)
{
    return packets->sideband_bytes[direction] / XY_SIDEBAND_SHARE_BYTES;
}

static size_t ack_bytes(const xy_packets *packets, xy_direction direction)
{
    return packets->sideband_bytes[direction] -
           frames_in_sideband(packets, direction) * XY_LONGEST_FRAME;
}

void xy_packets_write_sideband(xy_packets *packets, uint8_t *sideband)
{
    if (!packets)
        return;
    const size_t ack = ack_bytes(packets, packets->sends);
    pthread_mutex_lock(&packets->lock);
    xy_arq_write_ack(packets->arq, sideband, ack);
    for (size_t i = 0; i < frames_in_sideband(packets, packets->sends); i++)
        xy_arq_write_frame(packets->arq, sideband + ack + i * XY_LONGEST_FRAME, XY_LONGEST_FRAME);
    pthread_mutex_unlock(&packets->lock);
}

void xy_packets_read_sideband(xy_packets *packets, const uint8_t *sideband)
{
    if (!packets)
        return;
    const xy_direction hears = packets->sends == XY_FORWARD ? XY_REVERSE : XY_FORWARD;
    const size_t ack = ack_bytes(packets, hears);
    pthread_mutex_lock(&packets->lock);
    xy_arq_read_ack(packets->arq, sideband, ack);
    for (size_t i = 0; i < frames_in_sideband(packets, hears); i++)
        xy_arq_read_frame(packets->arq, sideband + ack + i * XY_LONGEST_FRAME, XY_LONGEST_FRAME);
    pthread_mutex_unlock(&packets->lock);
}

void xy_packets_describe(xy_packets *packets, char *text, size_t size)
{
    if (!packets)
        return;
    pthread_mutex_lock(&packets->lock);
    const xy_arq_counts counts = xy_arq_counts_of(packets->arq);
    pthread_mutex_unlock(&packets->lock);
    xy_append(text, size,
              "packets.sent=%.0f\npackets.delivered=%.0f\npackets.refused_by_device=%zu\n"
              "packets.frames_resent=%.0f\npackets.frames_damaged=%.0f\npackets.malformed=%.0f\n"
              "packets.peer_restarts=%.0f\n",
              (double)counts.packets_sent, (double)counts.packets_delivered,
              (size_t)packets->refused, (double)counts.frames_resent, (double)counts.damaged_frames,
              (double)counts.malformed, (double)counts.peer_restarts);
}

bool xy_packets_check(const xy_packets *packets, xy_error *error)
{
    const int failure = packets ? packets->failure : 0;
    return !failure || xy_fail(error, "the TUN device has failed: %s. Make it again, and restart.",
                               strerror(failure));
}

void xy_packets_close(xy_packets *packets)
{
    if (!packets)
        return;
    packets->closing = true;
    if (packets->started)
        pthread_join(packets->thread, NULL);
    if (packets->device >= 0)
        close(packets->device);
    free(packets->arq);
    free(packets);
}

static bool set_up(xy_packets *packets, const char *device, xy_error *error)
{
    uint32_t identity;
    if (getrandom(&identity, sizeof identity, 0) != sizeof identity)
        return xy_fail(error, "cannot get a random number: %s.", strerror(errno));
    packets->arq = xy_arq_create(identity | 1U << 31, error);
    if (!packets->arq || !device)
        return packets->arq != NULL;
    packets->device = xy_tun_open(device, error);
    return packets->started = packets->device >= 0 && xy_thread_start(&packets->thread, "xy-tun",
                                                                      thread_main, packets, error);
}

bool xy_packets_open(const xy_link_params *params, xy_end end, bool with_device,
                     xy_packets **opened, xy_error *error)
{
    const xy_config *config = params->config;
    xy_packets *packets = *opened = params->carries_packets ? xy_new(sizeof *packets, error) : NULL;
    if (!packets)
        return !params->carries_packets;
    memcpy(packets->sideband_bytes, params->layout.air.sideband_bytes,
           sizeof packets->sideband_bytes);
    packets->sends = end == XY_TX ? XY_FORWARD : XY_REVERSE;
    packets->device = -1;
    packets->backlog = BACKLOG_BURSTS * packets->sideband_bytes[packets->sends];
    xy_mutex_init(&packets->lock);
    if (set_up(packets, with_device ? config->ends[end].tun : NULL, error))
        return true;
    xy_packets_close(packets);
    *opened = NULL;
    return xy_settings_blame(&config->settings, xy_end_key(end, "tun").text, error);
}
