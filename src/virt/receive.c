/* The receive stream: commands, the passing of time, and overflows. */
#include "base/clock.h"
#include "virt/node_state.h"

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
    node->stream.next = timed ? time : now;
    node->stream.resume_at = 0;
    node->stream.commands++;
    pthread_mutex_unlock(&node->lock);
}

bool xy_node_streaming(xy_node *node)
{
    pthread_mutex_lock(&node->lock);
    const bool streaming = node->stream.left != 0;
    pthread_mutex_unlock(&node->lock);
    return streaming;
}

static void stall_if_due(xy_node *node)
{
    const double now_s = xy_medium_now(node->medium), stall_s = node->faults->stall_ms / 1000;
    if (node->stream.stalled || !xy_has_come(node->faults->stall_at_s, now_s))
        return;
    node->stream.stalled = true;
    xy_medium_advance(node->medium, now_s + stall_s, stall_s);
}

static void foresee_overflow(xy_node *node, double rate)
{
    const int64_t now = xy_node_now(node, rate);
    const int64_t buffer = (int64_t)fmax(BUFFER_S * rate, LEAST_BUFFER_SAMPLES);
    if (now - node->stream.next > buffer) {
        const int64_t full_at = node->stream.next + buffer;
        node->stream.full_at =
            node->stream.resume_at ? xy_earlier(node->stream.full_at, full_at) : full_at;
        node->stream.resume_at = now + (int64_t)(node->profile->resume_ms * 1e-3 * rate);
    }
}

/* Cut the read short of the next overflow, or report the overflow if the stream has reached it. */
static xy_node_outcome plan_read(xy_node *node, double rate, xy_node_samples *samples)
{
    if (node->stream.late) {
        node->stream.late = false;
        return XY_NODE_LATE_COMMAND;
    }
    if (!node->stream.left || xy_has_come(node->faults->mute_at_s, xy_medium_now(node->medium)))
        return XY_NODE_TIMEOUT;
    foresee_overflow(node, rate);
    const int64_t period = (int64_t)(node->faults->overflow_every_s * rate);
    samples->time = node->stream.next;
    if (node->stream.resume_at && samples->time >= node->stream.full_at) {
        node->stream.next = node->stream.resume_at;
        node->stream.resume_at = 0;
        return XY_NODE_OVERFLOW;
    }
    if (period && samples->time && samples->time % period == 0) {
        node->stream.next += (int64_t)node->faults->overflow_samples;
        return XY_NODE_OVERFLOW;
    }
    int64_t count = (int64_t)xy_min(samples->count, LONGEST_READ);
    if (period)
        count = xy_earlier(count, period - samples->time % period);
    if (node->stream.resume_at)
        count = xy_earlier(count, node->stream.full_at - samples->time);
    samples->ends_burst = node->stream.left > 0 && count >= node->stream.left;
    samples->count = (size_t)(samples->ends_burst ? node->stream.left : count);
    return XY_NODE_FINE;
}

static xy_node_outcome read_planned(xy_node *node, const xy_node_tuning *tuning, uint64_t command,
                                    const xy_node_samples *samples, double timeout_s,
                                    xy_error *error)
{
    const xy_sample_clock *clock = &node->clocks[node->index];
    const int64_t count = (int64_t)samples->count, end = samples->time + count;
    const double end_s = xy_time_of_sample(clock, tuning->rate, (double)end);
    /* Working on what the peer has passed already lets the two nodes run side by side. */
    const int64_t passed =
        (int64_t)xy_sample_at_time(clock, tuning->rate, xy_medium_promise(node->medium, end_s));
    const int64_t middle = xy_later(samples->time, passed - passed % XY_FILTER_HOP);
    const xy_hearing_place place = node->hearing.place;
    if (!xy_node_hear(node, tuning, samples, samples->time, middle, error))
        return XY_NODE_BROKEN;
    /* A radio's timeout applies to each packet, not to the whole read. */
    if (!xy_medium_advance(node->medium, end_s, timeout_s + (double)count / tuning->rate)) {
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

xy_node_outcome xy_node_receive(xy_node *node, xy_node_samples *samples, double timeout_s,
                                xy_error *error)
{
    stall_if_due(node);
    pthread_mutex_lock(&node->lock);
    const xy_node_tuning tuning = node->tuning;
    const uint64_t command = node->stream.commands;
    xy_node_outcome outcome = plan_read(node, tuning.rate, samples);
    pthread_mutex_unlock(&node->lock);
    if (outcome == XY_NODE_TIMEOUT) /* time must pass even so, or the peer would freeze */
        xy_medium_advance(node->medium, xy_medium_now(node->medium) + timeout_s, timeout_s);
    else if (outcome == XY_NODE_FINE)
        outcome = read_planned(node, &tuning, command, samples, timeout_s, error);
    if (outcome != XY_NODE_FINE)
        samples->count = 0;
    return outcome;
}
