/* The receive stream: commands, the passing of time, and overflows. */
#include <string.h>

#include "emulator/virt/node_state.h"
#include "lib/base/clock.h"

enum { LONGEST_READ = 1 << 16 };
/* A host's buffers hold bytes, so at a low rate they last longer. */
#define BUFFER_S 0.02
#define LEAST_BUFFER_SAMPLES 1e5

void xy_node_stream(xy_node *node, bool timed, int64_t time, int64_t count)
{
    pthread_mutex_lock(&node->lock);
    const int64_t now = xy_node_now(node, node->tuning.rate);
    node->stream.late = count && timed && time < now;
    node->stream.left = node->stream.late ? 0 : count;
    node->stream.packets_from = node->stream.next = timed ? time : now;
    node->stream.overflowing = false;
    node->stream.hung &= count != 0 || (node->model->driver == XY_DRIVER_B200 &&
                                        node->faults->after_overflow == XY_STREAM_FALLS_SILENT);
    node->stream.commands++;
    pthread_mutex_unlock(&node->lock);
}

void xy_node_renew_stream(xy_node *node)
{
    pthread_mutex_lock(&node->lock);
    node->stream.hung = false;
    pthread_mutex_unlock(&node->lock);
}

bool xy_node_streaming(xy_node *node)
{
    pthread_mutex_lock(&node->lock);
    const bool streaming = node->stream.left != 0;
    pthread_mutex_unlock(&node->lock);
    return streaming;
}

int64_t xy_node_next_sample(xy_node *node)
{
    pthread_mutex_lock(&node->lock);
    const int64_t next = node->stream.next;
    pthread_mutex_unlock(&node->lock);
    return next;
}

static void stall_if_due(xy_node *node)
{
    const double now_s = xy_medium_now(node->medium), stall_s = node->faults->stall_ms / 1000;
    if (node->stream.stalled || !xy_has_come(node->faults->stall_at_s, now_s))
        return;
    node->stream.stalled = true;
    xy_medium_advance(node->medium, now_s + stall_s, stall_s);
}

static int64_t buffer_samples(const xy_node *node)
{
    const double rate = node->tuning.rate;
    if (node->faults->buffer_ms > 0)
        return (int64_t)(1e-3 * node->faults->buffer_ms * rate);
    return node->tuning.rx.host_buffer_samples
               ? (int64_t)node->tuning.rx.host_buffer_samples
               : (int64_t)fmax(BUFFER_S * rate, LEAST_BUFFER_SAMPLES);
}

static void foresee_overflow(xy_node *node, double rate)
{
    const int64_t now = xy_node_now(node, rate), buffer = buffer_samples(node);
    /* A read that waits for the peer has moved simulated time on, but nothing has piled up. */
    if (now - xy_later(node->stream.next, node->stream.asked_until) > buffer) {
        const int64_t full_at = node->stream.next + buffer;
        node->stream.full_at =
            node->stream.overflowing ? xy_earlier(node->stream.full_at, full_at) : full_at;
        node->stream.overflowing = true;
    }
}

static int64_t overflow_period(const xy_node *node)
{
    return (int64_t)(node->faults->overflow_every_s * node->tuning.rate);
}

/* The first sample that the next overflow takes, as far as that is known. */
static int64_t next_overflow(const xy_node *node)
{
    const int64_t period = overflow_period(node), next = node->stream.next;
    const int64_t periodic =
        period ? xy_later((next + period - 1) / period, 1) * period : INT64_MAX;
    return node->stream.overflowing ? xy_earlier(node->stream.full_at, periodic) : periodic;
}

/* The driver starts the stream again only once its reader has come to the overflow. */
static xy_node_outcome overflow(xy_node *node, double rate)
{
    const bool buffer_full = node->stream.overflowing && node->stream.next >= node->stream.full_at;
    node->stream.next =
        buffer_full ? xy_node_now(node, rate) + (int64_t)(node->model->resume_ms * 1e-3 * rate)
                    : node->stream.next + (int64_t)node->faults->overflow_samples;
    node->stream.packets_from = node->stream.next;
    node->stream.overflowing &= !buffer_full;
    node->stream.hung = node->faults->after_overflow != XY_STREAM_RESUMES;
    node->stream.late = node->faults->after_overflow == XY_STREAM_RESTARTS_LATE;
    return XY_NODE_OVERFLOW;
}

/* A sample comes only once its packet is full. */
static int64_t end_of_packet(const xy_node *node, int64_t end)
{
    const int64_t size = xy_later((int64_t)node->tuning.rx.packet_samples, 1);
    return end + (size - (end - node->stream.packets_from) % size) % size;
}

/* Cut the read short of the next overflow, or report the overflow if the stream has reached it. */
static xy_node_outcome plan_read(xy_node *node, double rate, xy_node_samples *samples,
                                 int64_t *overflow_at)
{
    if (node->stream.late) {
        node->stream.late = false;
        return XY_NODE_LATE_COMMAND;
    }
    if (!node->stream.left || node->stream.hung ||
        xy_has_come(node->faults->mute_at_s, xy_medium_now(node->medium)))
        return XY_NODE_TIMEOUT;
    foresee_overflow(node, rate);
    samples->time = node->stream.next;
    *overflow_at = next_overflow(node);
    if (samples->time >= *overflow_at)
        return overflow(node, rate);
    const int64_t count =
        xy_earlier((int64_t)xy_min(samples->count, LONGEST_READ), *overflow_at - samples->time);
    samples->ends_burst = node->stream.left > 0 && count >= node->stream.left;
    samples->count = (size_t)(samples->ends_burst ? node->stream.left : count);
    const int64_t end = samples->time + (int64_t)samples->count;
    node->stream.asked_until =
        samples->ends_burst ? end : xy_earlier(end_of_packet(node, end), *overflow_at);
    return XY_NODE_FINE;
}

static xy_node_outcome read_planned(xy_node *node, const xy_node_tuning *tuning, uint64_t command,
                                    const xy_node_samples *samples, double timeout_s,
                                    xy_error *error)
{
    const xy_sample_clock *clock = &node->clocks[node->index];
    const int64_t count = (int64_t)samples->count, end = samples->time + count;
    const double end_s = xy_time_of_sample(clock, tuning->rate, (double)node->stream.asked_until);
    /* Working on what the peer has passed already lets the two nodes run side by side. */
    const int64_t passed =
        (int64_t)xy_sample_at_time(clock, tuning->rate, xy_medium_promise(node->medium, end_s));
    const int64_t middle =
        xy_earlier(xy_later(samples->time, passed - passed % XY_FILTER_HOP), end);
    const xy_hearing_place place = node->hearing.place;
    if (!xy_node_hear(node, tuning, samples, samples->time, middle, error))
        return XY_NODE_BROKEN;
    /* A radio's timeout applies to each packet, not to the whole read. */
    if (!xy_medium_advance(node->medium, end_s,
                           timeout_s +
                               (double)(node->stream.asked_until - samples->time) / tuning->rate)) {
        node->hearing.place = place;
        return XY_NODE_TIMEOUT;
    }
    if (!xy_node_hear(node, tuning, samples, middle, end, error))
        return XY_NODE_BROKEN;
    pthread_mutex_lock(&node->lock);
    if (node->stream.commands == command) {
        node->stream.next += count;
        node->stream.left -= node->stream.left > 0 ? count : 0;
    }
    pthread_mutex_unlock(&node->lock);
    return XY_NODE_FINE;
}

/* An overflow cuts one channel's last packet short, and the B200 driver fills it up with what its
 * buffer held before: perhaps the other channel's samples. */
static void spoil_last_packet(const xy_node_samples *samples, int64_t spoilt_from)
{
    const int64_t sound = xy_later(spoilt_from - samples->time, 0);
    if (sound < (int64_t)samples->count)
        memcpy(samples->chains[1] + 2 * sound, samples->chains[0] + 2 * sound,
               (samples->count - (size_t)sound) * sizeof(xy_cf));
}

static xy_node_outcome read_once(xy_node *node, xy_node_samples *samples, double timeout_s,
                                 xy_error *error)
{
    int64_t overflow_at = INT64_MAX;
    pthread_mutex_lock(&node->lock);
    const xy_node_tuning tuning = node->tuning;
    const uint64_t command = node->stream.commands;
    xy_node_outcome outcome = plan_read(node, tuning.rate, samples, &overflow_at);
    pthread_mutex_unlock(&node->lock);
    if (outcome == XY_NODE_TIMEOUT) /* time must pass even so, or the peer would freeze */
        xy_medium_advance(node->medium, xy_medium_now(node->medium) + timeout_s, timeout_s);
    else if (outcome == XY_NODE_FINE)
        outcome = read_planned(node, &tuning, command, samples, timeout_s, error);
    if (outcome != XY_NODE_FINE)
        samples->count = 0;
    else if (node->model->driver == XY_DRIVER_B200 && samples->chains[1])
        spoil_last_packet(samples, overflow_at - (int64_t)tuning.rx.packet_samples);
    return outcome;
}

xy_node_outcome xy_node_receive(xy_node *node, xy_node_samples *samples, double timeout_s,
                                xy_error *error)
{
    stall_if_due(node);
    const size_t wanted = samples->count;
    xy_node_outcome outcome = read_once(node, samples, timeout_s, error);
    /* UHD fills a read with the packets that come, and gives only the first one's time. */
    while (node->faults->hidden_overflows && samples->count < wanted && !samples->ends_burst &&
           (outcome == XY_NODE_FINE || outcome == XY_NODE_OVERFLOW)) {
        xy_node_samples rest = {.count = wanted - samples->count};
        for (size_t chain = 0; chain < XY_MAX_ANTENNAS && samples->chains[chain]; chain++)
            rest.chains[chain] = samples->chains[chain] + 2 * samples->count;
        outcome = read_once(node, &rest, timeout_s, error);
        samples->time = samples->count ? samples->time : rest.time;
        samples->count += rest.count;
        samples->ends_burst = rest.ends_burst;
    }
    return samples->count ? XY_NODE_FINE : outcome;
}
