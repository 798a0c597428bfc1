/* The FPGA's rules for bursts: lateness, running dry, lost packets and acknowledgements. */
#include "emulator/virt/node_state.h"
#include "lib/base/clock.h"
#include "lib/base/rng.h"

typedef enum fault { UNDERFLOW, LATE_HEAD, LOST_PACKET, FAULTS } fault;

static bool is_rfnoc(const xy_node *node)
{
    return node->model->driver == XY_DRIVER_RFNOC;
}

/* How many times faster than it would be sent late data is discarded, at the least. */
static int64_t discard_speed(const xy_node *node)
{
    return is_rfnoc(node) ? 1 : node->model->driver == XY_DRIVER_B200 ? 2 : 4;
}

static unsigned all_chains(const xy_node_tuning *tuning)
{
    return (1U << tuning->tx.chains) - 1;
}

/* A bit for each chain on which the scene gives this burst that fault. */
static unsigned struck_chains(const xy_node *node, const xy_node_tuning *tuning, fault kind)
{
    const xy_radio_scene *faults = node->faults;
    const double shares[] = {faults->underflow_share, faults->late_share,
                             faults->lost_packet_share};
    xy_rng rng = {xy_seed_for(xy_seed_for(node->seed, XY_DRAW_FAULTS),
                              FAULTS * (uint64_t)node->sending.start + kind)};
    if (xy_rng_uniform(&rng) >= shares[kind])
        return 0;
    unsigned chains = faults->faulty_chains.count ? 0 : ~0U;
    for (size_t i = 0; i < faults->faulty_chains.count; i++)
        chains |= 1U << (unsigned)faults->faulty_chains.at[i];
    return chains & all_chains(tuning) & ~node->sending.dropped_chains;
}

/* In simulated time the host is never late, so the buffer's size could change nothing. */
static bool buffer_has_room(const xy_node *node, const xy_node_tuning *tuning)
{
    const uint64_t number = xy_medium_packets(node->medium, node->index);
    const size_t packets =
        (node->model->send_buffer_samples + tuning->tx.host_buffer_samples) / XY_PACKET_SAMPLES;
    const xy_packet *oldest = xy_medium_packet(node->medium, node->index, number - packets);
    return !xy_node_in_wall_time(node) || !packets || number < packets ||
           xy_sample_at_rate(oldest, oldest->start, tuning->rate) < xy_node_now(node, tuning->rate);
}

static void stop_burst(xy_node *node)
{
    xy_node_cut_tail(node);
    node->sending.in_burst = false;
}

/* Decide when the packet goes out, which is then `sending.next`. False if it is late, and dropped.
 * Discarding it takes time too, so on RFNoC the rest of its burst is late as well. */
static bool schedule(xy_node *node, const xy_node_tuning *tuning, const xy_node_samples *packet)
{
    const int64_t earliest = xy_node_now(node, tuning->rate) +
                             (int64_t)(node->faults->send_latency_ms * 1e-3 * tuning->rate);
    if (node->sending.in_burst && node->sending.next >= earliest)
        return true;
    if (node->sending.in_burst) {
        xy_node_post(node, XY_NODE_UNDERFLOW, all_chains(tuning), node->sending.next);
        stop_burst(node);
    }
    const int64_t free_at = xy_later(earliest, node->sending.next);
    const int64_t start = packet->timed ? packet->time : free_at;
    if (start < free_at || (packet->timed && packet->between_ticks)) {
        const int64_t noticed_at = xy_later(start + 1, free_at);
        xy_node_post(node, XY_NODE_TIME_ERROR, all_chains(tuning), noticed_at);
        node->sending.next = noticed_at + (int64_t)packet->count / discard_speed(node);
        return false;
    }
    node->sending.in_burst = true;
    node->sending.start = node->sending.next = start;
    node->sending.dropped_chains = node->sending.short_chains = 0;
    return true;
}

/* RFNoC reports a lost packet with no time, and only when the host next runs out of credit. */
static unsigned lose_packet(xy_node *node, const xy_node_tuning *tuning)
{
    const unsigned chains = struck_chains(node, tuning, LOST_PACKET);
    if (!is_rfnoc(node)) {
        xy_node_post(node, XY_NODE_SEQUENCE_ERROR, chains, node->sending.next);
    } else if (chains) {
        node->sending.short_chains = chains;
        node->sending.loss_noticed_at = node->sending.taken + node->model->send_buffer_samples;
    }
    return chains;
}

/* The scene's faults. Returns a bit for each chain that does not send this packet. */
static unsigned inject_faults(xy_node *node, const xy_node_tuning *tuning, bool is_first,
                              bool is_struck)
{
    const int64_t time = node->sending.next;
    const unsigned late = is_first ? struck_chains(node, tuning, LATE_HEAD) : 0;
    const unsigned dry = is_struck ? struck_chains(node, tuning, UNDERFLOW) & ~late : 0;
    xy_node_post(node, XY_NODE_UNDERFLOW, dry, time);
    if (is_rfnoc(node))
        node->sending.dropped_chains |= late | dry;
    xy_node_post(node, XY_NODE_TIME_ERROR, late | node->sending.dropped_chains, time + 1);
    return late | dry | node->sending.dropped_chains | (is_struck ? lose_packet(node, tuning) : 0);
}

static void send_packet(xy_node *node, const xy_node_tuning *tuning, const xy_node_samples *samples,
                        size_t first)
{
    xy_node_samples packet = xy_node_packet_at(samples, tuning->tx.chains, first);
    const bool starts = !node->sending.in_burst && !first;
    node->sending.taken += packet.count;
    if (node->sending.loss_noticed_at && node->sending.taken > node->sending.loss_noticed_at) {
        xy_node_post(node, XY_NODE_UNTIMED_SEQUENCE_ERROR, 1, xy_node_now(node, tuning->rate));
        node->sending.loss_noticed_at = 0;
    }
    if (!schedule(node, tuning, &packet))
        return;
    /* Three quarters in lies the payload, whose loss leaves the burst's head and its end sound. */
    const bool is_struck = first / XY_PACKET_SAMPLES == samples->count * 3 / 4 / XY_PACKET_SAMPLES;
    const unsigned chains = all_chains(tuning) & ~inject_faults(node, tuning, starts, is_struck);
    packet.time = node->sending.next;
    if (chains && !xy_node_publish(node, tuning, &packet, chains))
        xy_node_post(node, XY_NODE_UNDERFLOW, chains, packet.time);
    node->sending.next += (int64_t)packet.count;
}

static void end_burst(xy_node *node, const xy_node_tuning *tuning)
{
    const unsigned sent = all_chains(tuning) & ~node->sending.dropped_chains,
                   early = sent & node->sending.short_chains;
    xy_node_post(node, XY_NODE_BURST_ACK, early, node->sending.next - XY_PACKET_SAMPLES);
    xy_node_post(node, XY_NODE_BURST_ACK, sent & ~early, node->sending.next);
    stop_burst(node);
}

size_t xy_node_send(xy_node *node, const xy_node_samples *samples, double timeout_s)
{
    if (node->faults->discards_bursts)
        return samples->count;
    const xy_node_tuning tuning = xy_node_tuning_of(node);
    const double deadline_s = xy_wall_s() + timeout_s;
    for (size_t first = 0; first < samples->count; first += XY_PACKET_SAMPLES) {
        while (!xy_node_has_room(node, tuning.rate) || !buffer_has_room(node, &tuning)) {
            if (xy_wall_s() >= deadline_s)
                return first;
            xy_sleep(2e-4);
        }
        send_packet(node, &tuning, samples, first);
    }
    if (samples->ends_burst && node->sending.in_burst)
        end_burst(node, &tuning);
    return samples->count;
}
