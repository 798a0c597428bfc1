/* Bursts into packets, with a radio's rules on lateness and running dry. */
#include <string.h>

#include "base/clock.h"
#include "base/rng.h"
#include "base/wide.h"
#include "virt/node_state.h"

enum { UNDERFLOW_GAP = 200 };

static void post(xy_node *node, xy_node_event event, size_t chains)
{
    pthread_mutex_lock(&node->lock);
    for (event.chain = 0; event.chain < chains; event.chain++) {
        node->events[(node->first_event + node->event_count) % XY_NODE_EVENTS] = event;
        if (node->event_count < XY_NODE_EVENTS)
            node->event_count++;
        else
            node->first_event++;
    }
    pthread_mutex_unlock(&node->lock);
}

bool xy_node_next_event(xy_node *node, xy_node_event *event)
{
    pthread_mutex_lock(&node->lock);
    const bool any = node->event_count > 0;
    if (any) {
        *event = node->events[node->first_event++ % XY_NODE_EVENTS];
        node->event_count--;
    }
    pthread_mutex_unlock(&node->lock);
    return any;
}

static bool strikes(const xy_node *node, double share, int64_t burst_start, uint64_t kind)
{
    xy_rng rng = {
        xy_seed_for(xy_seed_for(node->seed, XY_DRAW_FAULTS), 2 * (uint64_t)burst_start + kind)};
    return xy_rng_uniform(&rng) < share;
}

/* The oldest packet may go once no receiver can still be reading it. */
static bool has_room(const xy_node *node, double rate)
{
    const uint64_t number = xy_medium_packets(node->medium, node->index);
    const double margin = xy_clamp(0.03 * rate, 1 << 17, 1 << 21);
    return number < XY_PACKETS ||
           (double)xy_medium_packet(node->medium, node->index, number)->start + margin <
               xy_medium_settled(node->medium) * rate;
}

static void settle(const xy_node *node, double rate, xy_cf *samples, size_t count)
{
    const double length = node->faults->ramp_us * 1e-6 * rate;
    const double done = (double)(node->sending.next - node->sending.start);
    for (size_t i = 0; i < count && done + (double)i < length; i++) {
        const double part = (done + (double)i) / length;
        samples[i] = xy_mul(samples[i], (float)part * xy_turn((1 - part) / 4));
    }
}

XY_WIDE static void fill_chain(xy_node *node, const xy_node_tuning *tuning, size_t chain,
                               const float *in, xy_packet *packet)
{
    xy_cf samples[XY_PACKET_SAMPLES];
    memcpy(samples, in, packet->count * sizeof *samples);
    xy_apply_converter(tuning->tx.wire_bits, 1, samples, packet->count);
    if (tuning->droops)
        xy_apply_droop(&node->sending.droops[chain], samples, packet->count);
    const bool leaks =
        node->faults->lo_leak_dbc > -200 && fabs(tuning->tx.lo_offset) < tuning->rate / 2;
    const double leak =
        xy_from_db(XY_NOMINAL_DBFS + node->faults->lo_leak_dbc) / (double)packet->chains;
    xy_apply_mixer(node, leaks ? (float)sqrt(leak) * xy_turn(0.3 * (double)chain) : 0, samples,
                   packet->count);
    settle(node, tuning->rate, samples, packet->count);
    const float *parts = (const float *)samples;
    for (size_t i = 0; i < 2 * packet->count; i++)
        packet->samples[chain][i] =
            (int16_t)(parts[i] * XY_PACKET_SCALE + copysignf(0.5F, parts[i]));

    const bool jumped =
        chain + 1 == packet->chains &&
        xy_has_come(node->faults->phase_jump_at_s, (double)node->sending.start / tuning->rate);
    const double gain_db = tuning->tx.gain_db[chain] - node->profile->nominal_gain[0];
    packet->gains[chain] = (float)xy_amplitude_from_db(gain_db) / XY_PACKET_SCALE *
                           xy_mul(xy_chain_response(node, tuning, true, chain), jumped ? I : 1);
}

static void publish(xy_node *node, const xy_node_tuning *tuning, const xy_node_samples *samples,
                    size_t first, size_t count)
{
    xy_packet *packet =
        xy_medium_packet(node->medium, node->index, xy_medium_packets(node->medium, node->index));
    packet->start = node->sending.next;
    packet->count = count;
    packet->chains = tuning->tx.chains;
    packet->rate = tuning->rate;
    packet->frequency = tuning->tx.frequency;
    for (size_t chain = 0; chain < packet->chains; chain++)
        fill_chain(node, tuning, chain, samples->chains[chain] + 2 * first, packet);
    node->sending.next += (int64_t)count;
    xy_medium_publish(node->medium, xy_time_of_sample(&node->clocks[node->index], tuning->rate,
                                                      (double)(node->sending.next - 1)));
}

/* Decide when the packet at `first` goes out. False if it is late, and dropped. */
static bool schedule(xy_node *node, const xy_node_tuning *tuning, const xy_node_samples *samples,
                     size_t first)
{
    const int64_t earliest = xy_node_now(node, tuning->rate) +
                             (int64_t)(node->faults->send_latency_ms * 1e-3 * tuning->rate);
    if (node->sending.in_burst) {
        const bool starved = first && samples->count - first <= XY_PACKET_SAMPLES &&
                             strikes(node, node->faults->underflow_share, node->sending.start, 0);
        if (starved || node->sending.next < earliest) {
            post(node, (xy_node_event){XY_NODE_UNDERFLOW, 0, node->sending.next},
                 tuning->tx.chains);
            node->sending.next = xy_later(node->sending.next, earliest) + UNDERFLOW_GAP;
        }
        return true;
    }
    const int64_t free_at = xy_later(earliest, node->sending.next);
    const int64_t start = samples->timed ? samples->time + (int64_t)first : free_at;
    if (start < free_at || (!first && strikes(node, node->faults->late_share, start, 1))) {
        post(node, (xy_node_event){XY_NODE_TIME_ERROR, 0, xy_later(start, earliest)},
             tuning->tx.chains);
        return false;
    }
    node->sending.in_burst = true;
    node->sending.start = node->sending.next = start;
    memset(node->sending.droops, 0, sizeof node->sending.droops);
    return true;
}

size_t xy_node_send(xy_node *node, const xy_node_samples *samples, double timeout_s)
{
    const xy_node_tuning tuning = xy_node_tuning_of(node);
    const double deadline_s = xy_wall_s() + timeout_s;
    for (size_t first = 0; first < samples->count; first += XY_PACKET_SAMPLES) {
        while (!has_room(node, tuning.rate)) {
            if (xy_wall_s() >= deadline_s)
                return first;
            xy_sleep(2e-4);
        }
        if (schedule(node, &tuning, samples, first))
            publish(node, &tuning, samples, first,
                    xy_min(XY_PACKET_SAMPLES, samples->count - first));
    }
    if (samples->ends_burst && node->sending.in_burst) {
        post(node, (xy_node_event){XY_NODE_BURST_ACK, 0, node->sending.next}, tuning.tx.chains);
        node->sending.in_burst = false;
    }
    return samples->count;
}
