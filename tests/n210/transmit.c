/* From VITA 49 packets to the air. Each board follows vita_tx_control.v by itself. Samples must be
 * on the medium before their time, so a packet is decided as soon as it has come, and what the
 * board says of it is held back until its time. */
#include <stdlib.h>
#include <string.h>

#include "n210.h"

enum {
    CONSUMED,
    ACKNOWLEDGED = 1,
    UNDERFLOW = 2,
    SEQUENCE_ERROR = 4,
    TIME_ERROR = 8,
    SEQUENCE_ERROR_IN_BURST = 32
};
enum { TIMED = 1 << 20, ENDS_BURST = 1 << 24, HAS_TRAILER = 1 << 26 };
enum { POLICY_NEXT_BURST = 4, MOST_RUN = 2000 };

/* A packet must come this much before its time, so that this program can put it on the air. */
#define LATENCY_S 1e-3
/* After an underflow the board keeps the antenna for this long. */
#define HOLD_S 10e-3

void transmitter_clear(board *own)
{
    transmitter *tx = &own->tx;
    tx->taken = tx->stored;
    tx->reports_sent = tx->reports_made;
    tx->expected_sequence = 0;
    tx->consumed_sequence = UINT32_MAX;
    tx->in_burst = tx->discarding = false;
    tx->next = tx->port_held_until = 0;
    memset(tx->running, 0, sizeof tx->running);
}

static void report_at(transmitter *tx, int64_t sample, uint32_t code)
{
    tx->reports[tx->reports_made++ % REPORTS] = (report){sample, code, tx->expected_sequence - 1};
}

/* The up-converter moves only while the board runs, so a burst's last samples stay in it, and come
 * out in front of the next. */
static void put_sample(const rig *all, transmitter *tx, xy_cf sample)
{
    const size_t at = (size_t)tx->next++ % RING_SAMPLES;
    tx->output[at] = tx->pipeline[tx->pipeline_at];
    tx->running[at] = true;
    tx->pipeline[tx->pipeline_at] = sample;
    tx->pipeline_at = (tx->pipeline_at + 1) % xy_node_tail_samples(all->node);
}

static void idle_until(const rig *all, transmitter *tx, int64_t sample)
{
    while (tx->next < xy_earlier(sample, tx->port_held_until))
        put_sample(all, tx, 0);
    tx->next = xy_later(tx->next, sample);
}

static void break_burst(rig *all, transmitter *tx, uint32_t code, bool until_its_end)
{
    report_at(tx, tx->next, code);
    tx->port_held_until =
        tx->in_burst ? tx->next + (int64_t)(HOLD_S * all->rate) : tx->port_held_until;
    tx->in_burst = false;
    tx->discarding = until_its_end;
}

static void play(rig *all, board *own, const datagram *packet)
{
    transmitter *tx = &own->tx;
    const uint32_t header = packet->words[1];
    const size_t end = xy_min(1 + (header & 0xffff), packet->count) - !!(header & HAS_TRAILER);
    /* Only sc16 is emulated. */
    const float gain = own->registers[REG_TX_FORMAT] ? 0 : digital_gain(own, true) / 32767;
    for (size_t i = header & TIMED ? 4 : 2; i < end; i++)
        put_sample(all, tx,
                   gain * xy_complex((int16_t)(packet->words[i] >> 16), (int16_t)packet->words[i]));
    tx->in_burst = !(header & ENDS_BURST);
    tx->port_held_until = 0;
    if (!tx->in_burst)
        report_at(tx, tx->next, ACKNOWLEDGED);
    all->bursts += !tx->in_burst;
}

/* False if the packet lies too far ahead to be decided yet. */
static bool take_packet(rig *all, board *own, const datagram *packet)
{
    transmitter *tx = &own->tx;
    const uint32_t *words = packet->words;
    const bool keeps_discarding =
        own->registers[REG_TX_POLICY] & POLICY_NEXT_BURST && !(words[1] & ENDS_BURST);
    const bool in_sequence =
        words[0] == tx->expected_sequence && (words[1] >> 16 & 15) == (words[0] & 15);
    const int64_t start =
        !tx->in_burst && words[1] & TIMED
            ? board_sample_at(all, own, (int64_t)((uint64_t)words[2] << 32 | words[3]))
            : tx->next;
    if (start + MOST_WORDS > all->radiated_until + RING_SAMPLES ||
        tx->reports_made - tx->reports_sent + 4 > REPORTS)
        return false;
    tx->expected_sequence = words[0] + 1;
    if (tx->discarding || xy_node_faults(all->node)->discards_bursts) {
        tx->discarding = keeps_discarding;
    } else if (!in_sequence) {
        break_burst(all, tx, tx->in_burst ? SEQUENCE_ERROR_IN_BURST : SEQUENCE_ERROR,
                    keeps_discarding);
    } else if (start < tx->next) {
        all->late_packets++;
        break_burst(all, tx, TIME_ERROR, keeps_discarding);
    } else {
        idle_until(all, tx, start);
        play(all, own, packet);
    }
    report_at(tx, tx->next, CONSUMED);
    return true;
}

static void take_packets(rig *all, board *own, int64_t earliest)
{
    transmitter *tx = &own->tx;
    if (tx->in_burst && tx->next < earliest) {
        all->underflows++;
        break_burst(all, tx, UNDERFLOW, own->registers[REG_TX_POLICY] & POLICY_NEXT_BURST);
    }
    idle_until(all, tx, earliest);
    for (datagram packet; port_read_words(&own->ports[TRANSMIT], &packet);) {
        if (tx->stored - tx->taken < SRAM_PACKETS)
            tx->sram[tx->stored++ % SRAM_PACKETS] = packet;
        else
            all->sram_overruns++;
    }
    while (tx->taken < tx->stored && take_packet(all, own, &tx->sram[tx->taken % SRAM_PACKETS]))
        tx->taken++;
}

/* Flow control is a report of code 0, after so many packets or so many ticks. */
static void send_reports(const rig *all, board *own, int64_t now)
{
    transmitter *tx = &own->tx;
    const uint32_t *registers = own->registers;
    const uint32_t by_packets = registers[REG_TX_PACKETS_PER_UPDATE],
                   by_ticks = registers[REG_TX_TICKS_PER_UPDATE];
    for (; tx->reports_sent < tx->reports_made; tx->reports_sent++) {
        const report *next = &tx->reports[tx->reports_sent % REPORTS];
        if (next->sample > now)
            break;
        tx->consumed_sequence = next->sequence;
        tx->packets_since_update += next->code == CONSUMED;
        if (next->code != CONSUMED)
            port_write_context(&own->ports[TRANSMIT], registers[REG_TX_STREAM_ID],
                               board_tick_at(all, own, next->sample), next->code, &next->sequence);
    }
    const int64_t tick = board_tick(all, own);
    if ((by_packets >> 31 && tx->packets_since_update > (by_packets & 0xffff)) ||
        (by_ticks >> 31 && llabs(tick - tx->updated_tick) > (by_ticks & 0xffffff))) {
        port_write_context(&own->ports[TRANSMIT], registers[REG_TX_STREAM_ID], tick, CONSUMED,
                           &tx->consumed_sequence);
        tx->packets_since_update = 0;
        tx->updated_tick = tick;
    }
}

static bool any_runs(const rig *all, int64_t sample)
{
    const size_t at = (size_t)sample % RING_SAMPLES;
    return all->boards[0].tx.running[at] || all->boards[1].tx.running[at];
}

/* If this program was held up, the air lacks these samples, and the host must hear of that. */
static void radiate_run(rig *all, int64_t end)
{
    static xy_cf samples[BOARDS][MOST_RUN];
    xy_node_samples run = {{(float *)samples[0], (float *)samples[1]}, .time = all->radiated_until};
    for (; all->radiated_until < end && run.count < MOST_RUN && any_runs(all, all->radiated_until);
         all->radiated_until++, run.count++)
        for (board *own = all->boards; own < all->boards + BOARDS; own++) {
            const size_t at = (size_t)all->radiated_until % RING_SAMPLES;
            samples[own->index][run.count] = own->tx.running[at] ? own->tx.output[at] : 0;
            own->tx.running[at] = false;
        }
    if (!xy_node_radiate(all->node, &run))
        port_write_context(&all->boards->ports[TRANSMIT], all->boards->registers[REG_TX_STREAM_ID],
                           board_tick_at(all, all->boards, run.time), UNDERFLOW, &(uint32_t){0});
}

void transmitters_run(rig *all)
{
    const int64_t now = xy_node_now(all->node, all->rate),
                  earliest = now + (int64_t)(LATENCY_S * all->rate);
    int64_t decided = INT64_MAX;
    for (board *own = all->boards; own < all->boards + BOARDS; own++) {
        take_packets(all, own, earliest);
        decided = xy_earlier(decided, own->tx.next);
    }
    while (all->radiated_until < decided)
        if (any_runs(all, all->radiated_until))
            radiate_run(all, decided);
        else
            all->radiated_until++;
    for (board *own = all->boards; own < all->boards + BOARDS; own++)
        send_reports(all, own, now);
}
