/* A packet's fate is decided as it arrives, so that a rig which its host holds up is not late by
 * that. The reports wait for their time. */
#include <string.h>

#include "rig.h"

void sender_clear(sender *own)
{
    own->packets_taken = own->packets_stored;
    own->samples_taken = own->samples_stored;
    own->reports_given = own->reports_made;
    own->in_burst = own->dropping = false;
    own->next = own->held_until = 0;
    memset(own->running, 0, sizeof own->running);
}

void sender_store(rig *all, sender *own, const burst_packet *packet, const uint32_t *words,
                  wire_format format)
{
    static xy_cf samples[MOST_PACKET_SAMPLES];
    if (own->packets_stored - own->packets_taken == MOST_PACKETS ||
        own->samples_stored - own->samples_taken + packet->count > RING_SAMPLES) {
        all->buffer_overruns++;
        return;
    }
    own->packets[own->packets_stored++ % MOST_PACKETS] = *packet;
    unpack_samples(words, format, packet->count, samples);
    for (size_t i = 0; i < packet->count; i++)
        own->buffer[own->samples_stored++ % RING_SAMPLES] = samples[i];
}

void sender_report(sender *own, int64_t sample, report_code code)
{
    own->reports[own->reports_made++ % XY_COUNT(own->reports)] =
        (report){sample, code, own->last_tag};
}

bool sender_next_report(const rig *all, sender *own, report *next)
{
    *next = own->reports[own->reports_given % XY_COUNT(own->reports)];
    const bool is_due =
        own->reports_given < own->reports_made && next->sample <= xy_node_now(all->node, all->rate);
    own->reports_given += is_due;
    return is_due;
}

/* The up-converter moves only while the chain is on the air, so a burst's last samples stay in it
 * until the next burst pushes them out. */
static void put_sample(const rig *all, sender *own, xy_cf sample)
{
    const size_t at = (size_t)own->next++ % RING_SAMPLES;
    own->output[at] = own->pipeline[own->pipeline_at];
    own->running[at] = true;
    own->pipeline[own->pipeline_at] = sample;
    own->pipeline_at = (own->pipeline_at + 1) % xy_node_tail_samples(all->node);
}

static void idle_until(const rig *all, sender *own, int64_t sample)
{
    while (own->next < xy_earlier(sample, own->held_until))
        put_sample(all, own, 0);
    own->next = xy_later(own->next, sample);
}

static void break_burst(const rig *all, sender *own, report_code code, bool has_ended)
{
    sender_report(own, own->next, code);
    if (own->in_burst)
        own->held_until = own->next + (int64_t)(own->hold_s * all->rate);
    own->in_burst = false;
    own->dropping = own->drops_whole_burst && !has_ended;
}

static void play(rig *all, sender *own, const burst_packet *packet)
{
    for (size_t i = 0; i < packet->count; i++)
        put_sample(all, own, own->buffer[(own->samples_taken + i) % RING_SAMPLES]);
    own->in_burst = !packet->ends_burst;
    own->held_until = 0;
    if (packet->ends_burst)
        sender_report(own, own->next, ACKNOWLEDGED);
    all->bursts += packet->ends_burst;
}

static void judge(rig *all, sender *own, const burst_packet *packet, int64_t start)
{
    if (own->dropping || xy_node_faults(all->node)->discards_bursts) {
        own->dropping = own->drops_whole_burst && !packet->ends_burst;
    } else if (packet->out_of_sequence) {
        break_burst(all, own, own->in_burst ? SEQUENCE_ERROR_IN_BURST : SEQUENCE_ERROR,
                    packet->ends_burst);
    } else if (start < own->next) {
        all->late_packets++;
        break_burst(all, own, TIME_ERROR, packet->ends_burst);
        idle_until(all, own, own->next + (own->drops_slowly ? (int64_t)packet->count : 0));
    } else {
        idle_until(all, own, start);
        play(all, own, packet);
    }
}

/* False if its time is too far off to hold its samples yet. */
static bool take_packet(rig *all, sender *own)
{
    const burst_packet *packet = &own->packets[own->packets_taken % MOST_PACKETS];
    const int64_t start = !own->in_burst && packet->timed ? packet->start : own->next;
    if (xy_later(start, own->next) + MOST_PACKET_SAMPLES > all->radiated_until + RING_SAMPLES ||
        own->reports_made - own->reports_given + 4 > XY_COUNT(own->reports))
        return false;
    own->last_tag = packet->tag;
    if (packet->count)
        judge(all, own, packet, start);
    sender_report(own, own->next, CONSUMED);
    own->samples_taken += packet->count;
    own->packets_taken++;
    return true;
}

void sender_decide(rig *all, sender *own, int64_t earliest)
{
    if (own->in_burst && own->next < earliest) {
        all->underflows++;
        break_burst(all, own, UNDERFLOW, false);
    }
    idle_until(all, own, earliest);
    while (own->packets_taken < own->packets_stored && take_packet(all, own))
        continue;
}
